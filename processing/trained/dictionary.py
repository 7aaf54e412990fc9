"""Learning the dictionaries of ScSR: a bounded sample of patches first, then the atoms."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import correlate1d, maximum_filter, minimum_filter

from processing.frames import Plane
from processing.kernels import kernel
from processing.resample.filters import CATMULL_ROM, Floats, taps
from processing.simd import aligned_row
from processing.trained.examples import BORDER, DEPTH, Example
from processing.trained.sparse import (
    ATOMS,
    FEATURES,
    MAX_MOVES,
    PATCH,
    SCRATCH,
    WINDOW,
    Dictionaries,
    coding_tables,
    lasso,
)

MIN_PATCHES = 8 * ATOMS
MAX_PATCHES = 100_000
ROUNDS = 16
_MIN_CONTRAST = 8 << (DEPTH - 8)  # a flatter patch holds more noise than structure
_BATCH = 8192
_RIDGE = 0.1


class Patches(NamedTuple):
    """A random sample of patches.

    Those with the lowest `keys` are kept, so the order of merging does not matter.
    """

    keys: Plane
    pixels: Plane  # each row is a window, then the true enlargement of its middle patch


def patch_length(ratio: int) -> int:
    return WINDOW**2 + (PATCH * ratio) ** 2


def no_patches(ratio: int) -> Patches:
    return Patches(np.empty(0, np.int64), np.empty((0, patch_length(ratio)), np.uint16))


def draw_patches(example: Example, rng: np.random.Generator) -> Patches:
    small, large = example
    ratio = len(large) // len(small)
    contrast = (maximum_filter(small, PATCH) - minimum_filter(small, PATCH))[BORDER:-BORDER, BORDER:-BORDER]
    places = np.argwhere(contrast >= _MIN_CONTRAST) + BORDER
    keys = rng.integers(2**63, size=len(places))
    lowest = np.argsort(keys)[:MAX_PATCHES]
    y, x = places[lowest].T
    windows = sliding_window_view(small, (WINDOW, WINDOW))[y - WINDOW // 2, x - WINDOW // 2]
    truths = sliding_window_view(large, (PATCH * ratio,) * 2)[(y - 1) * ratio, (x - 1) * ratio]
    rows = [each.reshape(len(y), each.shape[1] ** 2) for each in (windows, truths)]
    return Patches(keys[lowest], np.hstack(rows))


def merge_patches(a: Patches, b: Patches) -> Patches:
    keys = np.concatenate([a.keys, b.keys])
    lowest = np.argsort(keys, kind="stable")[:MAX_PATCHES]
    return Patches(keys[lowest], np.concatenate([a.pixels, b.pixels])[lowest])


def learn(
    patches: Patches, ratio: int, map: Callable[..., Iterable[Any]], on_round: Callable[[int], None]
) -> Dictionaries:
    """Code the patches and fit the atoms to the codes, in turns. `map` may spread the coding over workers.

    Yang et al. learn both dictionaries as one. We learn the small one alone and fit the large one to its
    codes, as Zeyde et al. do, because only those codes are to be had when upscaling.
    """
    windows, truths = np.split(patches.pixels.astype(np.float64), [WINDOW**2], axis=1)
    enlarge, derivatives = _linear_maps(ratio)
    details = truths - windows @ enlarge
    windows -= windows[:, [WINDOW**2 // 2]]
    _, axes = np.linalg.eigh(derivatives.T @ (windows.T @ windows) @ derivatives)
    features = derivatives @ axes[:, : -FEATURES - 1 : -1]
    signals = windows @ features
    lengths = np.maximum(np.linalg.norm(signals, axis=1, keepdims=True), 1)
    rows = (np.hstack([signals, details]) / lengths).astype(np.float32)
    batches = np.split(rows, range(_BATCH, len(rows), _BATCH))

    small = rows[:ATOMS, :FEATURES].astype(np.float64)  # the patches are in random order
    for done in range(ROUNDS + 1):
        among, against = np.zeros((ATOMS, ATOMS)), np.zeros((ATOMS, rows.shape[1]))
        for products in map(partial(code_batch, small.astype(np.float32)), batches):
            among += products[0]
            against += products[1]
        if done < ROUNDS:
            _refit(small, among, against[:, :FEATURES])
        on_round(done)
    large = np.linalg.solve(among + _RIDGE * np.eye(ATOMS), against[:, FEATURES:])
    return Dictionaries(*(np.ascontiguousarray(each, np.float32) for each in (features, small, large)))


def _linear_maps(ratio: int) -> tuple[Plane, Plane]:
    """The matrices that map a window to its enlarged middle patch, and to that patch's first and second
    derivatives.
    """
    cubic = taps(CATMULL_ROM, WINDOW, WINDOW * ratio)
    line = np.zeros((WINDOW, WINDOW * ratio))
    sources = np.clip(cubic.starts[:, None] + np.arange(cubic.weights.shape[1]), 0, WINDOW - 1)
    np.add.at(line, (sources, np.arange(WINDOW * ratio)[:, None]), cubic.weights)
    middle = slice((WINDOW - PATCH) // 2 * ratio, (WINDOW + PATCH) // 2 * ratio)
    plain = line[:, middle]
    slopes = [correlate1d(line, weights)[:, middle] for weights in ([-1, 0, 1], [1, 0, -2, 0, 1])]
    both_ways = [np.kron(*pair) for slope in slopes for pair in ((plain, slope), (slope, plain))]
    return np.kron(plain, plain), np.hstack(both_ways)


def _refit(atoms: Floats, among: Floats, against: Floats) -> None:
    """Set each atom in turn to the unit vector that fits the codes best. An unused atom is not changed."""
    for index, atom in enumerate(atoms):
        best = against[index] - among[index] @ atoms + among[index, index] * atom
        if length := np.linalg.norm(best):
            atoms[index] = best / length


def code_batch(small: Plane, rows: Plane) -> tuple[Floats, Floats]:
    """The products of the rows' codes with each other, and with the rows."""
    among, against = np.zeros((ATOMS, ATOMS)), np.zeros((ATOMS, rows.shape[1]))
    _add_codes(rows, *coding_tables(small), among, against)
    return among, against


@kernel
def _add_codes(rows: Plane, columns: Plane, products: Plane, among: Plane, against: Plane) -> None:
    code, scratch = aligned_row(ATOMS), aligned_row(SCRATCH)
    used = np.empty(MAX_MOVES, np.intp)
    for row in rows:
        count = lasso(row[:FEATURES], columns, products, code, used, scratch)
        for atom in used[:count]:
            for other in used[:count]:
                among[atom, other] += code[atom] * code[other]
            for k in range(len(row)):
                against[atom, k] += code[atom] * row[k]
