"""Separable filters between the small and the large picture of a tile.

A row of the large picture is held as `ratio` runs, one for each phase. Any neighbour of a pixel is then a
fixed distance away, and all the work is on whole vectors. GUARD small rows lie above and below a picture,
and what a filter gives within its reach of the tile's edge means nothing.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from processing.frames import Plane
from processing.kernels import inline, kernel
from processing.simd import LANES, aligned_row, load, maximum, minimum, splat, store

GUARD = 4
BLOCK = 4 * LANES  # a tile's columns are a multiple of this: four sums at once hide the latency of each

Phase = tuple[Plane, Plane]  # the distances of a new pixel's taps, in source pixels, and their weights


class Polyphase:
    """The same taps down and across, from a picture with `ratio` phases to one with those given.

    The source may start `shift` columns further left than the result.
    """

    def __init__(self, phases: Sequence[Phase], ratio: int, columns: int, shift: int = 0) -> None:
        most = max(len(weights) for _, weights in phases)
        self._places = np.zeros((2, len(phases), most), np.int64)
        self._weights = np.zeros((len(phases), most), np.float32)
        self._counts = np.array([np.count_nonzero(weights) for _, weights in phases])
        for phase, (steps, weights) in enumerate(phases):
            used = np.flatnonzero(weights)
            across = steps[used] % ratio * columns + steps[used] // ratio + shift
            self._places[:, phase, : len(used)] = steps[used], across
            self._weights[phase, : len(used)] = weights[used]

    def __call__(self, source: Plane, out: Plane, peak: float = 0) -> None:
        """With a `peak`, add to `out` and hold the sum within 0 to that."""
        _filter(source, self._places, self._weights, self._counts, float(peak), out)


@inline
def _weigh(source: Plane, start: int, places: Plane, step: int, weights: Plane, count: int) -> Any:
    a = b = c = d = splat(0)
    for k in range(count):
        at, weight = start + places[k] * step, splat(weights[k])
        a += weight * load(source, at)
        b += weight * load(source, at + LANES)
        c += weight * load(source, at + 2 * LANES)
        d += weight * load(source, at + 3 * LANES)
    return a, b, c, d


@kernel
def _filter(source: Plane, places: Plane, weights: Plane, counts: Plane, peak: float, out: Plane) -> None:
    phases, width = len(weights), source.shape[1]
    rows, columns = len(out) // phases, out.shape[1] // phases
    samples, line, limit = source.reshape(source.size), aligned_row(width + 2 * LANES), splat(peak)
    line[:] = 0
    for y in range(GUARD * phases, len(out) - GUARD * phases):
        down, start = y % phases, y // phases * (len(source) // rows) * width
        for x in range(0, width, BLOCK):
            sums = _weigh(samples, start + x, places[0, down], width, weights[down], counts[down])
            for k in range(4):
                store(line, LANES + x + k * LANES, sums[k], 0)
        for across in range(phases):
            for x in range(0, columns, BLOCK):
                sums = _weigh(line, LANES + x, places[1, across], 1, weights[across], counts[across])
                for k in range(4):
                    at, value = (y, across * columns + x + k * LANES), sums[k]
                    if peak:
                        value = minimum(maximum(load(out, at) + value, 0), limit)
                    store(out, at, value, 0)
