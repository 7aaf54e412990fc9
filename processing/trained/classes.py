"""Which class each pixel's window belongs to. Training and filtering share these kernels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processing.frames import Plane
from processing.kernels import inline, kernel, over_rows
from processing.simd import LANES, above, aligned_row, load, maximum, root, splat, store

MARGIN = 3  # the reach of the largest window

# Where the levels of `wide` divide. Stored tables depend on them, and on the order in which they combine.
_ANGLES = (0.41421356, 1.0, 2.41421356)  # tangents of twice the angle: four steps from 0 to 45 degrees
_ENERGIES = (8.0, 40.0, 200.0)  # mean squared gradient, in 8-bit levels
_COHERENCES = (0.47, 0.72, 0.9)  # 0: no direction stands out; 1: there is only one
_OFFSETS = (0.19**2, 0.45**2)  # squared distance of the edge from the centre, in pixels
_SLOPES = (0.134, 0.371)  # the mean gradient's share of the energy. 0: a line; 1: an edge or a ramp


@dataclass(frozen=True)
class Scheme:
    """A way of sorting windows into classes. A pixel's code is `class * turns + turn`."""

    window: int
    classes: int
    turns: int  # 8 where the reflections and rotations of a window share their class
    skips_flat: bool  # class 0 holds just the flat windows, which need no filter
    unit_gain: bool  # the weights of a filter must sum to one
    band: Callable[..., None]

    def codes(self, surrounded: Plane, depth: int) -> Plane:
        """The code of each pixel of a plane that `surround` gave, for a whole number of vectors a row."""
        height, width = surrounded.shape[0] - 2 * MARGIN, surrounded.shape[1] - LANES
        out = np.empty((height, width), np.uint16)
        over_rows(self.band, height, surrounded, np.float32(2.0 ** (8 - depth)), out)
        return out

    def orders(self, side: int) -> NDArray[np.intp]:
        """For each turn, the pixels of a square in the order that brings it upright."""
        squares = [np.arange(side * side).reshape(side, side)]
        squares += [square.T for square in squares]
        squares = [each for square in squares for each in (square, square[::-1])]
        squares += [square[::-1, ::-1] for square in squares]
        return np.array([square.ravel() for square in squares[: self.turns]])


def surround(plane: Plane) -> Plane:
    """The plane as uint16 at (MARGIN, MARGIN), with its edges repeated as far as any kernel reads."""
    height, width = plane.shape
    out = np.empty((height + 2 * MARGIN, -(-width // LANES) * LANES + LANES), np.uint16)
    inner = out[MARGIN:-MARGIN]
    inner[:, MARGIN : MARGIN + width] = plane
    inner[:, :MARGIN], inner[:, MARGIN + width :] = plane[:, :1], plane[:, -1:]
    out[:MARGIN], out[-MARGIN:] = inner[0], inner[-1]
    return out


@kernel
def _patterns(first: int, stop: int, plane: Plane, _: float, out: Plane) -> None:
    """Compute ADRC classes: one bit per pixel, set if it is above the window's mean.

    All bits are inverted if the centre's is set.
    """
    for y in range(first, stop):
        for x in range(0, out.shape[1], LANES):
            top, left = y + MARGIN - 1, x + MARGIN - 1
            total = code = splat(0)
            for k in range(9):
                total += load(plane, (top + k // 3, left + k % 3))
            for k in range(9):
                if k != 4:
                    code = code * 2 + above(load(plane, (top + k // 3, left + k % 3)) * 9, total)
            inverted = above(load(plane, (top + 1, left + 1)) * 9, total)
            store(out, (y, x), code + inverted * (255 - code * 2), 255)


@kernel
def _gradients(first: int, stop: int, plane: Plane, unit: float, out: Plane) -> None:
    """Classes from the 4x4 gradients between the 5x5 nearest pixels, weighted 1, 3, 3, 1 each way.

    The gradients are taken along the diagonals, as `u` and `v`: x is (u + v) / 2 and y is (u - v) / 2.
    """
    width = plane.shape[1]
    rows = aligned_row(6 * width).reshape(6, width)
    for y in range(first, stop):
        for step in range(0, width, LANES):
            x = min(step, width - LANES - MARGIN) + MARGIN - 2
            uu = vv = uv = us = vs = low = splat(0)
            for k in range(4):
                top, weight = y + MARGIN - 2 + k, 0.125 if k in (0, 3) else 0.375
                u = (load(plane, (top + 1, x + 1)) - load(plane, (top, x))) * unit
                v = (load(plane, (top, x + 1)) - load(plane, (top + 1, x))) * unit
                wu, wv = u * weight, v * weight
                uu, vv, uv, us, vs = uu + wu * u, vv + wv * v, uv + wu * v, us + wu, vs + wv
                low += (wu * u + wv * v) * (k - 1.5)
            for k, value in enumerate(((uu + vv) * 0.5, uv, (uu - vv) * 0.5, us, vs, low * 0.5)):
                store(rows, (k, x - MARGIN + 2), value, 0)
        for x in range(0, out.shape[1], LANES):
            store(out, (y, x), _gradient_code(rows, x), 65535)


@inline
def _gradient_code(rows: Plane, x: int) -> Any:
    energy, along, diagonal = _across(rows, 0, x), _across(rows, 1, x), _across(rows, 2, x)
    u, v, down = _across(rows, 3, x), _across(rows, 4, x), _across(rows, 5, x)
    right = (
        load(rows, (0, x + 3)) - load(rows, (0, x)) + load(rows, (0, x + 2)) - load(rows, (0, x + 1))
    ) * 0.1875

    # Turned upright, the main gradient lies within 45 degrees of the x axis, and its energy to the right.
    mirrored, transposed = above(0, diagonal), above(0, along)
    along, skew = maximum(along, 0 - along), maximum(diagonal, 0 - diagonal)
    spread = root(along * along + skew * skew)
    swap = transposed * (down - right)
    offset = (right + swap) * (spread + along) + (down - swap) * diagonal
    turn = mirrored + transposed * 2 + above(0, offset) * 4

    code = _level(splat(0), skew, along, _ANGLES)
    code = _level(code, energy, splat(1), _ENERGIES)
    code = _level(code, spread, energy, _COHERENCES)
    code = _level(code, offset * offset, energy * energy * spread * (spread + along) * 2, _OFFSETS)
    code = _level(code, u * u + v * v, energy * 2, _SLOPES)
    return code * 8 + turn


@inline
def _across(rows: Plane, k: int, x: int) -> Any:
    outer, inner = (
        load(rows, (k, x)) + load(rows, (k, x + 3)),
        load(rows, (k, x + 1)) + load(rows, (k, x + 2)),
    )
    return outer * 0.125 + inner * 0.375


@inline
def _level(code: Any, value: Any, scale: Any, limits: Any) -> Any:
    """Append a digit to `code`: the number of `limits` that `value / scale` exceeds."""
    code *= len(limits) + 1
    for limit in limits:
        code += above(value, scale * limit)
    return code


_WIDE_CLASSES = int(np.prod([len(each) + 1 for each in (_ANGLES, _ENERGIES, _COHERENCES, _OFFSETS, _SLOPES)]))
SCHEMES = {
    "adrc": Scheme(3, 256, turns=1, skips_flat=True, unit_gain=False, band=_patterns),
    "wide": Scheme(7, _WIDE_CLASSES, turns=8, skips_flat=False, unit_gain=True, band=_gradients),
}
