"""Spatial and temporal information (ITU-T P.910), in the form of 2008 and in the current one.

Both are the same two standard deviations, of the Sobel magnitude and of the frame difference. They
differ in the scale that luma is put on first, which here is a table with one entry a code value.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from processing.frames import HDR_TRANSFERS, Format, Plane
from processing.kernels import inline, kernel, over_rows

Scale = NDArray[np.float32]

MIN_SIDE = 3

# Black and white of the displays that the recommendation assumes, in cd/m².
SDR_DISPLAY = (0.1, 300.0)
HLG_DISPLAY = (0.01, 1000.0)


@cache
def stored_scale(format: Format) -> Scale:
    """The scale of 2008: code values as they are stored, in 8-bit units."""
    unit = 255 / format.peak if format.range == "full" else 256 / (format.peak + 1)
    return (_codes(format) * unit).astype(np.float32)


@cache
def perceptual_scale(format: Format) -> Scale:
    """The current scale: the light that a standard display gives, coded as PQ from 0 to 255.

    Values beyond black and white count as black and white, as on that display.
    """
    if format.range == "full":
        signal = (_codes(format) / format.peak).clip(0, 1)
    else:
        signal = ((_codes(format) / 2 ** (format.depth - 8) - 16) / 219).clip(0, 1)
    transfer = HDR_TRANSFERS.get(format.transfer)
    if transfer == "HLG":
        signal = _pq(np.interp(_hlg_scene_light(signal) ** 1.2, (0, 1), HLG_DISPLAY))
    elif transfer != "PQ":
        signal = _pq(np.interp(signal**2.4, (0, 1), SDR_DISPLAY))
    return (255 * signal).astype(np.float32)


def _codes(format: Format) -> NDArray[np.float64]:
    """Every value that a sample can hold: a damaged 10-bit file has some beyond its depth."""
    return np.arange(np.iinfo(format.dtype).max + 1, dtype=np.float64)


def _hlg_scene_light(signal: NDArray[np.float64]) -> NDArray[np.float64]:
    """The inverse HLG OETF as siti-tools 0.6 has it, which published SI and TI values come from.

    ITU-R BT.2100 adds b where this subtracts it.
    """
    a = 0.17883277
    b, c = 1 - 4 * a, 0.5 - a * np.log(4 * a)
    return np.where(signal <= 0.5, signal**2 / 3, (np.exp((signal - c) / a) - b) / 12)


def _pq(light: NDArray[np.float64]) -> NDArray[np.float64]:
    """The inverse of the PQ EOTF of ITU-R BT.2100, from cd/m²."""
    power = (light / 10000) ** (2610 / 16384)
    return ((3424 + 32 * 2413 * power) / (4096 + 32 * 2392 * power)) ** (2523 / 32)


def spatial_information(luma: Plane, scale: Scale) -> float | None:
    """The deviation of the Sobel magnitude, without a border of one pixel. None if that leaves nothing."""
    rows, columns = luma.shape
    if min(rows, columns) < MIN_SIDE:
        return None
    sums = np.empty((rows - 2, 2))
    over_rows(_sobel_sums, rows - 2, luma, scale, sums)
    return _deviation(sums, columns - 2)


def temporal_information(luma: Plane, previous: Plane, scale: Scale) -> float:
    """The deviation of the change since the previous frame."""
    sums = np.empty((len(luma), 2))
    over_rows(_change_sums, len(luma), luma, previous, scale, sums)
    return _deviation(sums, luma.shape[1])


def _deviation(sums: NDArray[np.float64], columns: int) -> float:
    mean, square = sums.mean(axis=0) / columns
    return float(np.sqrt(max(square - mean**2, 0.0)))


@inline
def _look_up(codes: Plane, scale: Scale, out: Scale) -> None:
    for x in range(len(codes)):
        out[x] = scale[codes[x]]


@kernel
def _sobel_sums(first: int, stop: int, luma: Plane, scale: Scale, sums: NDArray[np.float64]) -> None:
    above, here, below = np.empty((3, luma.shape[1]), np.float32)
    _look_up(luma[first], scale, here)
    _look_up(luma[first + 1], scale, below)
    two = np.float32(2)
    for y in range(first, stop):
        above, here, below = here, below, above
        _look_up(luma[y + 2], scale, below)
        total = squares = 0.0
        for x in range(len(here) - 2):
            falling, rising = below[x + 2] - above[x], above[x + 2] - below[x]
            across = falling + rising + two * (here[x + 2] - here[x])
            down = falling - rising + two * (below[x + 1] - above[x + 1])
            magnitude = np.float64(np.sqrt(across * across + down * down))
            total += magnitude
            squares += magnitude * magnitude
        sums[y] = total, squares


@kernel
def _change_sums(
    first: int, stop: int, luma: Plane, previous: Plane, scale: Scale, sums: NDArray[np.float64]
) -> None:
    now, before = np.empty((2, luma.shape[1]), np.float32)
    for y in range(first, stop):
        _look_up(luma[y], scale, now)
        _look_up(previous[y], scale, before)
        total = squares = 0.0
        for x in range(len(now)):
            change = np.float64(now[x] - before[x])
            total += change
            squares += change * change
        sums[y] = total, squares
