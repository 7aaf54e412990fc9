"""A few downscaled frames of a clip, to compare with those of another clip."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from math import ceil

import cv2
import numpy as np

from processing.colour import to_rgb_matrix
from processing.frames import Format, Frame, Plane
from stimuli.source import Video

REACH = 25  # the largest offset in time that is looked for
_PLACES = (0, 0.23, 0.47, 0.71, 0.88)  # uneven, so that they fall on different kinds of coded frame
_FINE, _COARSE = 480, 48  # the longer side, at most
_WINDOW = 160  # the side of the windows that are kept at full resolution
_WINDOW_PLACES = ((0.5, 0.5), (0.2, 0.25), (0.2, 0.75), (0.8, 0.25), (0.8, 0.75))


@dataclass(frozen=True)
class Sample:
    format: Format
    luma: dict[int, Plane]  # by frame; slightly blurred, of mean 0 and, unless flat, of deviation 1
    colour: dict[int, Plane]  # code values as (rows, columns, 3), so coarse that coding errors average out
    windows: dict[int, Plane] = field(default_factory=dict)  # luma as it is stored, in a few small windows

    def is_flat(self, index: int) -> bool:
        """Whether the frame varies by less than a level, and so has nothing to align."""
        return bool(self.luma[index].std() < 0.99)

    def close_up(self, window: int) -> "Sample":
        """Return the sample with one window in place of the whole pictures, to see fractions of a pixel."""
        luma = {
            at: _normalised(each[window].astype(np.float32), self.format) for at, each in self.windows.items()
        }
        return replace(self, luma=luma)


def probed_frames(length: int) -> list[int]:
    """The frames to sample, in adjacent pairs.

    A clip that repeats frames then lags differently in the two of a pair.
    """
    firsts = [int(place * (length - 1)) for place in _PLACES]
    return sorted({index for first in firsts for index in (first, first + 1) if index < length})


def sample(video: Video, reach: int = 0) -> Sample:
    """The probed frames, and those up to `reach` before and after them."""
    near = {index + step for index in probed_frames(video.length) for step in range(-reach, reach + 1)}
    format, luma, colour, windows = video.format, {}, {}, {}
    weights = (np.linalg.inv(to_rgb_matrix(replace(format, layout="444"))) @ to_rgb_matrix(format))[0]
    for index, frame in _chosen(video, sorted(near.intersection(range(video.length)))):
        fine = [_shrunk(plane, format, _FINE) for plane in frame]
        grey = np.dstack(fine) @ weights[:3].astype(np.float32) if format.layout == "rgb" else fine[0]
        luma[index], windows[index] = _normalised(grey, format), _windows(frame[format.layout == "rgb"])
        coarse = [_shrunk(plane, format, _COARSE) for plane in fine]
        colour[index] = np.dstack(coarse * (3 // len(coarse)))
    return Sample(format, luma, colour, windows)


def _normalised(grey: Plane, format: Format) -> Plane:
    """Blur slightly, and remove brightness and contrast, which a wrong range would add to each distance."""
    grey = cv2.GaussianBlur(grey, (0, 0), 1)
    return (grey - grey.mean()) / max(grey.std(), format.peak / 255)


def _windows(plane: Plane) -> Plane:
    height, width = (min(side, _WINDOW) for side in plane.shape)
    corners = ((int(y * (len(plane) - height)), int(x * (plane.shape[1] - width))) for y, x in _WINDOW_PLACES)
    return np.stack([plane[top : top + height, left : left + width] for top, left in corners])


def _chosen(video: Video, wanted: list[int]) -> Iterator[tuple[int, Frame]]:
    runs = [[index for _, index in run] for _, run in groupby(enumerate(wanted), lambda at: at[1] - at[0])]
    for run in runs if video.seekable else [wanted]:
        for index, frame in zip(range(run[0], run[-1] + 1), video.read(run[0]), strict=False):
            if index in run:
                yield index, frame


def _shrunk(plane: Plane, format: Format, side: int) -> Plane:
    """Shrink a plane to a size that depends only on the format, so that luma and chroma get the same size."""
    factor = ceil(max(format.size) / side)
    size = [max(each // factor, 1) for each in format.size]
    return cv2.resize(plane.astype(np.float32, copy=False), size, interpolation=cv2.INTER_AREA)
