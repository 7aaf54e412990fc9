"""Spatial and temporal information (ITU-T P.910), in the form of 2008 and in the current one.

Both are the same two standard deviations, of the Sobel magnitude and of the frame difference. They
differ in the scale that luma is put on first, which for the current form is a table with one entry for
each code value.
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


def stored_unit(format: Format) -> float:
    """The scale of 2008 has the code values as they are stored, times this to give 8-bit units."""
    return 255 / format.peak if format.range == "full" else 256 / (format.peak + 1)


@cache
def perceptual_scale(format: Format) -> Scale:
    """The table of the current form: the light of a standard display for each code value, as PQ from 0 to
    255.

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
    """Every value of the sample type, because a damaged 10-bit file has values beyond its depth."""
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


def information(
    luma: Plane, previous: Plane | None, scale: Scale | None
) -> tuple[float | None, float | None]:
    """Return SI and TI on this scale, or of the code values if there is none.

    SI is the deviation of the Sobel magnitude without a border of one pixel, and None if that leaves nothing.
    TI is the deviation of the change since the previous frame, and None if there is no such frame.
    """
    rows, columns = luma.shape
    sums = np.zeros((rows, 4))
    over_rows(_sums, rows, luma, previous, scale, sums)
    spatial = _deviation(sums[1:-1, :2], columns - 2) if min(rows, columns) >= MIN_SIDE else None
    return spatial, None if previous is None else _deviation(sums[:, 2:], columns)


def _deviation(sums: NDArray[np.float64], columns: int) -> float:
    mean, square = sums.mean(axis=0) / columns
    return float(np.sqrt(max(square - mean**2, 0.0)))


@inline
def _look_up(codes: Plane, scale: Scale | None, out: Scale) -> None:
    for x in range(len(codes)):
        out[x] = codes[x] if scale is None else scale[codes[x]]


@inline
def _moments(values: Scale) -> tuple[float, float]:
    total = squares = 0.0
    for x in range(len(values)):
        total += np.float64(values[x])
        squares += np.float64(values[x]) * np.float64(values[x])
    return total, squares


@kernel
def _sums(
    first: int, stop: int, luma: Plane, previous: Plane | None, scale: Scale | None, sums: NDArray[np.float64]
) -> None:
    """For each row, sum the Sobel magnitude and its square, and the change and its square."""
    last, columns = len(luma) - 1, luma.shape[1]
    above, here, below = (
        np.empty(columns, np.float32),
        np.empty(columns, np.float32),
        np.empty(columns, np.float32),
    )
    values, two = np.empty(columns, np.float32), np.float32(2)
    _look_up(luma[max(first - 1, 0)], scale, here)
    _look_up(luma[first], scale, below)
    for y in range(first, stop):
        above, here, below = here, below, above
        _look_up(luma[min(y + 1, last)], scale, below)
        for x in range(columns - 2):
            falling, rising = below[x + 2] - above[x], above[x + 2] - below[x]
            across = falling + rising + two * (here[x + 2] - here[x])
            down = falling - rising + two * (below[x + 1] - above[x + 1])
            values[x] = np.sqrt(across * across + down * down)
        sums[y, 0], sums[y, 1] = _moments(values[: max(columns - 2, 0)])
        if previous is not None:
            _look_up(previous[y], scale, values)
            for x in range(columns):
                values[x] = here[x] - values[x]
            sums[y, 2], sums[y, 3] = _moments(values)
