"""Apply taps to a plane: down the columns into one row of floats, then along that row.

Nothing larger than a row is held, and nothing is rounded between the two passes.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from processing.frames import Plane
from processing.kernels import inline, kernel, over_rows
from processing.resample.filters import Taps
from processing.simd import LANES, gather, load, splat, store


def apply_taps(plane: Plane, down: Taps, across: Taps, *, peak: int | None) -> Plane:
    """Filter a uint8, uint16 or float32 plane.

    The result is rounded and held within 0 to `peak`, or is float32 as computed if `peak` is None.
    """
    dtype: DTypeLike = np.float32 if peak is None else np.uint8 if peak < 256 else np.uint16
    plane = at_least_one_vector(plane)
    width = len(across.starts)
    out = np.empty((len(down.starts), max(width, LANES)), dtype)
    margin = max(-int(across.starts[0]), int(across.starts[-1]) + across.weights.shape[1] - plane.shape[1], 0)
    margin = (margin // LANES + 1) * LANES
    band, *columns = _plan(across)
    over_rows(band, len(out), plane, out, np.float32(peak or 0), down.starts, down.weights, margin, *columns)
    return np.ascontiguousarray(out[:, :width])


def at_least_one_vector(plane: Plane) -> Plane:
    """Kernels step back to end a row on a whole vector, so a narrower plane gets more of its edge."""
    missing = LANES - plane.shape[1]
    return np.pad(plane, ((0, 0), (0, missing)), "edge") if missing > 0 else np.ascontiguousarray(plane)


@lru_cache(maxsize=64)
def _plan(across: Taps) -> tuple[Any, ...]:
    """The kernel for these taps, and its arguments."""
    starts, weights = across.starts, across.weights
    for phases in (1, 2, 3):
        if (
            len(starts) % phases == 0
            and len(starts) > phases * LANES
            and np.array_equal(starts[phases:], starts[:-phases] + 1)
            and np.allclose(weights[phases:], weights[:-phases], rtol=0, atol=1e-7)
        ):
            lead = starts[:phases] - starts[0]
            shared = [
                np.pad(weights[phase], (lead[phase], lead[-1] - lead[phase])) for phase in range(phases)
            ]
            # As tuples the counts of taps and phases are part of the type, and the loops unroll.
            return _whole_ratio, int(starts[0]), tuple(tuple(row) for row in shared)
    extra = max(LANES - len(starts), 0)
    return _any_ratio, np.pad(starts, (0, extra), "edge"), np.pad(weights, ((0, extra), (0, 0))).T.copy()


@inline
def aligned_row(length: int) -> Plane:
    """A row of floats that starts on a cache line."""
    spare = np.empty(length + LANES, np.float32)
    skip = (LANES - np.intp(spare.ctypes.data) // 4 % LANES) % LANES
    return spare[skip : skip + length]


@inline
def filter_down(plane: Plane, top: int, weights: Plane, row: Plane, margin: int) -> None:
    """Sum the rows from `top` on into `row`, and repeat its ends through the margins."""
    height, width = plane.shape
    block = 4 * LANES  # four sums at once hide the latency of each
    for x in range(0, width - block + 1, block):
        a = b = c = d = splat(0)
        for k in range(len(weights)):
            y, weight = min(max(top + k, 0), height - 1), splat(weights[k])
            a += weight * load(plane, (y, x))
            b += weight * load(plane, (y, x + LANES))
            c += weight * load(plane, (y, x + 2 * LANES))
            d += weight * load(plane, (y, x + 3 * LANES))
        store(row, margin + x, a, 0)
        store(row, margin + x + LANES, b, 0)
        store(row, margin + x + 2 * LANES, c, 0)
        store(row, margin + x + 3 * LANES, d, 0)
    for step in range(width - width % block, width, LANES):
        x, a = min(step, width - LANES), splat(0)
        for k in range(len(weights)):
            a += splat(weights[k]) * load(plane, (min(max(top + k, 0), height - 1), x))
        store(row, margin + x, a, 0)
    for x in range(margin):
        row[x] = row[margin]
        row[margin + width + x] = row[margin + width - 1]


@inline
def filter_across(row: Plane, start: int, weights: Any) -> Any:
    total = weights[0] * load(row, start)
    for k in range(1, len(weights)):
        total += weights[k] * load(row, start + k)
    return total


@kernel
def _whole_ratio(
    first: int,
    stop: int,
    plane: Plane,
    out: Plane,
    peak: float,
    tops: Plane,
    down: Plane,
    margin: int,
    left: int,
    phases: Any,
) -> None:
    """Each source sample gives one, two or three new ones, always with the same weights."""
    row = aligned_row(plane.shape[1] + 2 * margin)
    count = out.shape[1] // len(phases)
    for y in range(first, stop):
        filter_down(plane, tops[y], down[y], row, margin)
        for step in range(0, count, LANES):
            x = min(step, count - LANES)
            start = margin + left + x
            a, z = filter_across(row, start, phases[0]), filter_across(row, start, phases[-1])
            if len(phases) == 1:
                store(out, (y, x), a, peak)
            elif len(phases) == 2:
                store(out, (y, 2 * x), (a, z), peak)
            else:
                store(out, (y, 3 * x), (a, filter_across(row, start, phases[len(phases) // 2]), z), peak)


@kernel
def _any_ratio(
    first: int,
    stop: int,
    plane: Plane,
    out: Plane,
    peak: float,
    tops: Plane,
    down: Plane,
    margin: int,
    lefts: Plane,
    across: Plane,
) -> None:
    row = aligned_row(plane.shape[1] + 2 * margin)
    width = out.shape[1]
    for y in range(first, stop):
        filter_down(plane, tops[y], down[y], row, margin)
        for step in range(0, width, LANES):
            x, total = min(step, width - LANES), splat(0)
            for k in range(len(across)):
                total += load(across, (k, x)) * gather(lefts, x, row, margin + k)
            store(out, (y, x), total, peak)
