"""Averages over pixels whose surroundings look alike: within a frame, and along the motion."""

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np

from processing.frames import Plane
from processing.kernels import inline, kernel, over_rows
from processing.simd import LANES, aligned_row, load, maximum, splat, store

_REACH = 2  # the largest offset of a tap, and the radius of the patch around it
_MARGIN = 3 * _REACH
_NEARBY = [(0, y, x) for y in range(3) for x in range(-2, 3) if (y, x) > (0, 0) and x * x + y * y <= 5]
_NEARBY_WEIGHTS = [np.exp(-(x * x + y * y) / (2 * 1.5**2)) for _, y, x in _NEARBY]


def average_nearby(plane: Plane, tolerance: float, peak: int) -> Plane:
    """Non-local means (Buades, Coll and Morel 2005) over 20 neighbours, compared by 3x3 patches.

    A neighbour whose patch differs by `tolerance` (root mean square) or more does not count, so edges and
    texture stronger than that stay.
    """
    return _average([plane], _NEARBY, _NEARBY_WEIGHTS, 1, tolerance, peak)


def average_along_motion(plane: Plane, aligned: Sequence[Plane], tolerance: float, peak: int) -> Plane:
    """Non-local means over other frames that are aligned with this one, with 5x5 patches.

    Occlusions get no weight.
    """
    taps = [(index + 1, 0, 0) for index in range(len(aligned))]
    return _average([plane, *aligned], taps, [1.0] * len(taps), 2, tolerance, peak) if taps else plane


def _average(
    planes: list[Plane],
    taps: list[tuple[int, int, int]],
    weights: list[float],
    radius: int,
    tolerance: float,
    peak: int,
) -> Plane:
    """Average each pixel with its taps, weighted by the similarity of their patches.

    A tap is a plane's index with a vertical and a horizontal offset.

    Likeness is mutual, so a tap within the first plane also stands for its opposite.
    """
    rows, columns = planes[0].shape
    out = np.empty((rows, -(-columns // LANES) * LANES), planes[0].dtype)
    right = _MARGIN + 2 * LANES + out.shape[1] - columns
    padded = np.empty((len(planes), rows + 2 * _MARGIN, _MARGIN + columns + right), out.dtype)
    for plane, target in zip(planes, padded, strict=True):
        cv2.copyMakeBorder(plane, _MARGIN, _MARGIN, _MARGIN, right, cv2.BORDER_REFLECT, target)
    scale = np.float32(((2 * radius + 1) * tolerance) ** -2)
    over_rows(
        _average_rows,
        rows,
        padded,
        np.array(taps),
        np.array(weights, np.float32),
        (0,) * (2 * radius + 1),  # as a tuple's length, the side is part of the type, and the loops unroll
        scale,
        np.float32(peak),
        out,
    )
    return np.ascontiguousarray(out[:, :columns])


@kernel
def _average_rows(
    first: int,
    stop: int,
    padded: Plane,
    taps: Plane,
    weights: Plane,
    patch: Any,
    scale: float,
    peak: float,
    out: Plane,
) -> None:
    # Rows start _REACH columns early, as pixels beyond the edge count for those within it.
    width, radius, lowest, start = out.shape[1] + LANES, len(patch) // 2, taps[:, 1].max(), _MARGIN - _REACH
    squares = aligned_row(width + LANES)
    # For the rows that a tap reaches: the weighted sum of the neighbours, and the sum of their weights.
    ring = aligned_row((lowest + 1) * 2 * (width + 2 * LANES)).reshape(lowest + 1, 2, -1)
    ring[:] = 0
    for y in range(first + _MARGIN - lowest, stop + _MARGIN):
        own = ring[y % len(ring)]
        for tap in range(len(taps)):
            index, down, across = taps[tap, 0], taps[tap, 1], taps[tap, 2]
            for x in range(0, width + LANES, LANES):
                left, total = x + start - radius, splat(0)
                for k in range(len(patch)):
                    row = y - radius + k
                    difference = load(padded, (0, row, left)) - load(
                        padded, (index, row + down, left + across)
                    )
                    total += difference * difference
                store(squares, x, total, 0)
            for x in range(0, width, LANES):
                distance = load(squares, x)
                for k in range(1, len(patch)):
                    distance += load(squares, x + k)
                likeness = maximum(1 - distance * scale, 0)
                weight = weights[tap] * likeness * likeness
                store(squares, x, weight, 0)
                _add(own, LANES + x, weight, load(padded, (index, y + down, x + start + across)))
            other = ring[(y + down) % len(ring)]
            for x in range(0, 0 if index else width, LANES):
                _add(other, LANES + x + across, load(squares, x), load(padded, (0, y, x + start)))
        for x in range(0, out.shape[1] if y >= first + _MARGIN else 0, LANES):
            total, shares = load(own, (0, LANES + _REACH + x)), load(own, (1, LANES + _REACH + x))
            store(out, (y - _MARGIN, x), (total + load(padded, (0, y, x + _MARGIN))) / (shares + 1), peak)
        own[:] = 0


@inline
def _add(sums: Plane, x: int, weight: Any, sample: Any) -> None:
    store(sums, (0, x), load(sums, (0, x)) + weight * sample, 0)
    store(sums, (1, x), load(sums, (1, x)) + weight, 0)
