"""Where artifacts can be seen: beside strong edges, and where the scene stands still."""

import numpy as np

from processing.buffers import aligned_empty
from processing.frames import Plane
from processing.kernels import inline, kernel, over_rows

EDGE = 32  # an edge is strong if 3x3 pixels span this many levels
STILL = 4  # the mean change over a window, in levels, below which the scene stands still
_NEAR_EDGE = 3  # pixels
_STILL_RADIUS = 4


def edge_zone(plane: Plane, depth: int) -> Plane:
    """True within three pixels of a strong edge."""
    zone = aligned_empty(plane.shape, np.uint8)
    over_rows(_edge_rows, len(zone), plane, plane.dtype.type(EDGE << (depth - 8)), zone)
    return zone.view(bool)


def still_zone(plane: Plane, previous: Plane, depth: int) -> Plane:
    """True where the 9x9 pixels around have hardly changed. Borders are mirrored."""
    zone = aligned_empty(plane.shape, np.uint8)
    limit = np.float32((STILL << (depth - 8)) * (2 * _STILL_RADIUS + 1) ** 2)
    over_rows(_still_rows, len(zone), plane, previous, limit, zone)
    return zone.view(bool)


@kernel
def _edge_rows(first: int, stop: int, plane: Plane, limit: int, zone: Plane) -> None:
    rows, columns = plane.shape
    side = 2 * _NEAR_EDGE + 1
    high, low = np.empty(columns + 2, plane.dtype), np.empty(columns + 2, plane.dtype)
    contrast = np.empty(columns, plane.dtype)
    edges, near = np.zeros((side, columns), np.uint8), np.zeros(columns + side - 1, np.uint8)
    for y in range(first - _NEAR_EDGE, stop + _NEAR_EDGE):
        latest = edges[(y + side) % side]
        if 0 <= y < rows:
            above, here, below = plane[max(y - 1, 0)], plane[y], plane[min(y + 1, rows - 1)]
            for x in range(columns):
                high[x + 1] = max(above[x], here[x], below[x])
                low[x + 1] = min(above[x], here[x], below[x])
            high[0], low[0], high[-1], low[-1] = high[1], low[1], high[-2], low[-2]
            for x in range(columns):
                contrast[x] = max(high[x], high[x + 1], high[x + 2]) - min(low[x], low[x + 1], low[x + 2])
            for x in range(columns):
                latest[x] = contrast[x] >= limit
        else:
            latest[:] = 0
        if y - _NEAR_EDGE >= first:
            result = zone[y - _NEAR_EDGE]
            for x in range(columns):
                found = edges[0, x]
                for k in range(1, 2 * _NEAR_EDGE + 1):
                    found = max(found, edges[k, x])
                near[x + _NEAR_EDGE] = found
            for x in range(columns):
                found = near[x]
                for k in range(1, 2 * _NEAR_EDGE + 1):
                    found = max(found, near[x + k])
                result[x] = found


@inline
def _mirrored(index: int, length: int) -> int:
    period = max(2 * length - 2, 1)
    return min(index % period, period - index % period) if length > 1 else 0


@inline
def _add_changes(plane: Plane, previous: Plane, y: int, sign: float, sums: Plane) -> None:
    now, before = plane[_mirrored(y, len(plane))], previous[_mirrored(y, len(plane))]
    for x in range(len(sums)):
        sums[x] += np.float32(sign) * abs(np.float32(now[x]) - np.float32(before[x]))


@kernel
def _still_rows(first: int, stop: int, plane: Plane, previous: Plane, limit: float, zone: Plane) -> None:
    # Even at 16 bits these sums are whole numbers that float32 holds exactly.
    columns, radius = plane.shape[1], _STILL_RADIUS
    padded = np.zeros(columns + 2 * radius, np.float32)
    sums = padded[radius : radius + columns]
    for y in range(first - radius, first + radius):
        _add_changes(plane, previous, y, 1, sums)
    for y in range(first, stop):
        _add_changes(plane, previous, y + radius, 1, sums)
        for k in range(1, radius + 1):
            padded[radius - k] = sums[_mirrored(-k, columns)]
            padded[radius + columns - 1 + k] = sums[_mirrored(columns - 1 + k, columns)]
        result = zone[y]
        for x in range(columns):
            total = padded[x]
            for k in range(1, 2 * _STILL_RADIUS + 1):
                total += padded[x + k]
            result[x] = total < limit
        _add_changes(plane, previous, y - radius, -1, sums)
