"""Dense motion between two planes, and pictures moved by it."""

import cv2
import numpy as np
from numpy.typing import NDArray

from processing.frames import Plane

Flow = NDArray[np.float32]  # (rows, columns, 2): samples to the right, and down

_MIN_SIDE = 64  # OpenCV's search fails on planes not much larger than its patches
_MAX_SAMPLES = 1 << 18  # larger planes are searched at a smaller scale, which bounds the time


def flow(plane: Plane, other: Plane, peak: int) -> Flow:
    """For each sample of `plane`, the way to the same detail in `other`: `warp(other, flow)` is like `plane`.

    Dense inverse search (Kroeger, Timofte, Dai and Van Gool 2016). The planes may be of any type, with
    values from 0 to `peak`. There is a vector everywhere, also where nothing matches.
    """
    rows, columns = plane.shape
    first, second = (_searchable(each, peak) for each in (plane, other))
    search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    search.setFinestScale(0)
    field = search.calc(first, second, None)  # type: ignore[call-overload]
    small_rows, small_columns = _search_shape(plane)
    field = field[:small_rows, :small_columns] * np.array(
        [columns / small_columns, rows / small_rows], np.float32
    )
    return np.asarray(cv2.resize(field, (columns, rows), interpolation=cv2.INTER_LINEAR))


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


def _search_shape(plane: Plane) -> tuple[int, int]:
    rows, columns = plane.shape
    while rows * columns > _MAX_SAMPLES:
        rows, columns = -(-rows // 2), -(-columns // 2)
    return rows, columns


def _searchable(plane: Plane, peak: int) -> Plane:
    rows, columns = _search_shape(plane)
    small = cv2.resize(plane, (columns, rows), interpolation=cv2.INTER_AREA)
    small = cv2.convertScaleAbs(small, alpha=255 / peak)
    return np.pad(small, ((0, max(_MIN_SIDE - rows, 0)), (0, max(_MIN_SIDE - columns, 0))), "edge")
