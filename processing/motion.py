"""Dense motion estimation between two planes, and motion compensation."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from processing.frames import Plane
from processing.kernels import inline, kernel, over_rows
from processing.simd import LANES, aligned_row, load, maximum, minimum, splat, store

Flow = NDArray[np.float32]  # (rows, columns, 2): samples to the right, and down

CELL = 4  # the side of a cell, in samples

_MARGIN = LANES + 4  # a vector that has left the plane sees only its repeated edge
_MIN_SIDE = 64  # OpenCV's search fails on planes not much larger than its patches
_MAX_SAMPLES = 1 << 18  # larger planes are searched at a smaller scale, which bounds the time


def flow(plane: Plane, other: Plane, peak: int) -> Flow:
    """For each sample of `plane`, the vector to the same detail in `other`.

    `warp(other, flow)` resembles `plane`.

    Dense inverse search (Kroeger, Timofte, Dai and Van Gool 2016). The planes may be of any type, with
    values from 0 to `peak`. There is a vector everywhere, also where nothing matches.
    """
    field = _search(plane, other, peak, _MAX_SAMPLES, smooth=True)
    return np.asarray(cv2.resize(field, plane.shape[::-1], interpolation=cv2.INTER_LINEAR))


def cell_flow(plane: Plane, other: Plane, peak: int, *, rough: bool = False) -> Flow:
    """Like `flow`, but with one vector for each square of CELL x CELL samples.

    A `rough` search is much quicker.
    """
    field = _search(plane, other, peak, _MAX_SAMPLES // (1 + rough), smooth=not rough)
    cells = [-(-side // CELL) for side in plane.shape[::-1]]
    return np.asarray(cv2.resize(field, cells, interpolation=cv2.INTER_LINEAR))


@inline
def spread_cells(cells: Plane, y: int, left: int, line: Plane, out: Plane) -> None:
    """Interpolate values that are given per cell, as (row, column, kind), to the samples of row `y`.

    They start at column `left`, where a cell does, and their number divides by CELL * LANES. `line` is a
    row to work in, as long as those of `out`.
    """
    row, last = (y - CELL // 2) // CELL, len(cells) - 1
    upper, lower = cells[min(max(row, 0), last)], cells[min(max(row + 1, 0), last)]
    share = np.float32((y - row * CELL - 1.5) / CELL)
    for kind in range(len(out)):
        for x in range(out.shape[1] // CELL + 2):
            at = np.uintp(min(max(left // CELL + x - 1, 0), len(upper) - 1))
            line[x] = upper[at, kind] + share * (lower[at, kind] - upper[at, kind])
        for x in range(0, out.shape[1] // CELL, LANES):
            here = load(line, x + 1)
            back, on = load(line, x) - here, load(line, x + 2) - here
            four = here + 0.375 * back, here + 0.125 * back, here + 0.125 * on, here + 0.375 * on
            store(out, (kind, CELL * x), four, 0)


def warp(plane: Plane, field: Flow) -> NDArray[np.float32]:
    """`plane` sampled at each position plus its vector, by cubic interpolation, which may overshoot.

    A plane of another size than the field, such as chroma, gets the field scaled to it.
    """
    rows, columns = plane.shape
    if field.shape[:2] == plane.shape:
        positions = field.copy()
    else:
        positions = np.asarray(cv2.resize(field, (columns, rows), interpolation=cv2.INTER_LINEAR))
        positions *= np.array([columns / field.shape[1], rows / field.shape[0]], np.float32)
    positions[..., 0] += np.arange(columns, dtype=np.float32)
    positions[..., 1] += np.arange(rows, dtype=np.float32)[:, None]
    samples = plane.astype(np.float32, copy=False)
    moved = cv2.remap(samples, positions, np.empty(0), cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(moved, np.float32)


def warp_by_cells(plane: Plane, cells: Flow, peak: int) -> Plane:
    """A far quicker `warp` along a `cell_flow`, in the plane's own type.

    A sample moves at most 1.5 further than the middle one of its LANES, so motion is inexact where it breaks.
    """
    rows, columns = plane.shape
    if cells.shape[:2] != (shape := (-(-rows // CELL), -(-columns // CELL))):
        scale = np.array([round(cells.shape[axis] / shape[axis]) for axis in (1, 0)], np.float32)
        cells = np.asarray(cv2.resize(cells, shape[::-1], interpolation=cv2.INTER_AREA) / scale)
    padded = cv2.copyMakeBorder(plane, _MARGIN, _MARGIN, _MARGIN, _MARGIN, cv2.BORDER_REPLICATE)
    out = np.empty((rows, columns + -columns % (CELL * LANES)), plane.dtype)
    over_rows(_warp_rows, rows, padded, cells, np.float32(peak), out)
    return np.ascontiguousarray(out[:, :columns])


@inline
def lagrange(place: Any) -> Any:
    """The weights of Lagrange interpolation at `place`, for the pixels from -2 to 2."""
    square = place * place
    outer, inner = (square - 1) * (1 / 24), (4 - square) * (1 / 6)
    return (
        outer * (square - 2 * place),
        inner * (square - place),
        -36 * outer * inner,
        inner * (square + place),
        outer * (square + 2 * place),
    )


@kernel
def _warp_rows(first: int, stop: int, padded: Plane, cells: Plane, peak: np.float32, out: Plane) -> None:
    width = out.shape[1]
    line, vectors = aligned_row(width), aligned_row(2 * width).reshape(2, width)
    for y in range(first, stop):
        spread_cells(cells, y, 0, line, vectors)
        for x in range(0, width, LANES):
            u, v = np.rint(vectors[0, x + LANES // 2]), np.rint(vectors[1, x + LANES // 2])
            across = lagrange(minimum(maximum(load(vectors, (0, x)) - u, -1.5), 1.5))
            top = min(max(_MARGIN + y + int(v) - 2, 0), len(padded) - 5)
            left = min(max(_MARGIN + x + int(u) - 2, 0), padded.shape[1] - LANES - 4)
            down, total = lagrange(minimum(maximum(load(vectors, (1, x)) - v, -1.5), 1.5)), splat(0)
            for i in range(5):
                row = splat(0)
                for j in range(5):
                    row += across[j] * load(padded, (top + i, left + j))
                total += down[i] * row
            store(out, (y, x), total, peak)


def _search(plane: Plane, other: Plane, peak: int, most: int, *, smooth: bool) -> Flow:
    """Search for motion on a grid of at most `most` points.

    The vectors are in the samples of the full planes.
    """
    rows, columns = plane.shape
    while rows * columns > most:
        rows, columns = -(-rows // 2), -(-columns // 2)

    def searchable(plane: Plane) -> Plane:
        small = cv2.resize(plane, (columns, rows), interpolation=cv2.INTER_AREA)
        small = cv2.convertScaleAbs(small, alpha=255 / peak)
        return np.pad(small, ((0, max(_MIN_SIDE - rows, 0)), (0, max(_MIN_SIDE - columns, 0))), "edge")

    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    search.setFinestScale(0)
    if not smooth:
        search.setVariationalRefinementIterations(0)
    field = search.calc(searchable(plane), searchable(other), None)  # type: ignore[call-overload]
    return field[:rows, :columns] * np.array([plane.shape[1] / columns, len(plane) / rows], np.float32)
