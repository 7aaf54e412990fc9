"""Where the scene stands still, so that earlier frames show it too."""

import numpy as np

from processing.frames import Plane
from processing.kernels import kernel
from processing.quincunx.lattice import LEFT, TOP, Lattice
from processing.simd import LANES, aligned_zeros, load, maximum, splat, store

_TOLERANCE = 0.125  # the ratio of change to detail at which stillness is a half
_LEAST_DETAIL = 0.8  # squared 8-bit levels; keeps rounding from counting as motion
_FADING = 0.3  # of a change's energy is still counted a frame later, as its ghost lasts in the cascade
_SPAN = 5  # samples a side, over which change and detail are summed


class Stillness:
    """From 0 to 1: how little the samples changed in two frames, against the detail that they hold."""

    def __init__(self, lattice: Lattice, peak: int) -> None:
        self._lattice = lattice
        self._least = np.float32(_SPAN**2 * _LEAST_DETAIL * (peak / 255) ** 2)
        self._change, self._lines = (
            aligned_zeros(*lattice.padded),
            aligned_zeros(_SPAN + 2, lattice.padded[1]),
        )

    def measure(self, first: int, stop: int, out: Plane) -> None:
        """Fill a row of `out` for every two of these, from column -1 on. Rows go in order, from -1."""
        lattice = self._lattice
        _measure(
            first,
            stop,
            lattice.latest,
            lattice.earlier,
            lattice.age,
            self._least,
            self._change,
            self._lines,
            out,
        )


@kernel
def _measure(
    first: int,
    stop: int,
    latest: Plane,
    earlier: Plane,
    age: int,
    least: np.float32,
    change: Plane,
    lines: Plane,
    out: Plane,
) -> None:
    reach, width = _SPAN // 2, latest.shape[1]
    # A change is over two frames, so it takes four to have seen one on both of the grids.
    known, both_known = np.float32(age > 1), np.float32(age > 2)
    detail, sums = lines[:_SPAN], lines[_SPAN:]
    for row in range(first if first >= 0 else first - 2 * reach, stop):
        y = TOP + row + reach
        for x in range(0, width, LANES):
            here = load(latest, (y, x))
            step = here - load(earlier, (y, x))
            # Fading stops short of the denormal numbers, which are slow.
            faded = maximum(_FADING * load(change, (y, x)), 1e-6)
            store(change, (y, x), known * maximum(step * step, faded), 0)
            down = load(latest, (y - 1, x)) + load(latest, (y + 1, x)) - 2 * here
            across = load(latest, (y, x - 1)) + load(latest, (y, x + 1)) - 2 * here
            store(detail, (y % _SPAN, x), down * down + across * across, 0)
        if row < first or (row - first) % 2:
            continue
        for x in range(0, width, LANES):
            changes = details = splat(0)
            for k in range(_SPAN):
                changes += load(change, (y - k, x))
                details += load(detail, (k, x))
            store(sums, (0, x), changes, 0)
            store(sums, (1, x), details, 0)
        for x in range(LEFT - 1, width - 2 * LANES, LANES):
            changes, details = splat(0), splat(least)
            for k in range(-reach, reach + 1):
                changes += load(sums, (0, x + k))
                details += load(sums, (1, x + k))
            bar = _TOLERANCE**2 * details * details
            store(out, ((row - first) // 2, x - (LEFT - 1)), both_known * bar / (bar + changes * changes), 0)
