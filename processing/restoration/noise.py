"""The coding noise of each frame: the root mean square error of its luma, in 8-bit levels."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from math import isqrt
from typing import Any

import cv2
import numpy as np

from processing.errors import require_between
from processing.frames import Clip, Format, Frame, Plane
from processing.restoration.strength import Tracker

_KEY = "luma_error_from_frame"
_SAMPLES = 1 << 14  # of a frame, at least, unless it has fewer
_STEADY = (
    1.2  # an error that changes by less than this factor is kept, so that what it steers does not flicker
)
_DEAD_ZONES = 0.4  # the error, as a share of the quantiser's dead zone; smooth pictures have less
# Passes waves of about four samples, and the power of white noise.
_FINE = np.array([-1, 0, 2, 0, -1]) / 6**0.5


class ErrorMeter:
    """Compares an encoder's input with its output, and notes the error at each frame where it changes."""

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


def coding_noise(
    clip: Clip, note: dict[str, Any], given: float | None = None
) -> Callable[[Plane], float | None]:
    """Return a function that gives the coding noise of each luma plane in turn.

    The step's `note` records how the noise is known. An encoder earlier in the chain has measured it. A clip
    that the chain has downscaled since then has almost none. For any other clip it is estimated from the
    trace of the coder's blocks, and is None where there is no trace.
    """
    require_between("noise", given or 0, 0, 255)
    coders = [each for each in clip.notes.values() if isinstance(each, dict) and "encoder" in each]
    measured = [each[_KEY] for each in coders if _KEY in each and each["size"] == str(clip.format.size)]
    if given is not None or (clip.downscaler and not measured and all(_KEY in each for each in coders)):
        note["noise"] = given or 0
        return lambda _: given or 0.0

    # A frame's noise then depends on its place in the clip, so builds must not cut that into chunks.
    note.update(noise="from the coder" if measured else "from the pixels", whole_clip=True)
    track, numbers, held = Tracker(clip.format.depth), count(), 0.0

    def noted(_: Plane) -> float:
        nonlocal held
        held = measured[-1].get(str(next(numbers)), held)
        return held

    return noted if measured else lambda luma: _DEAD_ZONES * track(luma).dead_zone or None


def against_detail(luma: Plane, noise: float) -> float:
    """The noise, given in code values, as a multiple of the plane's fine detail.

    At most 3, where no detail is left.
    """
    if not noise:
        return 0.0
    detail = cv2.norm(cv2.sepFilter2D(luma, cv2.CV_32F, _FINE, _FINE)) / luma.size**0.5
    return noise / max(detail, noise / 3)
