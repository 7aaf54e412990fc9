"""Enlarging by 1, 2 or 3 along each axis, where the weights repeat with every source sample.

The pass across is the dearer one, as it interleaves. It therefore goes first, while the rows are few.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from processing.frames import Plane
from processing.kernels import inline, kernel
from processing.resample.filters import Taps
from processing.resample.rows import filter_across, repeat_ends
from processing.simd import LANES, aligned_row, load, store


class Phases(NamedTuple):
    """The taps of one axis. They are tuples, so that their counts are part of the type and loops unroll."""

    start: int  # of the first phase's taps; those of the later ones begin one further on
    weights: tuple[tuple[np.float32, ...], ...]
    # The second of three phases again, without its leading and trailing zeros: it is often a mere copy.
    skip: int
    middle: tuple[np.float32, ...]


@lru_cache(maxsize=64)
def phases(taps: Taps) -> Phases | None:
    starts, weights = taps.starts, taps.weights
    count = next((n for n in (1, 2, 3) if taps.repeats(n, 1) and len(starts) > n * LANES), None)
    if count is None:
        return None
    lead = starts[:count] - starts[0]
    window = np.array([np.pad(weights[p], (lead[p], lead[-1] - lead[p])) for p in range(count)])
    start = int(starts[0])
    if count > 1:
        if window[0, -1] or window[1:, 0].any():
            window, start = np.pad(window, ((0, 0), (1, 1))), start - 1
        window = np.vstack([window[0, :-1], window[1:, 1:]])
    middle = window[count // 2]
    return Phases(start, tuple(map(tuple, window)), int(middle.nonzero()[0][0]), tuple(np.trim_zeros(middle)))


@kernel
def enlarge(
    first: int, stop: int, plane: Plane, out: Plane, peak: float, margin: int, down: Phases, across: Phases
) -> None:
    """Step y makes the first phase of row y and the later ones of the row before, which share their taps.

    There is thus one more step than there are rows.
    """
    count, width = len(down.weights), out.shape[1]
    early, late, slots = down.weights[0], down.weights[-1], len(down.weights[0])
    row = aligned_row(plane.shape[1] + 2 * margin)
    pitch = (width // LANES + 1 | 1) * LANES  # odd, or the rows would compete for the same cache sets
    ring = aligned_row(slots * pitch).reshape(slots, pitch)
    for newest in range(first, stop + slots - 1):
        _fetch(plane, min(max(down.start + newest, 0), len(plane) - 1), row, margin)
        _spread(row, margin + across.start, across, ring[newest % slots], width // len(across.weights))
        y = newest - slots + 1
        if y < first:
            continue
        for step in range(0, width, LANES):
            x = min(step, width - LANES)
            samples = load(ring, (y % slots, x))
            a, z = early[0] * samples, late[0] * samples
            for k in range(1, slots):
                samples = load(ring, ((y + k) % slots, x))
                a += early[k] * samples
                z += late[k] * samples
            if count * y < len(out):
                store(out, (count * y, x), a, peak)
            if y and count > 1:
                store(out, (count * y - 1, x), z, peak)
            if y and count > 2:
                between = down.middle[0] * load(ring, ((y + down.skip) % slots, x))
                for k in range(1, len(down.middle)):
                    between += down.middle[k] * load(ring, ((y + down.skip + k) % slots, x))
                store(out, (count * y - 2, x), between, peak)


@inline
def _fetch(plane: Plane, y: int, row: Plane, margin: int) -> None:
    width = plane.shape[1]
    for step in range(0, width, LANES):
        x = min(step, width - LANES)
        store(row, margin + x, load(plane, (y, x)), 0)
    repeat_ends(row, width, margin)


@inline
def _spread(row: Plane, left: int, across: Phases, out: Plane, length: int) -> None:
    weights = across.weights
    for step in range(0, length, LANES):
        x = min(step, length - LANES)
        a, z = filter_across(row, left + x, weights[0]), filter_across(row, left + x + 1, weights[-1])
        if len(weights) == 1:
            store(out, x, a, 0)
        elif len(weights) == 2:
            store(out, 2 * x, (a, z), 0)
        else:
            store(out, 3 * x, (a, filter_across(row, left + x + 1 + across.skip, across.middle), z), 0)
