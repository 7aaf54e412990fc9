"""Which samples of a neighbouring frame show the same scene as this one, and exactly where they lie in it."""

from dataclasses import dataclass

import cv2
import numpy as np

from processing import motion
from processing.frames import Plane
from processing.kernels import kernel, over_rows

_CELL = 4  # motion is refined, and trust decided, for squares of this many samples a side
_SMOOTHING = 1.0  # samples; takes away most of the aliasing, which does not move with the scene
_MOTION_WINDOW = 1.5  # cells
_TRUST_WINDOW = 1.0  # cells
_REFINEMENTS = 2
_DAMPING = 0.02  # squared 8-bit levels a sample; with less slope than this the first guess stands
_LEAN = 0.1  # samples
_ROUNDING = 0.03  # squared code values; the mismatch that rounding explains
_TOLERANCE = 0.09  # of the energy of the finest detail, which is a sign of how much is aliased
_ALL_BUT_FINEST = np.array([-1, 8, -28, 56, 186, 56, -28, 8, -1]) / 256  # 1 - sin⁸(ω / 2)


@dataclass(frozen=True)
class View:
    """A luma plane, and what registration needs of it."""

    plane: Plane
    smooth: Plane  # float32, on the 8-bit scale
    tolerance: Plane  # for each cell, the squared mismatch that is accepted

    @classmethod
    def of(cls, plane: Plane, peak: int) -> "View":
        levels = plane * np.float32(255 / peak)
        finest = levels - cv2.sepFilter2D(levels, -1, _ALL_BUT_FINEST, _ALL_BUT_FINEST)
        detail = _blur(_cell_means(finest * finest), _TRUST_WINDOW)
        return cls(plane, _blur(levels, _SMOOTHING), _TOLERANCE * detail + _ROUNDING * (255 / peak) ** 2)


@dataclass(frozen=True)
class Neighbour:
    plane: Plane
    field: motion.Flow  # from the frame that is being enlarged to this one
    trusted: Plane  # for each cell

    def pick(self, own: Plane, top: int, left: int, out: Plane) -> None:
        """Fill `out` (3, rows, columns) for the window of `own` at (top, left), which may reach beyond it.

        Each place gets this frame's nearest sample, and how far down and right of the place it lies.
        Samples are never interpolated: their aliasing is the detail to be won.
        Where there is none to trust, `own` stands in.
        """
        # At a motion of half a sample, noise would have some samples picked twice and others never.
        # So "nearest" leans to the side that most of the window takes.
        some = self.field[max(top, 0) : top + out.shape[1] : 8, max(left, 0) : left + out.shape[2] : 8]
        lean = np.copysign(np.float32(_LEAN), (some - np.rint(some)).sum(axis=(0, 1)))
        _pick(own, self.plane, self.field, self.trusted, top, left, lean, out)


def register(own: View, other: View) -> Neighbour:
    """Dense flow, refined by the method of Lucas and Kanade (1981), and checked against the pictures.

    Aliasing makes even perfectly registered frames differ, but hardly once they are smoothed. What
    differs then is occlusion, wrong motion, noise or a change of light, and is weighed against the
    detail that there is to win.
    """
    rows, columns = own.plane.shape
    field = motion.flow(own.smooth, other.smooth, 255)
    for _ in range(_REFINEMENTS):
        xx, xy, yy, xt, yt, _ = (_blur(each, _MOTION_WINDOW) for each in _moments(own, other, field))
        vectors = np.stack([yy * xt - xy * yt, xx * yt - xy * xt], axis=-1) / (xx * yy - xy * xy)[..., None]
        field = cv2.resize(vectors, None, fx=_CELL, fy=_CELL, interpolation=cv2.INTER_LINEAR)
        field = np.ascontiguousarray(field[:rows, :columns])
    mismatch = _blur(_moments(own, other, field)[-1], _TRUST_WINDOW)
    return Neighbour(other.plane, field, mismatch < own.tolerance)


def _blur(plane: Plane, sigma: float) -> Plane:
    return cv2.GaussianBlur(plane, (0, 0), sigma, borderType=cv2.BORDER_REPLICATE)


def _cell_means(plane: Plane) -> Plane:
    whole = np.pad(plane, [(0, -side % _CELL) for side in plane.shape], "edge")
    return cv2.resize(whole, None, fx=1 / _CELL, fy=1 / _CELL, interpolation=cv2.INTER_AREA)


def _moments(own: View, other: View, field: motion.Flow) -> Plane:
    """For each cell: the normal equations of its motion (xx, xy, yy; xt, yt), and its squared mismatch."""
    sums = np.zeros((6, *own.tolerance.shape), np.float32)
    over_rows(_sum_moments, sums.shape[1], own.smooth, other.smooth, field, sums, np.float32(_DAMPING))
    return sums / _CELL**2


@kernel
def _sum_moments(
    first: int, stop: int, own: Plane, other: Plane, field: Plane, sums: Plane, damping: np.float32
) -> None:
    rows, columns = own.shape
    half = np.float32(0.5)
    for y in range(first * _CELL, min(stop * _CELL, rows)):
        above, below = max(y - 1, 0), min(y + 1, rows - 1)
        for cell in range(sums.shape[2]):
            xx = xy = yy = xt = yt = tt = np.float32(0)
            for x in range(cell * _CELL, min((cell + 1) * _CELL, columns)):
                u, v = field[y, x, 0], field[y, x, 1]
                xx, yy, xt, yt = xx + damping, yy + damping, xt + damping * u, yt + damping * v
                across, down = np.float32(x) + u, np.float32(y) + v
                if not (0 <= across < columns - 1 and 0 <= down < rows - 1):
                    continue
                i, j = np.uint32(down), np.uint32(across)
                a, b = down - np.float32(i), across - np.float32(j)
                upper = other[i, j] + b * (other[i, j + 1] - other[i, j])
                lower = other[i + 1, j] + b * (other[i + 1, j + 1] - other[i + 1, j])
                here, left, right = own[y, x], own[y, max(x - 1, 0)], own[y, min(x + 1, columns - 1)]
                # Linear interpolation cuts across curves, by this much.
                sag = (a - a * a) * (half * (own[above, x] + own[below, x]) - here)
                sag += (b - b * b) * (half * (left + right) - here)
                change = upper + a * (lower - upper) - sag - here
                gx, gy = half * (right - left), half * (own[below, x] - own[above, x])
                # Solving for the whole vector, not a correction, also averages the first guess's noise away.
                along = gx * u + gy * v - change
                xx, xy, yy = xx + gx * gx, xy + gx * gy, yy + gy * gy
                xt, yt, tt = xt + gx * along, yt + gy * along, tt + change * change
            for index, value in enumerate((xx, xy, yy, xt, yt, tt)):
                sums[index, y // _CELL, cell] += value


@kernel
def _pick(
    own: Plane, other: Plane, field: Plane, trusted: Plane, top: int, left: int, lean: Plane, out: Plane
) -> None:
    rows, columns = own.shape
    for row in range(out.shape[1]):
        y = min(max(top + row, 0), rows - 1)
        for column in range(out.shape[2]):
            x = min(max(left + column, 0), columns - 1)
            u, v = field[y, x, 0], field[y, x, 1]
            across, down = np.rint(u - lean[0]), np.rint(v - lean[1])
            # The outermost samples are made partly of the repeated edge, not of the scene.
            if trusted[y // _CELL, x // _CELL] and 1 <= y + down < rows - 1 and 1 <= x + across < columns - 1:
                value, a, b = other[y + int(down), x + int(across)], down - v, across - u
            else:
                value, a, b = own[y, x], np.float32(0), np.float32(0)
            out[0, row, column], out[1, row, column], out[2, row, column] = value, a, b
