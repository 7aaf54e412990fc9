"""A clip in a study's store. Every reader goes through it, and gets only the samples that were built."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from processing.errors import InputError
from processing.frames import Clip, Downscaler, Format, Frame
from stimuli.reading import probe
from stimuli.source import Source
from stimuli.store.digests import ClipDigest, DamagedStimulus, frame_digest


@dataclass(frozen=True)
class Stored:
    """A clip that a build wrote, with all that a further step needs to know of it."""

    path: Path  # The file that is read. Only `open` and `read` know how, so do not read it otherwise.
    format: Format
    rate: Fraction
    length: int
    digest: str
    downscaler: Downscaler | None = None
    notes: dict[str, Any] = field(default_factory=dict)
    frame_digests: tuple[str, ...] = field(default=(), repr=False)  # none if pairlab 0.2 or earlier built it

    def open(self, start: int = 0) -> Clip:
        """Open the stimulus as a clip whose frames are checked as `read` checks them."""
        return Clip(self.format, self.read(start), self.rate, self.downscaler, deepcopy(self.notes))

    def read(self, start: int = 0) -> Iterator[Frame]:
        """Yield the frames from `start` on. Nothing is opened until the first is asked for.

        A frame that differs from its digest raises `DamagedStimulus` instead. A clip without frame digests
        can only be checked whole: if it is read from its start, the error comes in place of its last frame.
        """
        whole = None if self.frame_digests or start else ClipDigest()
        index = start
        for frame in self._unchecked(start):
            fits = [plane.shape for plane in frame] == self.format.shapes
            if index >= self.length or not fits or frame[0].dtype != self.format.dtype:
                raise self._mismatch()
            if self.frame_digests and frame_digest(frame) != self.frame_digests[index]:
                raise self._mismatch()
            index += 1
            if whole:
                whole.add(frame)
                if index == self.length and str(whole) != self.digest:
                    raise self._mismatch()
            yield frame
        if index != self.length:
            raise self._mismatch()

    def frame(self, index: int) -> Frame:
        return next(self.read(index))

    def is_intact(self) -> bool:
        """Read all frames, and tell whether they match the digests."""
        try:
            return all(True for _ in self.read())
        except InputError:
            return False

    def _unchecked(self, start: int) -> Iterator[Frame]:
        try:
            if self.path.suffix == ".y4m" or not self.path.is_file():
                yield from probe(Source(self.path)).read(start)
            else:
                from stimuli.reading.decoded import decode

                yield from decode(Source(self.path), start)
        except InputError as error:
            raise self._mismatch() from error

    def _mismatch(self) -> DamagedStimulus:
        if not self.path.is_file():
            return DamagedStimulus(f"{self.path}: there is no such file any more. Run pairlab build.")
        return DamagedStimulus(
            f"{self.path}: it is no longer the file that was built. It was damaged or replaced. "
            "Restore it from a copy, or delete it and run pairlab build."
        )
