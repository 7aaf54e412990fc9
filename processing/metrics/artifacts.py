"""Blocking, ringing and flicker: per-pixel maps, and their means as the values of a frame.

All are in 8-bit levels at any depth, and lower is better. With a reference they are taken from the error,
so that the picture's own edges and texture do not count. Without one they are taken from the picture.

- Blocking is the mean step across the borders of 8x8 blocks less the mean step inside them: the features
  B and A of Wang, Sheikh and Bovik (2002), set against each other as Yim and Bovik (2011) do.
- Ringing is oscillation beside strong edges. Like Liu, Klomp and Heynderickx (2010) we first find where it
  can show, and then measure there; our measure is the variation that a monotonic edge does not explain.
- Flicker is the change from frame to frame where the scene stands still, after Fan, Gao, Lu and Zhao
  (JVT-E070, 2002), but with absolute differences, and pixel by pixel instead of block by block.
"""

from typing import Any

import cv2
import numpy as np

from processing.frames import Plane
from processing.kernels import inline, kernel, over_rows

BLOCK = 8
EDGE = 32  # levels across 3x3 pixels that make an edge strong
STILL = 4  # the mean change over a block, in levels, below which the scene stands still


def blocking(plane: Plane, depth: int, reference: Plane | None = None) -> float:
    return max(_mean(blocking_map(levels(plane, depth, reference))), 0.0)


def ringing(plane: Plane, depth: int, reference: Plane | None = None) -> float:
    zone = edge_zone(plane if reference is None else reference, depth)
    return _mean(ringing_map(levels(plane, depth, reference), zone))


def flicker(
    plane: Plane,
    previous: Plane,
    depth: int,
    reference: Plane | None = None,
    previous_reference: Plane | None = None,
) -> float:
    if reference is None or previous_reference is None:
        zone = still_zone(plane, previous, depth)
        return _mean(flicker_map(levels(plane, depth), levels(previous, depth), zone))
    errors = levels(plane, depth, reference), levels(previous, depth, previous_reference)
    return _mean(flicker_map(*errors, still_zone(reference, previous_reference, depth)))


def levels(plane: Plane, depth: int, reference: Plane | None = None) -> Plane:
    """The plane, less any reference, as float32 in 8-bit levels. Maps are in the unit of their signal."""
    if reference is not None and reference.shape != plane.shape:
        raise ValueError("Planes must have one shape to be compared.")
    out, unit = np.empty(plane.shape, np.float32), np.float32(2.0 ** (8 - depth))
    over_rows(_level_rows, len(out), plane, reference, unit, out)
    return out


def edge_zone(plane: Plane, depth: int) -> Plane:
    """True within half a block of a strong edge."""
    contrast = cv2.morphologyEx(plane, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    edges = (contrast >= EDGE << (depth - 8)).view(np.uint8)
    return cv2.dilate(edges, np.ones((BLOCK - 1, BLOCK - 1), np.uint8)).view(bool)


def still_zone(plane: Plane, previous: Plane, depth: int) -> Plane:
    """True where the block around a pixel has hardly changed."""
    change = cv2.boxFilter(cv2.absdiff(plane, previous), cv2.CV_32F, (BLOCK + 1, BLOCK + 1), normalize=False)
    return change < (STILL << (depth - 8)) * (BLOCK + 1) ** 2


def blocking_map(signal: Plane, every: int = 1) -> Plane:
    """For each pixel, by how much the steps at its nearest block borders exceed the three to either side.

    It is negative where they are smaller, so that texture cancels out of a mean. Like `ringing_map`, it
    gives `every` nth row.
    """
    out = np.empty(signal[::every].shape, np.float32)
    over_rows(_blocking_rows, len(out), signal, every, out)
    return out


def ringing_map(signal: Plane, zone: Plane, every: int = 1) -> Plane:
    """How far each pixel in the zone juts out beyond its neighbours one or two away, across plus down."""
    out = np.empty(signal[::every].shape, np.float32)
    over_rows(_ringing_rows, len(out), signal, zone, every, out)
    return out


def flicker_map(signal: Plane, previous: Plane, zone: Plane) -> Plane:
    """How much each pixel in the zone has changed."""
    out = np.empty(signal.shape, np.float32)
    over_rows(_flicker_rows, len(out), signal, previous, zone, out)
    return out


def _mean(values: Plane) -> float:
    return float(values.mean(dtype=np.float64))


@kernel
def _level_rows(
    first: int, stop: int, plane: Plane, reference: Plane | None, unit: float, out: Plane
) -> None:
    for y in range(first, stop):
        for x in range(out.shape[1]):
            value = np.float32(plane[y, x])
            if reference is not None:
                value -= np.float32(reference[y, x])
            out[y, x] = value * unit


@inline
def _step(one: Any, other: Any) -> Any:
    return abs(np.float32(one) - np.float32(other))


@kernel
def _flicker_rows(first: int, stop: int, signal: Plane, previous: Plane, zone: Plane, out: Plane) -> None:
    for y in range(first, stop):
        for x in range(out.shape[1]):
            out[y, x] = _step(signal[y, x], previous[y, x]) * np.float32(zone[y, x])


@kernel
def _blocking_rows(first: int, stop: int, signal: Plane, every: int, out: Plane) -> None:
    rows, columns = signal.shape
    half = BLOCK // 2
    # The two directions count half each.
    border, inside = np.float32(0.5), np.float32(-0.5 / (BLOCK - 2))
    down = np.empty(columns, np.float32)
    for line in range(first, stop):
        y = every * line
        top = y - (y + half) % BLOCK
        if line == first or y - every < top:
            down[:] = 0
            for k in range(BLOCK - 1 if 0 <= top <= rows - BLOCK else 0):
                above, below = signal[top + k], signal[top + k + 1]
                weight = border if k == half - 1 else inside
                for x in range(columns):
                    down[x] += weight * _step(below[x], above[x])
        for x in range(columns):
            out[line, x] = down[x]
        row, result = signal[y, half:], out[line, half:]
        for cell in range(len(row) // BLOCK):
            across = np.float32(0)
            for k in range(BLOCK - 1):
                step = _step(row[BLOCK * cell + k + 1], row[BLOCK * cell + k])
                across += (border if k == half - 1 else inside) * step
            for k in range(BLOCK):
                result[BLOCK * cell + k] += across


@inline
def _overshoot(far: Any, near: Any, value: Any, other_near: Any, other_far: Any) -> Any:
    above = np.float32(value) - np.float32(min(max(near, other_near), max(far, other_far)))
    below = np.float32(max(min(near, other_near), min(far, other_far))) - np.float32(value)
    return max(above, below, np.float32(0))


@kernel
def _ringing_rows(first: int, stop: int, signal: Plane, zone: Plane, every: int, out: Plane) -> None:
    last, columns = len(signal) - 1, signal.shape[1]
    for line in range(first, stop):
        y = every * line
        a, b, c = signal[max(y - 2, 0)], signal[max(y - 1, 0)], signal[y]
        d, e = signal[min(y + 1, last)], signal[min(y + 2, last)]
        result, inside = out[line], zone[y]
        for x in range(columns):
            result[x] = _overshoot(a[x], b[x], c[x], d[x], e[x])
        for x in range(columns - 4):
            result[x + 2] += _overshoot(c[x], c[x + 1], c[x + 2], c[x + 3], c[x + 4])
        for x in range(columns):
            result[x] *= np.float32(inside[x])
