"""Apply taps to a plane: down the columns into one row of floats, then along that row.

Only a few rows are held, and nothing is rounded between the two passes. Enlarging by a whole ratio has a
kernel of its own.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from processing.buffers import aligned_empty
from processing.frames import Plane
from processing.kernels import kernel, over_rows
from processing.resample.filters import Taps
from processing.resample.rows import filter_down
from processing.resample.whole import enlarge, phases
from processing.simd import LANES, aligned_row, load, splat, store


def apply_taps(plane: Plane, down: Taps, across: Taps, *, peak: int | None) -> Plane:
    """Filter a uint8, uint16 or float32 plane.

    The result is rounded and held within 0 to `peak`, or is float32 as computed if `peak` is None.
    """
    return apply_to_planes([(plane, down, across)], peak=peak)[0]


def apply_to_planes(planes: Iterable[tuple[Plane, Taps, Taps]], *, peak: int | None) -> tuple[Plane, ...]:
    """Run `apply_taps` on each plane.

    A thread takes its share of all planes, so that it is woken only once.
    """
    jobs = [_job(*each, peak) for each in planes]
    most = max(job.steps for job in jobs)

    def share(first: int, stop: int) -> None:
        for job in jobs:
            job.band(job.steps * first // most, job.steps * stop // most, *job.arguments)

    over_rows(share, most)
    return tuple(np.ascontiguousarray(job.out) for job in jobs)


class _Job(NamedTuple):
    band: Callable[..., None]
    steps: int
    arguments: tuple[Any, ...]
    out: Plane


def _job(plane: Plane, down: Taps, across: Taps, peak: int | None) -> _Job:
    dtype: DTypeLike = np.float32 if peak is None else np.uint8 if peak < 256 else np.uint16
    plane = at_least_one_vector(plane)
    width = len(across.starts)
    rows, columns = phases(down), phases(across)
    out = aligned_empty((len(down.starts), max(width, LANES)), dtype)
    margin = max(-int(across.starts[0]), int(across.starts[-1]) + across.weights.shape[1] - plane.shape[1], 0)
    common = plane, out, np.float32(peak or 0), (margin // LANES + 3) * LANES
    if rows and columns:
        return _Job(enlarge, len(out) // len(rows.weights) + 1, (*common, rows, columns), out[:, :width])
    band, *arguments = _plan(across)
    return _Job(band, len(out), (*common, down.starts, down.weights, *arguments), out[:, :width])


def at_least_one_vector(plane: Plane) -> Plane:
    """Pad a plane that is narrower than one vector, because kernels step back to end each row on a whole
    vector.
    """
    missing = LANES - plane.shape[1]
    return np.pad(plane, ((0, 0), (0, missing)), "edge") if missing > 0 else np.ascontiguousarray(plane)


@lru_cache(maxsize=64)
def _plan(across: Taps) -> tuple[Any, ...]:
    """The kernel for these taps, and its arguments.

    Weights that repeat go as tuples: their counts are then part of the type, and the loops unroll.
    """
    starts, weights = across.starts, across.weights
    for stride in (1, 2, 3):
        if across.repeats(1, stride) and len(starts) > LANES:
            parts = np.pad(weights[0], (0, -weights.shape[1] % stride)).reshape(-1, stride).T
            return _whole_fraction, int(starts[0]), tuple(map(tuple, parts))
    return _any_ratio, *_blocks(across)


def _blocks(taps: Taps) -> tuple[Plane, Plane]:
    """For each vector of new samples, its first source sample and a matrix of (source sample, lane)."""
    count, length = taps.weights.shape
    firsts = np.minimum(np.arange(0, count, LANES), max(count - LANES, 0))
    samples = np.minimum(firsts[:, None] + np.arange(LANES), count - 1)
    lefts = taps.starts[firsts]
    places = (taps.starts[samples] - lefts[:, None])[..., None] + np.arange(length)
    matrices = np.zeros((len(firsts), LANES, places.max() + 1), np.float32)
    np.put_along_axis(matrices, places, taps.weights[samples], axis=2)
    return lefts, matrices.transpose(0, 2, 1).copy()


@kernel
def _whole_fraction(
    first: int,
    stop: int,
    plane: Plane,
    out: Plane,
    peak: float,
    margin: int,
    tops: Plane,
    down: Plane,
    left: int,
    parts: Any,
) -> None:
    """Shrink by a whole ratio of up to three.

    The samples are split into that many rows, so that each tap reads consecutive ones.
    """
    row = aligned_row(plane.shape[1] + 2 * margin)
    width, source = out.shape[1], row[margin + left :]
    dealt = np.empty((len(parts), width + len(parts[0]) - 1), np.float32)
    for y in range(first, stop):
        filter_down(plane, tops[y], down[y], row, margin)
        for x in range(dealt.shape[1]):
            for part in range(len(parts)):
                dealt[part, x] = source[np.uintp(len(parts) * x + part)]
        for step in range(0, width, LANES):
            x, total = min(step, width - LANES), splat(0)
            for part in range(len(parts)):
                for k in range(len(parts[0])):
                    total += parts[part][k] * load(dealt, (part, x + k))
            store(out, (y, x), total, peak)


@kernel
def _any_ratio(
    first: int,
    stop: int,
    plane: Plane,
    out: Plane,
    peak: float,
    margin: int,
    tops: Plane,
    down: Plane,
    lefts: Plane,
    across: Plane,
) -> None:
    """Each vector of new samples is a small matrix times the source samples under it.

    That multiplies many zeros, yet is quicker than fetching samples one by one. Four rows share each load.
    """
    length = plane.shape[1] + 2 * margin + across.shape[1]
    rows = np.zeros((4, (length // LANES + 1) * LANES), np.float32)
    for top in range(first, stop, 4):
        ys = top, min(top + 1, stop - 1), min(top + 2, stop - 1), min(top + 3, stop - 1)
        for n in range(4):
            filter_down(plane, tops[ys[n]], down[ys[n]], rows[n], margin)
        for block in range(len(lefts)):
            a = b = c = d = splat(0)
            for k in range(across.shape[1]):
                at, weights = np.uintp(margin + lefts[block] + k), load(across, (block, k, 0))
                a += rows[0, at] * weights
                b += rows[1, at] * weights
                c += rows[2, at] * weights
                d += rows[3, at] * weights
            x = min(block * LANES, out.shape[1] - LANES)
            store(out, (ys[0], x), a, peak)
            store(out, (ys[1], x), b, peak)
            store(out, (ys[2], x), c, peak)
            store(out, (ys[3], x), d, peak)
