"""Dense motion between two planes, and pictures moved by it."""

import cv2
import numpy as np
from numpy.typing import NDArray

from processing.frames import Plane
from processing.kernels import inline
from processing.simd import LANES, load, store

Flow = NDArray[np.float32]  # (rows, columns, 2): samples to the right, and down

CELL = 4

_MIN_SIDE = 64  # OpenCV's search fails on planes not much larger than its patches
_MAX_SAMPLES = 1 << 18  # larger planes are searched at a smaller scale, which bounds the time


def flow(plane: Plane, other: Plane, peak: int) -> Flow:
    """For each sample of `plane`, the way to the same detail in `other`: `warp(other, flow)` is like `plane`.

    Dense inverse search (Kroeger, Timofte, Dai and Van Gool 2016). The planes may be of any type, with
    values from 0 to `peak`. There is a vector everywhere, also where nothing matches.
    """
    field = _search(plane, other, peak, _MAX_SAMPLES, smooth=True)
    return np.asarray(cv2.resize(field, plane.shape[::-1], interpolation=cv2.INTER_LINEAR))


def cell_flow(plane: Plane, other: Plane, peak: int) -> Flow:
    """A rougher and far quicker `flow`, with one vector for each square of CELL samples a side."""
    field = _search(plane, other, peak, _MAX_SAMPLES // 2, smooth=False)
    cells = [-(-side // CELL) for side in plane.shape[::-1]]
    return np.asarray(cv2.resize(field, cells, interpolation=cv2.INTER_LINEAR))


@inline
def spread_cells(cells: Plane, y: int, left: int, line: Plane, out: Plane) -> None:
    """For kernels: interpolate values by (row, column, kind) of cells to samples of row `y`, by kind.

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


def _search(plane: Plane, other: Plane, peak: int, most: int, *, smooth: bool) -> Flow:
    """The vectors on a grid of at `most` points, but in the planes' own samples."""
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
