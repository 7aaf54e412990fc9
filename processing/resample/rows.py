"""The two passes of a separable filter, for kernels to inline. Margins are whole vectors wide."""

from typing import Any

from processing.frames import Plane
from processing.kernels import inline
from processing.simd import LANES, load, splat, store


@inline
def filter_down(plane: Plane, top: int, weights: Plane, row: Plane, margin: int) -> None:
    """Sum the rows from `top` on into `row`, and repeat its ends through the margins."""
    height, width = plane.shape
    block = 4 * LANES  # four sums at once hide the latency of each
    for x in range(0, width - block + 1, block):
        a = b = c = d = splat(0)
        for k in range(len(weights)):
            if weights[k] == 0:
                continue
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
    repeat_ends(row, width, margin)


@inline
def repeat_ends(row: Plane, width: int, margin: int) -> None:
    first, last = splat(row[margin]), splat(row[margin + width - 1])
    for x in range(0, margin, LANES):
        store(row, x, first, 0)
        store(row, margin + width + x, last, 0)


@inline
def filter_across(row: Plane, start: int, weights: Any) -> Any:
    total = weights[0] * load(row, start)
    for k in range(1, len(weights)):
        total += weights[k] * load(row, start + k)
    return total
