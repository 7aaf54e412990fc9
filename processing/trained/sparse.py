"""Super-resolution by sparse coding over coupled dictionaries (Yang, Wright, Huang and Ma, 2010).

Each 3x3 patch of the small picture is described by derivatives of its Catmull-Rom enlargement. Those are
linear in the 7x7 window around the patch, so one matrix stands for enlarging, differentiating and the
reduction to principal components that we take from Zeyde, Elad and Protter (2010). The patch's lasso code
over the small dictionary then weights the large one, which holds the detail that Catmull-Rom misses.
"""

from typing import NamedTuple

import numpy as np

from processing.frames import Downscaler, Plane
from processing.kernels import inline, kernel, over_rows
from processing.resample.filters import CATMULL_ROM, DOWNSCALERS, Filter, taps
from processing.resample.separable import apply_taps
from processing.simd import LANES, above, aligned_copy, aligned_row, load, maximum, minimum, splat, store
from processing.trained.classes import MARGIN, surround

WINDOW = 2 * MARGIN + 1
PATCH = 3
FEATURES = 32
ATOMS = 512
PENALTY = 0.2  # on the code's absolute sum, for features of unit length
MAX_MOVES = 32
SCRATCH = ATOMS + 2 * LANES
_TOLERANCE = 0.005
_FLAT = 0.5  # the length of features, in 8-bit levels, that is only rounding
_BACK_PROJECTIONS = 3


class Dictionaries(NamedTuple):
    features: Plane  # by (window pixel, feature)
    small: Plane  # by (atom, feature); each has unit length
    large: Plane  # by (atom, pixel of the enlarged patch)


def upscale(
    plane: Plane, depth: int, ratio: int, downscaler: Downscaler, dictionaries: Dictionaries
) -> Plane:
    peak = (1 << depth) - 1
    height, width = plane.shape
    estimate = _resize(plane, ratio * height, ratio * width, CATMULL_ROM)
    features, small, large = dictionaries
    flat = np.float32(_FLAT * 2 ** (depth - 8))
    over_rows(_add_detail, height, surround(plane), features, *coding_tables(small), large, flat, estimate)
    for _ in range(_BACK_PROJECTIONS):
        error = plane - _resize(estimate, height, width, DOWNSCALERS[downscaler])
        estimate += _resize(error, ratio * height, ratio * width, CATMULL_ROM)
    return np.rint(np.clip(estimate, 0, peak, out=estimate), out=estimate).astype(plane.dtype)


def _resize(plane: Plane, height: int, width: int, filter: Filter) -> Plane:
    return apply_taps(plane, taps(filter, len(plane), height), taps(filter, plane.shape[1], width), peak=None)


def coding_tables(small: Plane) -> tuple[Plane, Plane]:
    """Return the atoms as columns, and the matrix of their products with each other."""
    # einsum, unlike BLAS, adds in one order whatever the number of threads.
    return aligned_copy(small.T), aligned_copy(np.einsum("if,jf->ij", small, small))


@inline
def combine(weights: Plane, rows: Plane, out: Plane) -> None:
    """`weights @ rows`, for rows of an even number of vectors."""
    for x in range(0, len(out), 2 * LANES):
        a = b = splat(0)
        for k in range(len(weights)):
            a += load(rows, (k, x)) * weights[k]
            b += load(rows, (k, x + LANES)) * weights[k]
        store(out, x, a, 0)
        store(out, x + LANES, b, 0)


@kernel
def lasso(signal: Plane, columns: Plane, products: Plane, code: Plane, used: Plane, scratch: Plane) -> int:
    """Minimise |signal - code @ atoms|² / 2 + PENALTY |code|₁ by greedy coordinate descent.

    Returns how many atoms it has listed in `used`. `scratch` holds SCRATCH floats.
    """
    # An atom's target is its correlation with what the other atoms leave unexplained.
    combine(signal, columns, scratch[:ATOMS])
    code[:] = 0
    count, atom, move = 0, 0, np.float32(0)
    for _ in range(MAX_MOVES):
        most = where = splat(0)  # for each lane: the largest squared move, and the vector that has it
        for x in range(0, ATOMS, LANES):
            target = load(scratch, x) - load(products, (atom, x)) * move
            store(scratch, x, target, 0)
            change = target - minimum(maximum(target, -PENALTY), PENALTY) - load(code, x)
            where = maximum(where, above(change * change, most) * x)
            most = maximum(most, change * change)
        store(scratch, ATOMS, most, 0)
        store(scratch, ATOMS + LANES, where, 0)
        lane, largest = 0, scratch[ATOMS]
        for other in range(1, LANES):
            lane = other if scratch[ATOMS + other] > largest else lane
            largest = max(largest, scratch[ATOMS + other])
        if largest < _TOLERANCE**2:
            break
        atom = int(scratch[ATOMS + LANES + lane]) + lane
        listed = False
        for k in range(count):
            listed |= used[k] == atom
        used[count] = atom
        count += not listed
        best = scratch[atom] - min(max(scratch[atom], np.float32(-PENALTY)), np.float32(PENALTY))
        move, code[atom] = best - code[atom], best
        scratch[atom] += move  # its own move, which the next pass takes off, does not count against it
    return count


@kernel
def _add_detail(
    first: int,
    stop: int,
    plane: Plane,
    features: Plane,
    columns: Plane,
    products: Plane,
    large: Plane,
    flat: float,
    out: Plane,
) -> None:
    """Add the mean of the patches that cover each pixel. A band codes the rows next to it as well."""
    height = len(plane) - 2 * MARGIN
    ratio = len(out) // height
    side, width = PATCH * ratio, out.shape[1] // ratio
    window, signal, patch = aligned_row(WINDOW * WINDOW), aligned_row(FEATURES), aligned_row(side * side)
    code, used, scratch = aligned_row(ATOMS), np.empty(MAX_MOVES, np.intp), aligned_row(SCRATCH)
    for y in range(max(first - 1, 0), min(stop + 1, height)):
        for x in range(width):
            centre = np.float32(plane[y + MARGIN, x + MARGIN])
            for k in range(WINDOW * WINDOW):
                window[k] = plane[y + k // WINDOW, x + k % WINDOW] - centre
            combine(window, features, signal)
            length = np.float32(0)
            for k in range(FEATURES):
                length += signal[k] * signal[k]
            length = np.sqrt(length)
            if length < flat:
                continue
            for k in range(FEATURES):
                signal[k] /= length
            patch[:] = 0
            for atom in used[: lasso(signal, columns, products, code, used, scratch)]:
                weight = code[atom] * length / np.float32(PATCH * PATCH)
                for k in range(side * side):
                    patch[k] += weight * large[atom, k]
            top, left = (y - 1) * ratio, (x - 1) * ratio
            for row in range(max(top, first * ratio), min(top + side, stop * ratio)):
                for column in range(max(left, 0), min(left + side, width * ratio)):
                    out[row, column] += patch[(row - top) * side + column - left]
