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

from typing import Any, NamedTuple

import numpy as np

from processing.frames import Plane
from processing.kernels import inline, kernel, over_rows
from processing.metrics.zones import edge_zone, still_zone

BLOCK = 8


class Artifacts(NamedTuple):
    """The means of the three maps over a frame."""

    blocking: float
    ringing: float
    flicker: float | None  # None without a previous frame


def artifacts(
    plane: Plane,
    depth: int,
    reference: Plane | None = None,
    previous: Plane | None = None,
    previous_reference: Plane | None = None,
) -> Artifacts:
    """Measure all three in one pass, which is several times quicker than making the maps."""
    if reference is not None and reference.shape != plane.shape:
        raise ValueError("Planes must have one shape to be compared.")
    scene = plane if reference is None else reference
    before = previous if reference is None else previous_reference
    still = None if before is None else still_zone(scene, before, depth)
    across, down = (_step_weights(side) for side in plane.shape[::-1])
    sums = np.zeros((len(plane), 4))
    zone = edge_zone(scene, depth)
    over_rows(
        _sum_rows, len(plane), plane, reference, previous, previous_reference, zone, still, across, sums
    )
    sums[:, 1] *= down
    steps_across, steps_down, ringing, flicker = sums.sum(axis=0) * 2.0 ** (8 - depth) / plane.size
    blocking = (steps_across + steps_down) * BLOCK / (2 * (BLOCK - 2))
    return Artifacts(max(float(blocking), 0.0), float(ringing), None if still is None else float(flicker))


def _step_weights(length: int) -> Plane:
    """Weigh the step from each sample to the next as `blocking_map` does, but in whole numbers."""
    half = BLOCK // 2
    cell = np.array([BLOCK - 2 if k == half - 1 else -1 for k in range(BLOCK - 1)] + [0], np.float32)
    weights = np.zeros(length, np.float32)
    cells = np.tile(cell, max(length - half, 0) // BLOCK)
    weights[half : half + len(cells)] = cells
    return weights


def levels(plane: Plane, depth: int, reference: Plane | None = None) -> Plane:
    """The plane minus any reference, as float32 in 8-bit levels. The artifact maps use the same unit."""
    if reference is not None and reference.shape != plane.shape:
        raise ValueError("Planes must have one shape to be compared.")
    out, unit = np.empty(plane.shape, np.float32), np.float32(2.0 ** (8 - depth))
    over_rows(_level_rows, len(out), plane, reference, unit, out)
    return out


def blocking_map(signal: Plane, every: int = 1) -> Plane:
    """For each pixel, by how much the steps at its nearest block borders exceed the three to either side.

    It is negative where they are smaller, so that texture cancels out of a mean. Like `ringing_map`, it
    gives `every` nth row.
    """
    out = np.empty(signal[::every].shape, np.float32)
    over_rows(_blocking_rows, len(out), signal, every, out)
    return out


def ringing_map(signal: Plane, zone: Plane, every: int = 1) -> Plane:
    """For each pixel in the zone, how far it exceeds its neighbours at distances 1 and 2, summed over both
    axes.
    """
    out = np.empty(signal[::every].shape, np.float32)
    over_rows(_ringing_rows, len(out), signal, zone, every, out)
    return out


def flicker_map(signal: Plane, previous: Plane, zone: Plane) -> Plane:
    """How much each pixel in the zone has changed."""
    out = np.empty(signal.shape, np.float32)
    over_rows(_flicker_rows, len(out), signal, previous, zone, out)
    return out


@inline
def _error_row(plane: Plane, reference: Plane | None, y: int, unit: float, out: Plane) -> None:
    for x in range(len(out)):
        value = np.float32(plane[y, x])
        if reference is not None:
            value -= np.float32(reference[y, x])
        out[x] = value * np.float32(unit)


@kernel
def _level_rows(
    first: int, stop: int, plane: Plane, reference: Plane | None, unit: float, out: Plane
) -> None:
    for y in range(first, stop):
        _error_row(plane, reference, y, unit, out[y])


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
    # The horizontal and the vertical direction each have half of the weight.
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


@inline
def _ringing_row(a: Plane, b: Plane, c: Plane, d: Plane, e: Plane, inside: Plane, result: Plane) -> None:
    for x in range(len(c)):
        result[x] = _overshoot(a[x], b[x], c[x], d[x], e[x])
    for x in range(len(c) - 4):
        result[x + 2] += _overshoot(c[x], c[x + 1], c[x + 2], c[x + 3], c[x + 4])
    for x in range(len(c)):
        result[x] *= np.float32(inside[x])


@kernel
def _ringing_rows(first: int, stop: int, signal: Plane, zone: Plane, every: int, out: Plane) -> None:
    last = len(signal) - 1
    for line in range(first, stop):
        y = every * line
        a, b = signal[max(y - 2, 0)], signal[max(y - 1, 0)]
        _ringing_row(a, b, signal[y], signal[min(y + 1, last)], signal[min(y + 2, last)], zone[y], out[line])


@kernel
def _sum_rows(
    first: int,
    stop: int,
    plane: Plane,
    reference: Plane | None,
    previous: Plane | None,
    previous_reference: Plane | None,
    edges: Plane,
    still: Plane | None,
    weights: Plane,
    sums: Plane,
) -> None:
    """For each row, sum the weighted steps across, the steps to the next row, ringing and flicker."""
    last, columns = len(plane) - 1, plane.shape[1]
    errors, spare = np.empty((5, columns), np.float32), np.empty(columns, np.float32)
    for y in range(first - 4, stop):
        _error_row(plane, reference, min(max(y + 2, 0), last), 1, errors[(y + 7) % 5])
        if y < first:
            continue
        here, below = errors[y % 5], errors[(y + 1) % 5]
        _ringing_row(
            errors[(y + 3) % 5], errors[(y + 4) % 5], here, below, errors[(y + 2) % 5], edges[y], spare
        )
        across = down = ringing = flicker = np.float32(0)
        for x in range(columns - 1):
            across += weights[x] * _step(here[x + 1], here[x])
        for x in range(columns):
            down += _step(below[x], here[x])
            ringing += spare[x]
        if previous is not None and still is not None:
            _error_row(previous, previous_reference, y, 1, spare)
            for x in range(columns):
                flicker += _step(here[x], spare[x]) * np.float32(still[y, x])
        sums[y] = across, down, ringing, flicker
