"""Conversion between depths, ranges, matrices and chroma layouts, after ITU-T H.273.

Primaries and transfer are never converted.
"""

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from processing.frames import Clip, Format, Frame, Grid, Layout, Matrix, Plane, Range
from processing.kernels import kernel, over_rows
from processing.resample.filters import BILINEAR, CATMULL_ROM, NEAREST, taps
from processing.resample.separable import apply_taps

_LUMA_WEIGHTS = {"bt601": (0.299, 0.114), "bt709": (0.2126, 0.0722), "bt2020": (0.2627, 0.0593)}  # red, blue


def to_rgb_matrix(format: Format) -> NDArray[np.float64]:
    """The 4x4 matrix from (three code values, 1) to (R', G', B', 1), where black is 0 and white 1."""
    unit = 1 << (format.depth - 8)
    black, luma, chroma = (
        (16 * unit, 219 * unit, 224 * unit) if format.range == "limited" else (0, *[format.peak] * 2)
    )
    levels, mixing = np.eye(4), np.eye(4)
    for plane in range(3):
        zero, span = (black, luma) if plane == 0 or format.layout == "rgb" else (128 * unit, chroma)
        levels[plane, plane], levels[plane, 3] = 1 / span, -zero / span
    if format.layout != "rgb":
        red, blue = _LUMA_WEIGHTS[format.matrix]
        green = 1 - red - blue
        mixing[:3, :3] = [
            [1, 0, 2 * (1 - red)],
            [1, -2 * blue * (1 - blue) / green, -2 * red * (1 - red) / green],
            [1, 2 * (1 - blue), 0],
        ]
    if format.layout == "grey":
        mixing[:, 1:3] = 0
    return mixing @ levels


def convert(
    clip: Clip,
    *,
    chroma: Layout | None = None,
    depth: Literal[8, 9, 10, 12, 14, 16] | None = None,
    range: Range | None = None,
    matrix: Matrix | None = None,
) -> Clip:
    """Convert the given properties of a clip's format, and keep the others.

    RGB always comes out in full range.
    """
    source = clip.format
    layout = chroma or source.layout
    return convert_to(
        clip,
        replace(
            source,
            layout=layout,
            depth=depth or source.depth,
            range="full" if layout == "rgb" else range or source.range,
            matrix=matrix or source.matrix,
        ),
    )


def convert_to(clip: Clip, target: Format) -> Clip:
    return (
        clip
        if target == clip.format
        else clip.map(lambda frame: convert_frame(frame, clip.format, target), target)
    )


def as_format(frame: Frame, source: Format, target: Format) -> Frame:
    """Like `convert_frame`, but a frame that already has the target's format is returned as it is."""
    return frame if source == target else convert_frame(frame, source, target)


def convert_frame(frame: Frame, source: Format, target: Format) -> Frame:
    """Convert a frame between formats.

    Chroma is enlarged bilinearly, as the session's shader does it, and shrunk with Catmull-Rom.
    """
    matrix = np.linalg.inv(
        to_rgb_matrix(replace(target, layout="444") if target.layout == "grey" else target)
    ) @ to_rgb_matrix(source)
    matrix[np.abs(matrix) < 1e-12] = 0
    moved: dict[tuple[int, tuple[Grid, Grid]], Plane] = {}

    def on_grid(index: int, grid: tuple[Grid, Grid]) -> Plane:
        if (index, grid) not in moved:
            moved[index, grid] = _regrid(frame[index], source, source.grids[index], grid)
        return moved[index, grid]

    planes = []
    for row, grid, shape in zip(matrix, target.grids, target.shapes, strict=False):
        used = np.flatnonzero(row[:3])
        out = np.empty(shape, target.dtype)
        if len(used):
            a, b, c = (on_grid(int(index), grid) for index in np.resize(used, 3))
            weights = np.array([*np.pad(row[used], (0, 3 - len(used))), row[3]], np.float32)
            over_rows(_mix, len(out), a, b, c, weights, np.float32(target.peak), out)
        else:
            out.fill(round(row[3]))
        planes.append(out)
    return tuple(planes)


def _regrid(plane: Plane, format: Format, old: tuple[Grid, Grid], new: tuple[Grid, Grid]) -> Plane:
    if old == new:
        return plane
    down, across = (
        taps(
            NEAREST if was == now else BILINEAR if now.step < was.step else CATMULL_ROM, side, side, was, now
        )
        for side, was, now in zip(reversed(format.size), old, new, strict=True)
    )
    return apply_taps(plane, down, across, peak=None)


@kernel
def _mix(
    first: int, stop: int, a: Plane, b: Plane, c: Plane, weights: Plane, peak: float, out: Plane
) -> None:
    wa, wb, wc, offset = weights[0], weights[1], weights[2], weights[3] + np.float32(0.5)
    for y in range(first, stop):
        for x in range(out.shape[1]):
            value = wa * np.float32(a[y, x]) + wb * np.float32(b[y, x]) + wc * np.float32(c[y, x]) + offset
            out[y, x] = np.int32(min(max(value, np.float32(0)), peak))
