"""A clip in a study's store. Every reader goes through it, and gets only the samples that were built."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any

from processing.errors import InputError
from processing.frames import Clip, Downscaler, Format, Frame
from stimuli.chain import Call, Setting, apply_steps, reach
from stimuli.reading import open_clip, probe
from stimuli.source import Source
from stimuli.store.digests import ClipDigest, DamagedStimulus, file_digest, frame_digest
from stimuli.store.writing import as_storable


@dataclass(frozen=True)
class Bitstream:
    """How to decode an IVF file that the step `encode` wrote."""

    format: Format  # as it was coded, which may be padded or converted
    key_frames: tuple[int, ...]


@dataclass(frozen=True)
class Stored:
    """A clip that a build wrote, with all that a further step needs to know of it.

    Its file holds it in full, unless it has a `coding` or a `base`. Those are the forms of the compact store.
    """

    path: Path  # The file that is read. Only `open` and `read` know how, so do not read it otherwise.
    format: Format
    rate: Fraction
    length: int
    digest: str
    downscaler: Downscaler | None = None
    notes: dict[str, Any] = field(default_factory=dict)
    frame_digests: tuple[str, ...] = field(default=(), repr=False)  # none if pairlab 0.2 or earlier built it
    coding: Bitstream | Source | None = None  # A `Source` says how to read a copy of a ready-made file.
    base: "Stored | None" = None  # the clip that the file holds, if `steps` make this clip from that one
    steps: tuple[Call, ...] = ()

    @property
    def is_full(self) -> bool:
        return self.coding is None and self.base is None

    @property
    def is_coded(self) -> bool:
        """Whether the time to read a frame depends on the picture, and on the frames before it."""
        return (self.base or self).coding is not None

    def at(self, path: Path) -> "Stored":
        """The same clip, with its file in another place."""
        coding = replace(self.coding, path=path) if isinstance(self.coding, Source) else self.coding
        return replace(self, path=path, coding=coding, base=self.base and self.base.at(path))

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
            if self.frame_digests and frame_digest(frame) != self.frame_digests[index]:
                raise self._mismatch()
            index += 1
            if whole:
                whole.add(frame)
                if index == self.length and str(whole) != self.digest:
                    raise self._mismatch()
            yield frame

    def frame(self, index: int) -> Frame:
        return next(self.read(index))

    def is_intact(self) -> bool:
        """Read all frames, and tell whether they match the digests."""
        try:
            return all(True for _ in self.read())
        except InputError:
            return False

    def has_intact_file(self) -> bool:
        """As `is_intact`, but with no step and no decoder. A shared file is named after its digest."""
        return self.is_intact() if self.is_full else file_digest(self.path) == self.path.stem

    def _unchecked(self, start: int) -> Iterator[Frame]:
        """Frames of the right number and format, which is all that a step needs to be safe."""
        count = start
        try:
            for frame in self._frames(start):
                count += 1
                fits = [plane.shape for plane in frame] == self.format.shapes
                if count > self.length or not fits or frame[0].dtype != self.format.dtype:
                    raise self._mismatch()
                yield frame
        except DamagedStimulus:
            raise
        except (InputError, FileNotFoundError) as error:
            raise self._mismatch() from error
        if count != self.length:
            raise self._mismatch()

    def _frames(self, start: int) -> Iterator[Frame]:
        if self.base:
            first = start if reach(self.steps) == 0 else 0
            base = self.base.open().with_frames(self.base._unchecked(first))
            setting = Setting(self.format.size, rate=self.rate, length=self.length)
            made = as_storable(apply_steps(base, self.steps, setting), ".y4m")
            return islice(made.frames, start - first, None)
        if isinstance(self.coding, Bitstream):
            from stimuli.bitstreams import read_bitstream

            key = max((key for key in self.coding.key_frames if key <= start), default=0)
            return read_bitstream(self.path, self.coding.format, self.format, start, key)
        if self.coding:
            return as_storable(open_clip(self.coding, start), ".y4m").frames
        if self.path.suffix == ".y4m" or not self.path.is_file():
            return probe(Source(self.path)).read(start)
        from stimuli.reading.decoded import decode

        return decode(Source(self.path), start)

    def _mismatch(self) -> DamagedStimulus:
        if not self.path.is_file():
            return DamagedStimulus(f"{self.path}: there is no such file any more. Run pairlab build.")
        if not self.is_full and self.has_intact_file():
            return DamagedStimulus(
                f"{self.path}: the file is intact, but this computer makes other pixels from it than the one "
                "that built the stimulus. Their processors or their software differ. On the computer that "
                'built the study, set store = "y4m" in study.toml and run pairlab build. Then copy it again.'
            )
        return DamagedStimulus(
            f"{self.path}: it is no longer the file that was built. It was damaged or replaced. "
            "Restore it from a copy, or delete it and run pairlab build."
        )
