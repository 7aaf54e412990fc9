"""How far coding has left each frame's luma from its original: the root mean square, in 8-bit levels."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from math import isqrt
from typing import Any

import numpy as np

from processing.frames import Clip, Format, Frame, Plane
from processing.restoration.strength import Tracker

_KEY = "luma_error_from_frame"
_SAMPLES = 1 << 14  # of a frame, at least, unless it has fewer
_STEADY = (
    1.2  # an error that changes by less than this factor is kept, so that what it steers does not flicker
)
_DEAD_ZONES = 0.4  # the error, as a share of the quantiser's dead zone; smooth pictures have less


class ErrorMeter:
    """For a coder: compares what goes in with what comes out, and notes the error wherever it changes."""

    def __init__(self, format: Format, note: dict[str, Any]) -> None:
        self._unit = 2 ** (format.depth - 8)
        self._stride = max(isqrt(format.size.width * format.size.height // _SAMPLES) - 1, 0) | 1
        self._waiting: deque[Plane] = deque()
        self._changes: dict[str, float] = {}
        note.update({"size": str(format.size), _KEY: self._changes})

    def sent(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        for frame in frames:
            self._waiting.append(self._some(frame))
            yield frame

    def received(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        held = None
        for index, frame in enumerate(frames):
            differences = self._some(frame) - self._waiting.popleft().astype(float)
            error = round(float(np.sqrt(np.square(differences).mean())) / self._unit, 2)
            if held is None or not held / _STEADY <= error <= held * _STEADY:
                held = self._changes[str(index)] = error
            yield frame

    def _some(self, frame: Frame) -> Plane:
        return frame[0][:: self._stride, :: self._stride].copy()


def coding_noise(clip: Clip) -> tuple[str, Callable[[Plane], float]]:
    """How the clip's noise is known, and a function to call with each luma plane in turn.

    A coder in the chain has measured it. A clip that the chain has shrunk since has none to speak of. For any
    other, it is told from the trace of the coder's blocks.
    """
    size, numbers, held = str(clip.format.size), count(), 0.0
    coders = [note for note in clip.notes.values() if isinstance(note, dict) and "encoder" in note]
    if measured := [note[_KEY] for note in coders if _KEY in note and note["size"] == size]:

        def noted(_: Plane) -> float:
            nonlocal held
            held = measured[-1].get(str(next(numbers)), held)
            return held

        return "from the coder", noted
    if clip.downscaler and all(_KEY in note for note in coders):
        return "none", lambda _: 0.0
    track = Tracker(clip.format.depth)
    return "from the pixels", lambda luma: _DEAD_ZONES * track(luma).dead_zone
