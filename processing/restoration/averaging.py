"""Averages over pixels whose surroundings look alike: within a frame, and along the motion."""

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np

from processing.frames import Plane
from processing.kernels import kernel, over_rows
from processing.simd import LANES, aligned_row, load, maximum, splat, store

_MARGIN = 4
_NEARBY = [(0, y, x) for y in range(-2, 3) for x in range(-2, 3) if 0 < x * x + y * y <= 5]
_NEARBY_WEIGHTS = [np.exp(-(x * x + y * y) / (2 * 1.5**2)) for _, y, x in _NEARBY]


def average_nearby(plane: Plane, tolerance: float, peak: int) -> Plane:
    """Non-local means (Buades, Coll and Morel 2005) over 20 neighbours, compared by 3x3 patches.

    A neighbour whose patch differs by `tolerance` (root mean square) or more does not count, so edges and
    texture stronger than that stay.
    """
    return _average([plane], _NEARBY, _NEARBY_WEIGHTS, 1, tolerance, peak)


def average_along_motion(plane: Plane, aligned: Sequence[Plane], tolerance: float, peak: int) -> Plane:
    """The same over other frames that are aligned with this one, by 5x5 patches. Occlusions drop out."""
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
    """Each tap is a plane's index, and an offset down and across."""
    rows, columns = planes[0].shape
    out = np.empty((rows, -(-columns // LANES) * LANES), planes[0].dtype)
    right = _MARGIN + LANES + out.shape[1] - columns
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
    width, radius = out.shape[1], len(patch) // 2
    squares, totals, shares = aligned_row(width + LANES), aligned_row(width), aligned_row(width)
    for y in range(first + _MARGIN, stop + _MARGIN):
        for x in range(0, width, LANES):
            store(totals, x, load(padded, (0, y, x + _MARGIN)), 0)
            store(shares, x, splat(1), 0)
        for tap in range(len(taps)):
            index, down, across = taps[tap, 0], taps[tap, 1], taps[tap, 2]
            for x in range(0, width + LANES, LANES):
                left, total = x + _MARGIN - radius, splat(0)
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
                store(
                    totals,
                    x,
                    load(totals, x) + weight * load(padded, (index, y + down, x + _MARGIN + across)),
                    0,
                )
                store(shares, x, load(shares, x) + weight, 0)
        for x in range(0, width, LANES):
            store(out, (y - _MARGIN, x), load(totals, x) / load(shares, x), peak)
