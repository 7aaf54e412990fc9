"""Adaptive sharpening and range correction, which the paper names but does not define.

Where the scene is still, the cascade's picture is sharpened to make up for the blur of sampling and
filtering. It is then limited to about the range of two frames' samples, which stops the cascade's long
ringing. Where the scene moves, the cascade's picture has ghosts. It is replaced there by an interpolation of
the latest samples, limited to their range.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from processing.frames import Plane
from processing.kernels import inline, kernel
from processing.quincunx.cascade import Cascade
from processing.quincunx.lattice import LEFT, TOP, Lattice
from processing.quincunx.stillness import AHEAD, Stillness
from processing.quincunx.weights import Finish, Window
from processing.simd import (
    LANES,
    aligned_copy,
    aligned_row,
    aligned_zeros,
    load,
    maximum,
    minimum,
    splat,
    store,
)

RUN_UP = 8  # frames, an even number, in which the bare cascade settles before a shot

_OVERSHOOT = 0.5  # how far a still pixel may leave the range of the nearby samples, as a share of that range
_STRIP = 8  # rows of samples go through all stages together, and so stay in the cache


class Restorer:
    """Restores one plane of a clip, frame by frame."""

    def __init__(self, shape: tuple[int, int], finish: Finish, peak: int) -> None:
        self._shape, self._finish, self._peak = shape, finish, np.float32(peak)
        self._lattice = Lattice(((shape[0] + 1) // 2, (shape[1] + 1) // 2))
        self._cascade = Cascade(self._lattice)
        self._stillness = Stillness(self._lattice, peak) if len(finish.still.places) else None
        self._sums = aligned_zeros(2, 4, self._lattice.padded[1])
        self._shares = aligned_copy(np.ones(self._lattice.halved))
        self._strip = np.empty((2 * _STRIP, 2 * self._lattice.padded[1]), np.uint16)

    def restore(self, samples: Plane, *, cut: bool, ahead: Sequence[Plane] = ()) -> Plane:
        """Restore the next frame.

        `ahead` holds the following RUN_UP frames of the shot, or fewer at its end.
        """
        lattice, out = self._lattice, np.empty(self._shape, samples.dtype)
        if self._stillness:
            lattice.add(samples, cut=cut, ahead=ahead[:AHEAD])
            self._stillness.measure(self._shares, self._cascade.restarts)
        else:
            if cut and ahead:
                self._run_up([samples, *ahead])
            lattice.add(samples, cut=cut and not ahead)
        sources = lattice.latest, lattice.previous, self._cascade.rows, self._shares
        left, made = 2 - lattice.parity, 0
        for first in range(-1, len(samples), _STRIP):
            stop = min(first + _STRIP, len(samples))
            self._cascade.run(made, made := 2 * (TOP + stop + 2))
            _blend(first, stop, *sources, lattice.parity, self._finish, self._sums, self._peak, self._strip)
            top = 2 * first + lattice.parity
            rows = out[max(top, 0) : 2 * stop + lattice.parity]
            rows[:] = self._strip[max(-top, 0) :, left:][: len(rows), : out.shape[1]]
        self._cascade.run(made, 2 * lattice.padded[0])
        return out

    def _run_up(self, shot: list[Plane]) -> None:
        """Settle the filter by playing the shot backwards to its start.

        A short shot is played back and forth, which keeps every frame on its own grid.
        """
        last = len(shot) - 1
        for step in range(RUN_UP, 0, -1):
            self._lattice.add(shot[last - abs(step % (2 * last) - last)], cut=step == RUN_UP)
            self._cascade.run(0, 2 * self._lattice.padded[0])


@kernel
def _weigh(source: Plane, row: int, column: int, step: int, window: Window, sums: Plane) -> None:
    """Apply the window's weights around each cell of a row.

    `source` is a ring of rows, each split into `step` phases.
    """
    width, places, weights = sums.shape[1], window.places, window.weights
    starts = np.empty(len(places), np.int64)
    for k in range(len(places)):
        down, across = row + places[k, 0], column + places[k, 1]
        starts[k] = (down * step + across % step) * width % len(source) + across // step
    for x in range(0, width - 2 * LANES, 2 * LANES):  # eight sums at once hide the latency of each
        a = b = c = d = e = f = g = h = splat(0)
        for k in range(len(starts)):
            one, other = load(source, starts[k] + x), load(source, starts[k] + x + LANES)
            a, e = a + weights[k, 0] * one, e + weights[k, 0] * other
            b, f = b + weights[k, 1] * one, f + weights[k, 1] * other
            c, g = c + weights[k, 2] * one, g + weights[k, 2] * other
            d, h = d + weights[k, 3] * one, h + weights[k, 3] * other
        _put(sums, x, a, b, c, d)
        _put(sums, x + LANES, e, f, g, h)


@inline
def _put(sums: Plane, x: int, a: Any, b: Any, c: Any, d: Any) -> None:
    store(sums, (0, x), a, 0)
    store(sums, (1, x), b, 0)
    store(sums, (2, x), c, 0)
    store(sums, (3, x), d, 0)


@inline
def _interpolate(source: Plane, start: int, step: int, weights: Plane) -> Any:
    """The two pixels that start at a sample, along the axis on which samples are `step` apart."""
    one = other = splat(0)
    for k in range(6):
        value = load(source, start + (k - 2) * step)
        one, other = one + weights[k, 0] * value, other + weights[k, 1] * value
    return one, other


@inline
def _widen(low: Any, high: Any, samples: Plane, y: int, x: int, first: int, stop: int) -> Any:
    """Widen the range from `low` to `high`, so that it includes a square of samples."""
    for down in range(first, stop):
        for across in range(first, stop):
            value = load(samples, (y + down, x + across))
            low, high = minimum(low, value), maximum(high, value)
    return low, high


@inline
def _mix(moving: Any, sums: Plane, pixel: int, x: int, share: Any, ranges: Any) -> Any:
    moving = minimum(maximum(moving, ranges[0]), ranges[1])
    still = minimum(maximum(load(sums, (0, pixel, x)) + load(sums, (1, pixel, x)), ranges[2]), ranges[3])
    return moving + share * (still - moving)


@kernel
def _blend(
    first: int,
    stop: int,
    latest: Plane,
    previous: Plane,
    cascade: Plane,
    shares: Plane,
    parity: int,
    finish: Finish,
    sums: Plane,
    peak: np.float32,
    out: Plane,
) -> None:
    """Blend the still and the moving estimate for some rows of cells, starting with the cell at column -1."""
    samples, pixels = latest.reshape(latest.size), cascade.reshape(cascade.size)
    width = latest.shape[1]
    lines = aligned_row(2 * width)
    leeway = 0 if len(finish.still.places) else np.inf  # the bare cascade is not corrected
    left = LEFT - 1
    for row in range(stop - first):
        y = TOP + first + row
        _weigh(samples, y, left, 1, finish.still, sums[0])
        _weigh(pixels, 2 * y + parity, 2 * left + parity, 2, finish.cascade, sums[1])
        for x in range(0, width, LANES):
            upper, lower = _interpolate(samples, y * width + x, width, finish.moving)
            store(lines, x, upper, 0)
            store(lines, width + x, lower, 0)
        for x in range(0, width - 2 * LANES, LANES):
            own, share = load(latest, (y, left + x)), load(shares, (y // 2, left + x))
            low, high = _widen(own, own, latest, y, left + x, finish.nearest, 2)
            lowest, highest = _widen(low, high, previous, y + parity, left + x + parity, -1, 1)
            slack = _OVERSHOOT * (highest - lowest) + leeway
            ranges = low, high, lowest - slack, highest + slack
            for down in range(2):
                even, odd = _interpolate(lines, down * width + left + x, 1, finish.moving)
                even = _mix(even, sums, 2 * down, x, share, ranges)
                odd = _mix(odd, sums, 2 * down + 1, x, share, ranges)
                store(out, (2 * row + down, 2 * x), (even, odd), peak)
