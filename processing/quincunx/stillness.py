"""Find where the scene is still, so that the samples of other frames can be used there.

The previous frame usually supplies the samples of the other grid. Where the scene has just changed and is
then still, as at the start of a shot or in a clock's digits, the next frame supplies them instead, and the
cascade drops its history.
"""

from collections import deque

import numpy as np

from processing.frames import Plane
from processing.kernels import kernel
from processing.quincunx.lattice import Lattice
from processing.simd import LANES, aligned_row, aligned_zeros, load, maximum, splat, store

AHEAD = 3  # a change is measured over two frames, so four frames are needed to see none on both grids

_TOLERANCE = 0.125  # the ratio of change to detail at which stillness is a half
_LEAST_DETAIL = 0.8  # squared 8-bit levels; keeps rounding from counting as motion
_FADING = 0.3  # the share of a change that still counts a frame later, because its ghost lasts
_CALMER = 3  # the coming frames take over where they change less than the last ones by this factor
_SPAN = 5  # the side of the square of samples over which change and detail are summed
_UNSEEN = 1e15  # the change from or to a frame that is not in the shot


class Stillness:
    """Measures how still each part of a plane is. Its maps have one row for every two rows of the lattice."""

    def __init__(self, lattice: Lattice, peak: int) -> None:
        self._lattice = lattice
        self._least = np.float32(_SPAN**2 * _LEAST_DETAIL * (peak / 255) ** 2)
        self._detail, self._lasting, self._unseen = aligned_zeros(3, *lattice.halved)
        self._unseen += _UNSEEN
        self._changes: deque[Plane] = deque()  # in two frames: up to the latest, and up to each coming one
        self._spare = deque(aligned_zeros(AHEAD + 1, *lattice.halved))

    def measure(self, shares: Plane, restarts: Plane) -> None:
        """Measure how still the latest frame is, and how far the next frame replaces the previous one, from 0
        to 1.

        The lattice's `previous` is changed accordingly.
        """
        lattice, changes = self._lattice, self._changes
        frames = [lattice.latest, *lattice.coming]
        for number in range(len(changes), len(frames)):
            self._spare.rotate()
            changes.append(self._unseen if number < 2 else self._spare[0])
            if number >= 2:
                _sum_energy(frames[number], frames[number - 2], changes[-1])
        _sum_energy(lattice.latest, None, self._detail)
        own, other = (changes[2], changes[3]) if len(changes) > AHEAD else (self._unseen, self._unseen)
        _decide(changes.popleft(), own, other, self._detail, self._least, self._lasting, shares, restarts)
        if lattice.coming:
            _stand_in(lattice.previous, lattice.coming[0], restarts)


@kernel
def _sum_energy(samples: Plane, earlier: Plane | None, out: Plane) -> None:
    """Sum the energy of the change since `earlier`.

    Without `earlier`, sum the energy of the finest detail.
    """
    reach, (height, width) = _SPAN // 2, samples.shape
    lines, sums = aligned_row(_SPAN * width).reshape(_SPAN, width), aligned_row(width + 2 * LANES)
    lines[:] = sums[:] = 0
    for y in range(1, height - 1):
        for x in range(0, width, LANES):
            here = load(samples, (y, x))
            if earlier is None:
                down = load(samples, (y - 1, x)) + load(samples, (y + 1, x)) - 2 * here
                across = load(samples, (y, x - 1)) + load(samples, (y, x + 1)) - 2 * here
                store(lines, (y % _SPAN, x), down * down + across * across, 0)
            else:
                step = here - load(earlier, (y, x))
                store(lines, (y % _SPAN, x), step * step, 0)
        if y % 2:
            continue
        for x in range(0, width, LANES):
            total = splat(0)
            for k in range(_SPAN):
                total += load(lines, (k, x))
            store(sums, LANES + x, total, 0)
        for x in range(0, width, LANES):
            total = splat(0)
            for k in range(-reach, reach + 1):
                total += load(sums, LANES + x + k)
            store(out, ((y - reach) // 2, x), total, 0)


@kernel
def _decide(
    change: Plane,
    next_own: Plane,
    next_other: Plane,
    detail: Plane,
    least: np.float32,
    lasting: Plane,
    shares: Plane,
    restarts: Plane,
) -> None:
    for y in range(len(change)):
        for x in range(0, change.shape[1], LANES):
            # Fading stops short of the denormal numbers, which are slow.
            past = maximum(load(change, (y, x)), maximum(_FADING * load(lasting, (y, x)), 1e-6))
            future = maximum(load(next_own, (y, x)), load(next_other, (y, x)))
            kept = (_CALMER * future + least) / maximum(past, _CALMER * future + least)
            kept *= kept
            changed = kept * past + (1 - kept) * future
            bar = _TOLERANCE * (load(detail, (y, x)) + least)
            store(lasting, (y, x), changed, 0)
            store(shares, (y, x), bar * bar / (bar * bar + changed * changed), 0)
            store(restarts, (y, x), 1 - kept, 0)


@kernel
def _stand_in(previous: Plane, following: Plane, restarts: Plane) -> None:
    for y in range(len(previous)):
        for x in range(0, previous.shape[1], LANES):
            last = load(previous, (y, x))
            store(previous, (y, x), last + load(restarts, (y // 2, x)) * (load(following, (y, x)) - last), 0)
