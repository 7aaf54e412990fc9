"""Split a plane into overlapping tiles. Each tile is solved separately, so any thread may take any tile."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from math import ceil

import numpy as np

from processing.buffers import aligned_empty
from processing.frames import Downscaler, Plane
from processing.kernels import kernel, over_rows
from processing.motion import CELL
from processing.resample.filters import lanczos, taps
from processing.simd import LANES, aligned_zeros, load, store
from processing.superres.camera import BOUNDS, FOOTPRINT, SHAPE_STEPS, Camera
from processing.superres.polyphase import BLOCK, GUARD, Polyphase
from processing.superres.registration import Neighbour

_SHAPE = 136, 192  # at most, in small samples and with the halo, so that the work stays in the cache
_HALO = FOOTPRINT + 4
_LEAST_TRUSTED = 0.05  # of a tile; a neighbour with less is not worth the work


@dataclass(frozen=True)
class Tile:
    camera: Camera
    own: Plane  # samples, as the camera takes them
    others: list[Plane]  # nearest first
    spare: Plane  # large pictures to work in: one, and one for each of the others
    peak: int


Solver = Callable[[Plane, Tile], None]  # improves an estimate in place


def solve_in_tiles(
    plane: Plane,
    neighbours: Sequence[Neighbour],
    solve: Solver,
    downscaler: Downscaler,
    ratio: int,
    peak: int,
    bounds: tuple[float, float] = BOUNDS,
) -> Plane:
    """`plane` enlarged by Lanczos-3 and then improved by `solve`."""
    height, width = map(_core, plane.shape, _SHAPE, SHAPE_STEPS)
    shape = rows, columns = height + 2 * _HALO, width + 2 * _HALO
    corners = list(product(range(0, len(plane), height), range(0, plane.shape[1], width)))
    margin, (bottom, right) = _HALO + GUARD, np.add(corners[-1], (height, width + BLOCK)) - plane.shape
    # Mirrored samples beyond the edge are near what the downscaler would have made there.
    padded = np.pad(plane, ((margin, margin + bottom), (margin, margin + right)), "symmetric")
    out = aligned_empty((ratio * len(plane), ratio * (plane.shape[1] + -plane.shape[1] % LANES)), plane.dtype)
    line = taps(lanczos(3), 1, ratio)
    steps = line.starts[:, None] + np.arange(line.weights.shape[1])
    enlarge = Polyphase(list(zip(steps, line.weights, strict=True)), 1, columns, GUARD)
    masks = [(each, each.trusted) for each in neighbours]

    def band(first: int, stop: int) -> None:
        camera = Camera(downscaler, ratio, shape, bounds)
        own, picked = aligned_zeros(2, *shape), aligned_zeros(len(neighbours), 4, *shape)
        own[1, FOOTPRINT:-FOOTPRINT, FOOTPRINT:-FOOTPRINT] = 1
        window, pictures = aligned_zeros(rows + 2 * GUARD, columns + BLOCK), camera.blank(len(neighbours) + 2)
        for top, left in corners[first // height : stop // height]:
            window[:] = padded[top:, left:][: len(window), : window.shape[1]]
            own[0] = window[GUARD:-GUARD, GUARD : GUARD + columns]
            cells = np.s_[top // CELL : (top + height) // CELL, left // CELL : (left + width) // CELL]
            useful = [each for each, mask in masks if _share(mask[cells]) >= _LEAST_TRUSTED]
            for neighbour, samples in zip(useful, picked, strict=False):
                neighbour.pick(top - _HALO, left - _HALO, own[1], samples)
            enlarge(window, pictures[0])
            solve(pictures[0], Tile(camera, own, list(picked[: len(useful)]), pictures[1:], peak))
            _write_core(pictures[0], ratio, top, left, np.float32(peak), out)

    over_rows(band, len(corners) * height)
    return np.ascontiguousarray(out[:, : ratio * plane.shape[1]])


def _share(mask: Plane) -> float:
    return np.count_nonzero(mask) / mask.size  # several times quicker than its mean


def _core(side: int, most: int, step: int) -> int:
    """The side of equal tiles without their halo. Including the halo, the side is a multiple of `step`."""
    count = ceil(side / (most - 2 * _HALO))
    return ceil((side / count + 2 * _HALO) / step) * step - 2 * _HALO


@kernel
def _write_core(picture: Plane, ratio: int, top: int, left: int, peak: np.float32, out: Plane) -> None:
    core, columns = picture[(GUARD + _HALO) * ratio : -(GUARD + _HALO) * ratio], picture.shape[1] // ratio
    for y in range(min(len(core), len(out) - ratio * top)):
        for x in range(0, min(columns - 2 * _HALO, out.shape[1] // ratio - left), LANES):
            a, b = load(core, (y, _HALO + x)), load(core, (y, _HALO + columns + x))
            at = ratio * top + y, ratio * (left + x)
            if ratio == 2:
                store(out, at, (a, b), peak)
            else:
                store(out, at, (a, b, load(core, (y, _HALO + 2 * columns + x))), peak)
