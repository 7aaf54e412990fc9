"""Measures of the plain difference between two planes.

B_dif, NNZP and L_w are those of Drynkin, Nabokov and Tsareva (2019), in 8-bit levels at any depth.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from processing.frames import Plane
from processing.kernels import kernel, over_rows

VISIBLE = 10  # levels; B_dif and NNZP pass over smaller differences
PSNR_CEILING = 100.0  # dB; what identical planes get, as JSON has no infinity and a mean none to spare


@dataclass(frozen=True)
class Differences:
    mse: float  # in squared code values
    b_dif: float  # the sum of the differences above VISIBLE, over the number of all pixels
    nnzp: float  # the percentage of pixels that differ by more than VISIBLE
    l_w: float  # the difference that 99% of all pixels stay within


def differences(plane: Plane, reference: Plane, depth: int) -> Differences:
    if plane.shape != reference.shape or plane.dtype != reference.dtype:
        raise ValueError("Planes must have one shape and type to be compared.")
    lanes = np.zeros((4, np.iinfo(plane.dtype).max + 1), np.uint32)
    _count_differences(plane.ravel(), reference.ravel(), lanes)
    counts = np.trim_zeros(lanes.sum(axis=0, dtype=np.int64), "b")
    codes = np.arange(len(counts))
    levels = codes / 2 ** (depth - 8)
    visible = counts * (levels > VISIBLE)
    return Differences(
        mse=int(counts @ codes**2) / plane.size,
        b_dif=float(visible @ levels) / plane.size,
        nnzp=100 * int(visible.sum()) / plane.size,
        l_w=float(levels[np.searchsorted(100 * counts.cumsum(), 99 * plane.size)]),
    )


def psnr(mse: float, peak: int) -> float:
    """In dB, and at most PSNR_CEILING."""
    return min(float(10 * np.log10(peak**2 / mse)), PSNR_CEILING) if mse else PSNR_CEILING


@kernel
def _count_differences(one: Plane, other: Plane, lanes: NDArray[np.uint32]) -> None:
    # Neighbours mostly differ alike. Counting them apart spares each the wait for the last one's count.
    for index in range(len(one)):
        lanes[index & 3, np.uint32(abs(np.int32(one[index]) - np.int32(other[index])))] += 1


def block_errors(plane: Plane, reference: Plane, side: int) -> tuple[float, float]:
    """The mean squared error of the plane, and of its worst block. Those at the edges may be smaller."""
    heights, widths = (np.minimum(length - np.arange(0, length, side), side) for length in plane.shape)
    sums = np.empty((len(heights), len(widths)))
    over_rows(_block_sums, len(sums), plane, reference, side, sums)
    return float(sums.sum() / plane.size), float((sums / np.outer(heights, widths)).max())


@kernel
def _block_sums(first: int, stop: int, plane: Plane, reference: Plane, side: int, sums: Plane) -> None:
    columns = np.empty(plane.shape[1], np.float32)
    for block in range(first, stop):
        columns[:] = 0
        for y in range(block * side, min((block + 1) * side, len(plane))):
            for x in range(len(columns)):
                error = np.float32(plane[y, x]) - np.float32(reference[y, x])
                columns[x] += error * error
        for x in range(sums.shape[1]):
            sums[block, x] = columns[x * side : (x + 1) * side].sum()
