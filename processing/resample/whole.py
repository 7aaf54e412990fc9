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

Weights = tuple[np.float32, ...]


class Phases(NamedTuple):
    """The taps of one axis. They are tuples, so that their counts are part of the type and loops unroll."""

    start: int  # of the first phase's taps; those of the later ones begin one further on
    weights: tuple[Weights, ...]
    last: Weights | None  # None where it mirrors the first phase: the weights then fit the registers
    # The second of three phases again, without its leading and trailing zeros: it is often a mere copy.
    skip: int
    middle: Weights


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
    last = None if np.allclose(window[-1], window[0, ::-1], rtol=0, atol=1e-7) else tuple(window[-1])
    skip = int(middle.nonzero()[0][0])
    return Phases(start, tuple(map(tuple, window)), last, skip, tuple(np.trim_zeros(middle)))


@kernel
def enlarge(
    first: int, stop: int, plane: Plane, out: Plane, peak: float, margin: int, down: Phases, across: Phases
) -> None:
    """Step y makes the first phase of row y and the later ones of the row before, which share their taps.

    There is thus one more step than there are rows. The width of `out` is a number of whole vectors.
    """
    count, width = len(down.weights), out.shape[1]
    early, late, slots = down.weights[0], _or_mirror(down.last, down.weights[0]), len(down.weights[0])
    row = aligned_row(plane.shape[1] + 2 * margin)
    pitch = (width // LANES + 3 | 1) * LANES  # odd, or the rows would compete for the same cache sets
    ring = aligned_row(slots * pitch).reshape(slots, pitch)
    length = -(-width // len(across.weights))
    spare = np.empty_like(out[0])
    for newest in range(first, stop + slots - 1):
        _fetch(plane, min(max(down.start + newest, 0), len(plane) - 1), row, margin)
        _spread(row, margin + across.start, across, ring[newest % slots], length)
        y = newest - slots + 1
        if y < first:
            continue
        # Rows beyond the picture go to a spare one, which keeps branches out of the loop.
        upper, lower = (
            (out[count * y - 1] if y else spare),
            (out[count * y] if count * y < len(out) else spare),
        )
        central = out[count * y - 2] if y else spare
        for x in range(0, width, LANES):
            samples = load(ring, (y % slots, x))
            a, z = early[0] * samples, late[0] * samples
            for k in range(1, slots):
                samples = load(ring, ((y + k) % slots, x))
                a += early[k] * samples
                z += late[k] * samples
            store(lower, x, a, peak)
            if count > 1:
                store(upper, x, z, peak)
            if count > 2:
                between = down.middle[0] * load(ring, ((y + down.skip) % slots, x))
                for k in range(1, len(down.middle)):
                    between += down.middle[k] * load(ring, ((y + down.skip + k) % slots, x))
                store(central, x, between, peak)


@inline
def _or_mirror(last: Weights | None, first: Weights) -> Weights:
    return first[::-1] if last is None else last


@inline
def _fetch(plane: Plane, y: int, row: Plane, margin: int) -> None:
    width = plane.shape[1]
    for step in range(0, width, LANES):
        x = min(step, width - LANES)
        store(row, margin + x, load(plane, (y, x)), 0)
    repeat_ends(row, width, margin)


@inline
def _spread(row: Plane, left: int, across: Phases, out: Plane, length: int) -> None:
    weights, late = across.weights, _or_mirror(across.last, across.weights[0])
    for x in range(0, length, LANES):
        a, z = filter_across(row, left + x, weights[0]), filter_across(row, left + x + 1, late)
        if len(weights) == 1:
            store(out, x, a, 0)
        elif len(weights) == 2:
            store(out, 2 * x, (a, z), 0)
        else:
            store(out, 3 * x, (a, filter_across(row, left + x + 1 + across.skip, across.middle), z), 0)
