"""Measures of the plain difference between two planes.

B_dif, NNZP and L_w are those of Drynkin, Nabokov and Tsareva (2019), in 8-bit levels at any depth.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processing.frames import Plane
from processing.kernels import kernel, over_rows
from processing.metrics.catalogue import CEILING

VISIBLE = 10  # in 8-bit levels; B_dif and NNZP ignore smaller differences


@dataclass(frozen=True)
class Differences:
    mse: float  # in squared code values
    b_dif: float  # the sum of the differences above VISIBLE, divided by the number of all pixels
    nnzp: float  # the percentage of pixels that differ by more than VISIBLE
    l_w: float  # the difference that 99% of all pixels stay within


def differences(plane: Plane, reference: Plane, depth: int) -> Differences:
    if plane.shape != reference.shape or plane.dtype != reference.dtype:
        raise ValueError("Planes must have one shape and type to be compared.")
    unit = 2 ** (depth - 8)
    squares, visible, visible_sum = _sums(plane, reference, VISIBLE * unit)
    return Differences(
        mse=squares / plane.size,
        b_dif=visible_sum / unit / plane.size,
        nnzp=100 * visible / plane.size,
        l_w=_percentile(plane, reference) / unit,
    )


def squared_error(plane: Plane, reference: Plane) -> float:
    """The mean squared difference, in squared code values."""
    return _sums(plane, reference, 0)[0] / plane.size


def _sums(plane: Plane, reference: Plane, limit: int) -> tuple[int, int, int]:
    """Return the sum of the squared differences, and the number and the sum of those above the limit."""
    sums = np.empty((len(plane), 3), np.int64)
    over_rows(_difference_sums, len(plane), plane, reference, np.int32(limit), sums)
    squares, count, total = sums.sum(axis=0).tolist()
    return squares, count, total


def _percentile(plane: Plane, reference: Plane) -> int:
    """Find the least difference that 99% of the pixels stay within, starting from that of a sample."""
    sample = np.abs(plane.ravel()[::97].astype(np.int32) - reference.ravel()[::97])
    low, high = -1, int(np.iinfo(plane.dtype).max)  # the result lies above low, and at most at high
    guess, step = int(np.quantile(sample, 0.99)), 1
    while high - low > 1:
        if 100 * _sums(plane, reference, guess)[1] <= plane.size:
            high, guess = guess, guess - step
        else:
            low, guess = guess, guess + step
        guess, step = guess if low < guess < high else (low + high) // 2, 2 * step
    return high


def psnr(mse: float, peak: int) -> float:
    """In dB, and at most CEILING."""
    return min(float(10 * np.log10(peak**2 / mse)), CEILING) if mse else CEILING


@kernel
def _difference_sums(
    first: int, stop: int, one: Plane, other: Plane, limit: int, sums: NDArray[np.int64]
) -> None:
    for y in range(first, stop):
        squares: Any = 0
        count = total = squares
        for x in range(one.shape[1]):
            difference = abs(np.int32(one[y, x]) - np.int32(other[y, x]))
            squares += np.uint32(difference) * np.uint32(difference)
            count += difference > limit
            total += difference if difference > limit else 0
        sums[y] = squares, count, total


def block_errors(plane: Plane, reference: Plane, side: int) -> tuple[float, float]:
    """The mean squared error of the plane, and that of its worst block.

    Blocks at the edges may be smaller.
    """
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
