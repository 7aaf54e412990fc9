"""Enlarging by 1, 2 or 3 along each axis, where the weights repeat with every source sample.

The horizontal pass is the slower one, because it interleaves its results. It therefore goes first, while
there are still few rows.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from processing.frames import Plane
from processing.kernels import inline, kernel
from processing.resample.filters import Taps
from processing.resample.rows import filter_across, repeat_ends
from processing.simd import LANES, aligned_row, load, load_run, prefetch, store

Weights = tuple[np.float32, ...]
# A vector for each row under the taps, filtered across with the first, the middle and the last phase.
Windows = tuple[Any, Any, Any]

_STEPS = 4  # at a time
_AHEAD = 128  # samples to prefetch; too many rows are written at once for the processor to predict


class Phases(NamedTuple):
    """The taps of one axis. They are tuples, so that their counts are part of the type and loops unroll."""

    start: int  # of the first phase's taps; those of the later ones begin one further on
    weights: tuple[Weights, ...]
    last: Weights | None  # None where it mirrors the first phase: the weights then fit the registers
    # The second of three phases again, without its leading and trailing zeros: it is often a mere copy.
    skip: tuple[int, ...]  # its length counts the leading ones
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
    skip = (0,) * int(middle.nonzero()[0][0])
    return Phases(start, tuple(map(tuple, window)), last, skip, tuple(np.trim_zeros(middle)))


@kernel
def enlarge(
    first: int, stop: int, plane: Plane, out: Plane, peak: float, margin: int, down: Phases, across: Phases
) -> None:
    """Step y makes the first phase of row y and the later ones of the row before, which share their taps.

    There is thus one more step than there are rows. Each column of vectors goes a few steps down at a time,
    with the rows under the taps in registers: whole rows of floats would not fit the nearest cache.
    """
    early, late = down.weights[0], _or_mirror(down.last, down.weights[0])
    count, slots, length = len(down.weights), len(early), out.shape[1] // len(across.weights)
    # Odd, so that rows do not share cache sets.
    pitch = ((plane.shape[1] + 2 * margin) // LANES + 1 | 1) * LANES
    rows = aligned_row(_STEPS * pitch).reshape(_STEPS, pitch)
    held = aligned_row((length + LANES) * len(across.weights) * slots)
    held[:] = 0
    for top in range(first - slots + 1, stop, _STEPS):
        steps = min(_STEPS, stop - top)
        for n in range(steps):
            _fetch(plane, min(max(down.start + top + n + slots - 1, 0), len(plane) - 1), rows[n], margin)
        for column in range(0, length, LANES):
            x, place = min(column, length - LANES), column * len(across.weights) * slots
            windows = _recall(held, place, across, early)
            for n in range(steps):
                windows = _advance(windows, rows[n], margin + across.start + x, across)
                prefetch(plane, (down.start + top + n + slots - 1 + _STEPS, x))
                y = count * (top + n)
                if top + n < first:
                    continue
                if y < len(out):
                    _put(out, y, x, across, windows, early, 0, peak)
                if y and count > 1:
                    _put(out, y - 1, x, across, windows, late, 0, peak)
                if y and count > 2:
                    _put(out, y - 2, x, across, windows, down.middle, len(down.skip), peak)
            _keep(held, place, across, windows)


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
def _recall(held: Plane, place: int, across: Phases, taps: Weights) -> Windows:
    count, size = len(across.weights), len(taps) * LANES
    return (
        load_run(held, place, taps),
        load_run(held, place + count // 2 * size, taps),
        load_run(held, place + (count - 1) * size, taps),
    )


@inline
def _keep(held: Plane, place: int, across: Phases, windows: Windows) -> None:
    count, size = len(across.weights), len(windows[0]) * LANES
    for k in range(1, len(windows[0])):
        store(held, place + k * LANES, windows[0][k], 0)
        if count > 2:
            store(held, place + size + k * LANES, windows[1][k], 0)
        if count > 1:
            store(held, place + (count - 1) * size + k * LANES, windows[2][k], 0)


@inline
def _advance(windows: Windows, row: Plane, left: int, across: Phases) -> Windows:
    early, late = across.weights[0], _or_mirror(across.last, across.weights[0])
    a, c = filter_across(row, left, early), filter_across(row, left + 1, late)
    b = filter_across(row, left + 1 + len(across.skip), across.middle)
    return (*windows[0][1:], a), (*windows[1][1:], b), (*windows[2][1:], c)


@inline
def _put(
    out: Plane, y: int, x: int, across: Phases, windows: Windows, taps: Weights, skip: int, peak: float
) -> None:
    a, b, c = _weigh(windows[0], taps, skip), _weigh(windows[1], taps, skip), _weigh(windows[2], taps, skip)
    for ahead in range(0, len(across.weights) * LANES, 2 * LANES):
        prefetch(out, (y, len(across.weights) * x + _AHEAD + ahead))
    if len(across.weights) == 1:
        store(out, (y, x), a, peak)
    elif len(across.weights) == 2:
        store(out, (y, 2 * x), (a, c), peak)
    else:
        store(out, (y, 3 * x), (a, b, c), peak)


@inline
def _weigh(window: Any, taps: Weights, skip: int) -> Any:
    total = taps[0] * window[skip]
    for k in range(1, len(taps)):
        total += taps[k] * window[skip + k]
    return total
