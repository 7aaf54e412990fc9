"""Deblocking by shrinking the DCT of shifted blocks.

A block that straddles the coder's grid sees a block border as many small coefficients. Shrinking those,
for many shifts, and averaging the results is the method of Nosratinia (2001). As in Guleryuz (2007), a
block counts for more the fewer coefficients it keeps.
"""

from typing import Any

import numpy as np

from processing.frames import Plane
from processing.kernels import inline, kernel, over_rows
from processing.simd import LANES, aligned_row, load, minimum, splat, store

_N = 8
_C1, _C2, _C3, _C4, _C5, _C6, _C7 = (np.cos(np.arange(1, _N) * np.pi / 16) / 2).astype(np.float32)
# With every fourth column from there, by row: 16 of the 64 shifts, evenly spread. None is the coder's own,
# whose blocks are sparse already and would get the most weight for changing nothing.
_LEFTS = (2, 0, 3, 1)
_THRESHOLDS = 0.91 + 0.03 * np.add.outer(np.arange(_N), np.arange(_N))  # coders are coarser on fine detail


def shrink_blocks(plane: Plane, threshold: float, peak: int) -> Plane:
    """Deblock a plane by fading out the DCT coefficients below `threshold`, which is in code values."""
    rows, columns = plane.shape
    # The plane is cut into sixteen upright strips, one a lane, so that every vector is aligned.
    strip = -(-columns // (LANES * _N)) * _N
    padded = np.pad(plane, ((_N, _N), (_N, _N + LANES * strip - columns)), "symmetric")
    out = np.empty((rows, LANES * strip), plane.dtype)
    scale = (threshold * _THRESHOLDS).astype(np.float32) ** -2
    scale[0, 0] = 1e12  # the mean stays
    over_rows(_shrink_rows, rows, np.ascontiguousarray(padded), scale, np.float32(peak), out)
    return np.ascontiguousarray(out[:, :columns])


@inline
def _load8(array: Plane, start: int, step: int) -> Any:
    return (
        load(array, start), load(array, start + step), load(array, start + 2 * step),
        load(array, start + 3 * step), load(array, start + 4 * step), load(array, start + 5 * step),
        load(array, start + 6 * step), load(array, start + 7 * step),
    )  # fmt: skip


@inline
def _dct(x: Any) -> Any:
    a, b, c, d = x[0] + x[7], x[1] + x[6], x[2] + x[5], x[3] + x[4]
    e, f, g, h = x[0] - x[7], x[1] - x[6], x[2] - x[5], x[3] - x[4]
    p, q, r, s = _odd(e, f, g, h)
    a, b, c, d = a + d, b + c, a - d, b - c
    return _C4 * (a + b), p, _C2 * c + _C6 * d, q, _C4 * (a - b), r, _C6 * c - _C2 * d, s


@inline
def _inverse_dct(x: Any) -> Any:
    a, b, c, d = _C4 * (x[0] + x[4]), _C4 * (x[0] - x[4]), _C2 * x[2] + _C6 * x[6], _C6 * x[2] - _C2 * x[6]
    a, b, c, d = a + c, b + d, b - d, a - c
    e, f, g, h = _odd(x[1], x[3], x[5], x[7])
    return a + e, b + f, c + g, d + h, d - h, c - g, b - f, a - e


@inline
def _odd(a: Any, b: Any, c: Any, d: Any) -> Any:
    """The odd half of the DCT, which is its own transpose."""
    return (
        _C1 * a + _C3 * b + _C5 * c + _C7 * d,
        _C3 * a - _C7 * b - _C1 * c - _C5 * d,
        _C5 * a - _C1 * b + _C7 * c + _C3 * d,
        _C7 * a - _C5 * b + _C3 * c - _C1 * d,
    )


@inline
def _shrink_block(columns: Plane, x: int, length: int, scale: Plane, block: Plane, sums: Plane) -> Any:
    """Filter the block at `x` of rows that are transformed downwards, add it to `sums`, return its weight."""
    kept = splat(0)
    for v in range(_N):
        coefficients = _dct(_load8(columns, v * length + x, LANES))
        for u in range(_N):
            c = coefficients[u]
            gain = minimum(c * c * scale[v, u], 1)
            gain = gain * gain
            kept += gain
            store(block, (v * _N + u) * LANES, c * gain, 0)
    weight = 1 / (kept + 0.01)
    for v in range(_N):
        samples = _inverse_dct(_load8(block, v * _N * LANES, LANES))
        for u in range(_N):
            at = v * length + x + u * LANES
            store(sums, at, load(sums, at) + weight * samples[u], 0)
    return weight


@kernel
def _shrink_rows(first: int, stop: int, padded: Plane, scale: Plane, peak: float, out: Plane) -> None:
    strip = out.shape[1] // LANES
    length = (strip + 2 * _N) * LANES
    # Eight rows each. Those of `rows`, `totals` and `weights` are rings that hold row y at y % 8.
    rows, columns, sums = aligned_row(_N * length), aligned_row(_N * length), aligned_row(_N * length)
    totals, weights = aligned_row(_N * length), aligned_row(_N * length)
    block, weight_row = aligned_row(_N * _N * LANES), aligned_row(length)
    totals[:] = weights[:] = 0
    for bottom in range(first + 1, stop + 2 * _N - 1):
        newest = rows[bottom % _N * length :]
        for x in range(strip + 2 * _N):
            for lane in range(LANES):
                newest[x * LANES + lane] = padded[bottom, lane * strip + x]
        top = bottom - _N + 1
        if top <= first:
            continue
        for x in range(0, length, LANES):
            for k in range(_N):
                store(block, k * LANES, load(rows, (top + k) % _N * length + x), 0)
            coefficients = _dct(_load8(block, 0, LANES))
            for v in range(_N):
                store(columns, v * length + x, coefficients[v], 0)
                store(sums, v * length + x, splat(0), 0)
            store(weight_row, x, splat(0), 0)
        for x in range(_LEFTS[top % 4] * LANES, (strip + _N) * LANES, 4 * LANES):
            weight = _shrink_block(columns, x, length, scale, block, sums)
            for at in range(x, x + _N * LANES, LANES):
                store(weight_row, at, load(weight_row, at) + weight, 0)
        for x in range(_N * LANES, (strip + _N) * LANES, LANES):
            samples = _inverse_dct(_load8(sums, x, length))
            for k in range(_N):
                at = (top + k) % _N * length + x
                store(totals, at, load(totals, at) + samples[k], 0)
                store(weights, at, load(weights, at) + load(weight_row, x), 0)
            # No later block covers the top row.
            at = top % _N * length + x
            store(block, 0, minimum(load(totals, at) / load(weights, at), peak) + 0.5, 0)
            store(totals, at, splat(0), 0)
            store(weights, at, splat(0), 0)
            for lane in range(LANES if top - _N >= first else 0):
                out[top - _N, lane * strip + x // LANES - _N] = max(np.int32(block[lane]), 0)
