"""Upscale a plane with the filter of each pixel's class (Kondo's ADRC, as in Nakonechnyi and Veres)."""

from typing import Any, Literal

import numpy as np

from processing.frames import Plane
from processing.kernels import inline, kernel, over_rows
from processing.simd import (
    LANES,
    QUAD,
    aligned_copy,
    aligned_row,
    load,
    load_quad,
    maximum,
    minimum,
    splat,
    store,
    store_quad_sums,
)
from processing.trained.classes import MARGIN, Scheme, surround

Truncation = Literal["none", "hard", "soft"]

# A new pixel stays between a * the window's minimum and b * its maximum + c. The soft cap's c makes the
# rounding that follows go down, so that no pixel exceeds 1.01 times the maximum.
_LIMITS = {"none": (0, 0, 65535), "hard": (1, 1, 0), "soft": (0, 1.01, -0.495)}


def arrange(scheme: Scheme, weights: Plane) -> Plane:
    """Weights by (class, new pixel, window pixel), both in reading order, laid out for `upscale`.

    There a vector holds four taps for each of four new pixels, and taps run down the window's columns.
    """
    _, phases, taps = weights.shape
    turned = np.zeros(
        (scheme.classes, scheme.turns, phases + -phases % QUAD, taps + -taps % QUAD), np.float32
    )
    orders = zip(scheme.orders(round(phases**0.5)), scheme.orders(scheme.window), strict=True)
    for turn, (phase, tap) in enumerate(orders):
        turned[:, turn, phase[:, None], tap % scheme.window * scheme.window + tap // scheme.window] = weights
    codes, groups = scheme.classes * scheme.turns, turned.shape[2] // QUAD
    return aligned_copy(turned.reshape(codes, groups, QUAD, -1, QUAD).swapaxes(2, 3)).reshape(
        codes, groups, -1
    )


def upscale(
    plane: Plane, depth: int, ratio: int, scheme: Scheme, arranged: Plane, truncate: Truncation
) -> Plane:
    surrounded = surround(plane)
    codes = scheme.codes(surrounded, depth)
    out = np.empty((ratio * codes.shape[0], ratio * codes.shape[1]), plane.dtype)
    # As a tuple's length, the window's side is part of the type, and the loops unroll.
    window = (0,) * scheme.window
    limits = tuple(np.float32(value) for value in (*_LIMITS[truncate], (1 << depth) - 1))
    over_rows(_filter, len(codes), surrounded, codes, arranged, window, limits, out)
    return np.ascontiguousarray(out[:, : ratio * plane.shape[1]])


@kernel
def _filter(
    first: int, stop: int, plane: Plane, codes: Plane, weights: Plane, window: Any, limits: Any, out: Plane
) -> None:
    side, width, ratio = len(window), codes.shape[1], len(out) // len(codes)
    corner = MARGIN - side // 2
    # The window's rows, column by column, so that each window is one run. To move down, its start moves on
    # by one, and the new row overwrites the oldest.
    strip = np.zeros((width + side) * side + stop - first + QUAD, np.float32)
    sums = aligned_row(weights.shape[1] * QUAD * width).reshape(-1, width)
    bounds = np.zeros((2, plane.shape[1] + LANES), np.float32)
    for y in range(first - side + 1, stop):
        start, newest = y - first, plane[y + corner + side - 1, corner:]
        column = strip[start + side - 1 :]
        for x in range(width + side - 1):
            column[x * side] = newest[x]
        if y < first:
            continue
        for x in range(0, width, QUAD):
            at = start + x * side
            for group in range(weights.shape[1]):
                a = _weigh(strip, at, weights, codes[y, x], group, side)
                b = _weigh(strip, at + side, weights, codes[y, x + 1], group, side)
                c = _weigh(strip, at + 2 * side, weights, codes[y, x + 2], group, side)
                d = _weigh(strip, at + 3 * side, weights, codes[y, x + 3], group, side)
                store_quad_sums(sums, (group * QUAD, x), (a, b, c, d))
        if limits[1]:
            _window_range(plane, y + corner, corner, side, bounds)
        for x in range(0, width, LANES):
            low, high = load(bounds, (0, x)) * limits[0], load(bounds, (1, x)) * limits[1] + limits[2]
            for row in range(ratio):
                a = minimum(maximum(load(sums, (row * ratio, x)), low), high)
                b = minimum(maximum(load(sums, (row * ratio + 1, x)), low), high)
                if ratio == 2:
                    store(out, (2 * y + row, 2 * x), (a, b), limits[3])
                else:
                    c = minimum(maximum(load(sums, (row * ratio + 2, x)), low), high)
                    store(out, (3 * y + row, 3 * x), (a, b, c), limits[3])


@inline
def _weigh(strip: Plane, start: int, weights: Plane, code: int, group: int, side: int) -> Any:
    total = splat(0)
    for tap in range(0, side * side, QUAD):
        total += load_quad(strip, start + tap) * load(weights, (code, group, tap * QUAD))
    return total


@inline
def _window_range(plane: Plane, top: int, left: int, side: int, bounds: Plane) -> None:
    """Find the minimum and maximum of each window along a row: first in each column, then across."""
    for x in range(0, plane.shape[1], LANES):
        low = high = load(plane, (top, x))
        for k in range(1, side):
            pixels = load(plane, (top + k, x))
            low, high = minimum(low, pixels), maximum(high, pixels)
        store(bounds, (0, x), low, 0)
        store(bounds, (1, x), high, 0)
    for x in range(0, plane.shape[1] - LANES, LANES):
        low, high = load(bounds, (0, x + left)), load(bounds, (1, x + left))
        for k in range(left + 1, left + side):
            low, high = minimum(low, load(bounds, (0, x + k))), maximum(high, load(bounds, (1, x + k)))
        store(bounds, (0, x), low, 0)
        store(bounds, (1, x), high, 0)
