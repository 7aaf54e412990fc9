"""The encoder: a quarter of the samples, on a grid that moves diagonally from frame to frame."""

from dataclasses import replace
from typing import Literal

import numpy as np

from processing.frames import Clip, Frame, Plane, Size
from processing.kernels import kernel, over_rows

Mode = Literal["decimate", "average"]
NOTE = (
    "quincunx-encode"  # where the restoring step finds the mode, and the size before an odd side was halved
)


def encode(clip: Clip, *, mode: Mode = "decimate") -> Clip:
    """Keep the even rows and columns of frames 0, 2, 4 ... and the odd ones of the others, in every plane.

    `average` keeps the mean of the 2x2 samples that start there. The edge is repeated where they run out.
    """
    clip.notes[NOTE] = {"mode": mode, "size": str(clip.format.size)}

    def sample(index: int, frame: Frame) -> Frame:
        return tuple(_sample_plane(plane, index % 2, mode) for plane in frame)

    frames = (sample(*each) for each in enumerate(clip.frames))
    return replace(clip.with_frames(frames, clip.format.resized(halved(clip.format.size))), downscaler=None)


def halved(size: Size) -> Size:
    return Size((size.width + 1) // 2, (size.height + 1) // 2)


def _sample_plane(plane: Plane, parity: int, mode: Mode) -> Plane:
    out = np.empty([(side + 1) // 2 for side in plane.shape], plane.dtype)
    over_rows(_sample, len(out), plane, parity, int(mode == "average"), out)
    return out


@kernel
def _sample(first: int, stop: int, plane: Plane, parity: int, reach: int, out: Plane) -> None:
    """Write the means of 2x2 samples.

    If `reach` is 0, all four are the same sample, which gives decimation.
    """
    bottom, right = plane.shape[0] - 1, plane.shape[1] - 1
    sums = np.empty(2 * out.shape[1] + 1, np.int32)
    for y in range(first, stop):
        upper, lower = plane[min(2 * y + parity, bottom)], plane[min(2 * y + parity + reach, bottom)]
        for x in range(right + 1):
            sums[x] = upper[x] + lower[x]
        sums[right + 1 :] = sums[right]
        one, other = sums[parity:], sums[parity + reach :]
        for x in range(out.shape[1]):
            total = one[2 * x] + other[2 * x]
            out[y, x] = (
                total + 1 + (total >> 2 & 1)
            ) >> 2  # halves round to even, or the picture would brighten
