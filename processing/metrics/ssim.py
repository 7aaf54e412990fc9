"""The structural similarity of Wang, Bovik, Sheikh and Simoncelli (2004).

The window is their 11x11 Gaussian with sigma 1.5, and K1 = 0.01, K2 = 0.03. Large frames are not shrunk
first. This is scikit-image's `gaussian_weights=True, use_sample_covariance=False`.
"""

from typing import Any

import numpy as np

from processing.frames import Plane
from processing.kernels import inline, kernel, over_rows
from processing.resample.rows import filter_across
from processing.simd import LANES, aligned_row, load, splat, store

RADIUS = 5
_WINDOW = np.exp(-0.5 * (np.arange(-RADIUS, RADIUS + 1) / 1.5) ** 2)
_WEIGHTS = tuple((_WINDOW / _WINDOW.sum()).astype(np.float32))


def ssim(plane: Plane, reference: Plane, peak: int) -> float:
    """The mean SSIM of the windows that lie inside the plane, or of all windows if the plane is smaller than
    one.
    """
    if min(plane.shape) <= 2 * RADIUS + LANES or plane.shape != reference.shape:
        values = ssim_map(plane, reference, peak)
        if min(values.shape) > 2 * RADIUS:
            values = values[RADIUS:-RADIUS, RADIUS:-RADIUS]
        return float(values.mean(dtype=np.float64))
    rows, columns = (side - 2 * RADIUS for side in plane.shape)
    sums = np.empty(rows)
    over_rows(
        _ssim_sums, rows, *map(np.ascontiguousarray, (plane, reference)), _WEIGHTS, np.float32(peak), sums
    )
    return float(sums.sum() / (rows * columns))


def ssim_map(plane: Plane, reference: Plane, peak: int, every: int = 1) -> Plane:
    """The SSIM around each pixel, as float32, for one row in `every` rows. Borders are mirrored."""
    if plane.shape != reference.shape:
        raise ValueError("Planes must have one shape to be compared.")
    rows, columns = plane.shape
    out = np.empty((-(-rows // every), max(columns, LANES)), np.float32)
    margins = (RADIUS, RADIUS), (RADIUS, RADIUS + out.shape[1] - columns)
    one, other = (np.ascontiguousarray(np.pad(each, margins, "symmetric")) for each in (plane, reference))
    over_rows(_ssim_rows, len(out), one, other, every, _WEIGHTS, np.float32(peak), out)
    return np.ascontiguousarray(out[:, :columns])


@inline
def _ssim_row(
    one: Plane, other: Plane, top: int, weights: Any, peak: float, moments: Any, out: Plane
) -> None:
    # Written with the planes' sum s and difference d, SSIM needs four moments instead of five. It also
    # computes the variance of d directly, and not as a difference of large numbers, for which float32 is too
    # coarse.
    padded, width = one.shape[1], len(out)
    sums, differences, sums_squared, differences_squared = moments
    c1, c2 = splat(2 * (0.01 * peak) ** 2), splat(2 * (0.03 * peak) ** 2)
    for step in range(0, padded, LANES):
        x = min(step, padded - LANES)
        s = d = ss = dd = splat(0)
        for k in range(len(weights)):
            a, b = load(one, (top + k, x)), load(other, (top + k, x))
            total, difference = a + b - peak, a - b
            weighted_total, weighted_difference = weights[k] * total, weights[k] * difference
            s, ss = s + weighted_total, ss + weighted_total * total
            d, dd = d + weighted_difference, dd + weighted_difference * difference
        store(sums, x, s, 0)
        store(differences, x, d, 0)
        store(sums_squared, x, ss, 0)
        store(differences_squared, x, dd, 0)
    for step in range(0, width, LANES):
        x = min(step, width - LANES)
        s, d = filter_across(sums, x, weights), filter_across(differences, x, weights)
        ss = filter_across(sums_squared, x, weights) - s * s + c2
        dd = filter_across(differences_squared, x, weights) - d * d
        s, d = (s + peak) * (s + peak) + c1, d * d
        store(out, x, (s - d) * (ss - dd) / ((s + d) * (ss + dd)), 0)


@inline
def _moment_rows(length: int) -> Any:
    return aligned_row(length), aligned_row(length), aligned_row(length), aligned_row(length)


@kernel
def _ssim_rows(
    first: int, stop: int, one: Plane, other: Plane, every: int, weights: Any, peak: float, out: Plane
) -> None:
    moments = _moment_rows(one.shape[1])
    for y in range(first, stop):
        _ssim_row(one, other, every * y, weights, peak, moments, out[y])


@kernel
def _ssim_sums(
    first: int, stop: int, one: Plane, other: Plane, weights: Any, peak: float, sums: Plane
) -> None:
    moments, row = _moment_rows(one.shape[1]), aligned_row(one.shape[1] - 2 * RADIUS)
    for y in range(first, stop):
        _ssim_row(one, other, y, weights, peak, moments, row)
        total = 0.0
        for x in range(len(row)):
            total += row[x]
        sums[y] = total
