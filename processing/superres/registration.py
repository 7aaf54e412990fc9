"""Find which samples of a neighbouring frame show the same scene as this frame, and exactly where they lie.

Motion is searched only between consecutive frames, and only forwards. Backward motion is the inverse of that,
and the motion to a more distant frame is the chain of the motions in between.
"""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from processing.frames import Plane
from processing.kernels import inline, kernel, over_rows
from processing.motion import CELL, Flow, cell_flow, spread_cells
from processing.simd import (
    LANES,
    above,
    aligned_row,
    count_from,
    floor,
    gather,
    load,
    maximum,
    minimum,
    splat,
    store,
)

# A motion field. For each cell it has the horizontal and vertical offset to another frame, in samples, and 1
# if that offset is trusted.
Way = Plane

_SMOOTHING = 1.0  # samples; takes away most of the aliasing, which does not move with the scene
_MOTION_WINDOW = 2.0  # cells
_TRUST_WINDOW = 1.0  # cells
_REFINEMENTS = 2
_DAMPING = 0.02  # squared 8-bit levels a sample; with less slope than this the first guess stands
_LEAN = 0.1  # samples
_ROUNDING = 0.03  # squared code values; the mismatch that rounding explains
_TOLERANCE = 0.09  # of the energy of the finest detail, which is a sign of how much is aliased
_ALL_BUT_FINEST = np.array([-1, 8, -28, 56, 186, 56, -28, 8, -1]) / 256  # 1 - sin⁸(ω / 2)
_ASTRAY = 0.1  # in samples: how far forward and then backward motion may miss its start


@dataclass(frozen=True)
class View:
    """The data of a luma plane that registration needs."""

    plane: Plane
    smooth: Plane  # float32 on the 8-bit scale, with the edge repeated up to whole vectors of cells
    detail: Plane  # for each cell, the energy of the finest detail, on that scale
    unit: float  # a code value, on that scale

    @classmethod
    def of(cls, plane: Plane, peak: int) -> "View":
        whole = np.pad(plane, ((0, -len(plane) % CELL), (0, -plane.shape[1] % (CELL * LANES))), "edge")
        levels = whole * np.float32(255 / peak)
        finest: Plane = cv2.sepFilter2D(levels, -1, _ALL_BUT_FINEST, _ALL_BUT_FINEST)
        finest -= levels
        finest *= finest
        detail = cv2.resize(finest, None, fx=1 / CELL, fy=1 / CELL, interpolation=cv2.INTER_AREA)
        detail = _blur(detail[:, : -(-plane.shape[1] // CELL)], _TRUST_WINDOW)
        return cls(plane, _blur(levels, _SMOOTHING), detail, 255 / peak)


@dataclass(frozen=True)
class Neighbour:
    plane: Plane
    way: Way  # from the frame that is being enlarged to this one

    @property
    def field(self) -> Flow:
        """The motion of each sample."""
        whole = cv2.resize(self.way[..., :2], None, fx=CELL, fy=CELL, interpolation=cv2.INTER_LINEAR)
        return np.asarray(whole[: len(self.plane), : self.plane.shape[1]])

    @property
    def trusted(self) -> Plane:
        """How far each cell's motion is trusted."""
        return self.way[..., 2] > 0.5

    def pick(self, top: int, left: int, wanted: Plane, out: Plane) -> None:
        """Fill `out` (4, rows, columns) for the window at (top, left), which may reach beyond the frame.

        Each place gets this frame's nearest sample, how far that is trusted and `wanted`, and how far down
        and right of it that lies. Samples are never interpolated: their aliasing is the detail to be won.
        """
        _pick(self.plane, self.way, top, left, wanted, out)


def register(own: View, other: View, guess: Way | None = None) -> Neighbour:
    """Dense flow or a `guess`, refined by Lucas and Kanade's method (1981), and checked against the pictures.

    Aliasing makes even perfectly registered frames differ, but hardly once they are smoothed. What
    differs then is occlusion, wrong motion, noise or a change of light, and is weighed against the
    detail that there is to win.
    """
    rows, columns = own.plane.shape
    if guess is None:
        field = cell_flow(own.smooth[:rows, :columns], other.smooth[:rows, :columns], 255, rough=True)
    else:
        field = np.ascontiguousarray(guess[..., :2])
    for _ in range(_REFINEMENTS):
        xx, xy, yy, xt, yt = (_blur(each, _MOTION_WINDOW) for each in _moments(own, other, field)[:-1])
        determinant = xx * yy - xy * xy
        field = cv2.merge([(yy * xt - xy * yt) / determinant, (xx * yt - xy * xt) / determinant])
    mismatch = _blur(_moments(own, other, field)[-1], _TRUST_WINDOW)
    trusted = mismatch < _TOLERANCE * own.detail + _ROUNDING * own.unit**2
    return Neighbour(other.plane, cv2.merge([field, trusted.astype(np.float32)]))


def inverted(way: Way) -> Way:
    """The backward motion. Anything that has just come into view has none, and is not trusted."""
    there = _at_end(way, -_at_end(way, -way))
    back = -there
    missed = cv2.absdiff(there, _at_end(way, back))
    back[..., 2] = there[..., 2] * (missed[..., 0] + missed[..., 1] < _ASTRAY)
    return back


def joined(first: Way, second: Way) -> Way:
    onward = _at_end(second, first)
    both = first + onward
    both[..., 2] = first[..., 2] * onward[..., 2]
    return both


def _at_end(values: Plane, way: Way) -> Plane:
    """For each cell, the values at the position that its motion leads to."""
    rows, columns = (np.arange(side, dtype=np.float32) for side in way.shape[:2])
    places = way[..., 0] / CELL + columns, way[..., 1] / CELL + rows[:, None]
    return cv2.remap(values, *places, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def _blur(plane: Plane, sigma: float) -> Plane:
    return cv2.GaussianBlur(plane, (0, 0), sigma, borderType=cv2.BORDER_REPLICATE)


def _moments(own: View, other: View, field: Plane) -> Plane:
    """For each cell: the normal equations of its motion (xx, xy, yy; xt, yt), and its squared mismatch."""
    means = np.empty((6, *own.detail.shape), np.float32)
    over_rows(_mean_moments, len(field), own.smooth, other.smooth, *own.plane.shape, field, means)
    return means


@inline
def _inside(y: Any, x: Any, rows: int, columns: int) -> Any:
    """1 for positions between a plane's outermost samples, and 0 elsewhere."""
    return above(minimum(minimum(y, rows - 1 - y), minimum(x, columns - 1 - x)), 0)


@kernel
def _mean_moments(
    first: int, stop: int, own: Plane, other: Plane, rows: int, columns: int, field: Plane, means: Plane
) -> None:
    """Average the terms of `_moments` over each cell.

    Every other row is enough, because the pictures are smooth.
    """
    width = own.shape[1]
    line, vectors = aligned_row(width), aligned_row(2 * width).reshape(2, width)
    sums = aligned_row(6 * width).reshape(6, width)
    for cell in range(first, stop):
        sums[:] = 0
        for row in range(cell * CELL, (cell + 1) * CELL, 2):
            y = min(max(row, 1), len(own) - 2)
            spread_cells(field, y, 0, line, vectors)
            for x in range(0, columns, LANES):
                u, v, column = load(vectors, (0, x)), load(vectors, (1, x)), count_from(x)
                across, down = column + u, y + v
                inside = _inside(down, across, rows, columns) * _inside(splat(y), column, rows, columns)
                i = floor(minimum(maximum(down, 0), len(own) - 2))
                j = floor(minimum(maximum(across, 0), width - 2))
                a, b = down - i, across - j
                upper, lower = gather(other, i, j), gather(other, i + 1, j)
                upper += b * (gather(other, i, j + 1) - upper)
                lower += b * (gather(other, i + 1, j + 1) - lower)
                here, left, right = load(own, (y, x)), load(own, (y, x - 1)), load(own, (y, x + 1))
                over, under = load(own, (y - 1, x)), load(own, (y + 1, x))
                # The error that linear interpolation makes on a curve.
                sag = (a - a * a) * (0.5 * (over + under) - here) + (b - b * b) * (
                    0.5 * (left + right) - here
                )
                change = inside * (upper + a * (lower - upper) - sag - here)
                gx, gy = 0.5 * inside * (right - left), 0.5 * inside * (under - over)
                # Solving for the whole vector, not a correction, also averages the first guess's noise away.
                along = gx * u + gy * v - change
                xt, yt = gx * along + _DAMPING * u, gy * along + _DAMPING * v
                terms = gx * gx + _DAMPING, gx * gy, gy * gy + _DAMPING, xt, yt, change * change
                for k in range(6):
                    store(sums, (k, x), load(sums, (k, x)) + terms[k], 0)
        for k in range(6):
            each, out = sums[k], means[k, cell]
            for x in range(len(out)):
                total = each[CELL * x] + each[CELL * x + 1] + each[CELL * x + 2] + each[CELL * x + 3]
                out[x] = total * np.float32(2 / CELL**2)


@kernel
def _pick(plane: Plane, way: Way, top: int, left: int, wanted: Plane, out: Plane) -> None:
    (rows, columns), (height, width) = plane.shape, out.shape[1:]
    # At a motion of half a sample, noise would have some samples picked twice and others never.
    # So "nearest" leans to the side that most of the window takes.
    lean_x = lean_y = 0.0
    for cells in way[max(top, 0) // CELL : (top + height) // CELL : 2]:
        for cell in cells[max(left, 0) // CELL : (left + width) // CELL : 2]:
            lean_x += cell[2] * (cell[0] - np.rint(cell[0]))
            lean_y += cell[2] * (cell[1] - np.rint(cell[1]))
    lean_x, lean_y = 0.5 - np.copysign(_LEAN, lean_x), 0.5 - np.copysign(_LEAN, lean_y)
    line, vectors = aligned_row(width), aligned_row(3 * width).reshape(3, width)
    for y in range(height):
        spread_cells(way, top + y, left, line, vectors)
        for x in range(0, width, LANES):
            u, v = load(vectors, (0, x)), load(vectors, (1, x))
            across, down = floor(u + lean_x), floor(v + lean_y)
            row, column = splat(top + y), count_from(left + x)
            i, j = row + down, column + across
            # The outermost samples are made partly of the repeated edge, not of the scene.
            inside = _inside(i, j, rows, columns) * _inside(row, column, rows, columns)
            store(out, (0, y, x), gather(plane, i * inside, j * inside), 0)
            store(out, (1, y, x), inside * load(vectors, (2, x)) * load(wanted, (y, x)), 0)
            store(out, (2, y, x), down - v, 0)
            store(out, (3, y, x), across - u, 0)
