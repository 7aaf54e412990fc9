"""The walk over overlapping tiles. Each is solved on its own, so any thread may take any of them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from math import ceil

import numpy as np

from processing.frames import Downscaler, Plane
from processing.kernels import over_rows
from processing.resample.filters import lanczos, taps
from processing.resample.separable import apply_taps
from processing.superres.camera import FOOTPRINT, SHAPE_STEPS, Camera
from processing.superres.registration import Neighbour

_SIDE = 128  # small samples, halo included, so that the work on a tile stays in the cache
_HALO = FOOTPRINT + 5


@dataclass(frozen=True)
class Tile:
    camera: Camera
    samples: list[Plane]  # of each frame, as `Camera.back_project` takes them: its own, then nearest first
    seen: Plane
    peak: int


Solver = Callable[[Plane, Tile], None]  # improves an estimate in place


def solve_in_tiles(
    plane: Plane, neighbours: list[Neighbour], solve: Solver, downscaler: Downscaler, ratio: int, peak: int
) -> Plane:
    """`plane` enlarged by Lanczos-3 and then improved by `solve`."""
    height, width = map(_core, plane.shape, SHAPE_STEPS)
    shape = height + 2 * _HALO, width + 2 * _HALO
    spare = -len(plane) % height, -plane.shape[1] % width
    padding = [(_HALO, _HALO + extra) for extra in spare]
    padded, inside = np.pad(plane, padding, "edge"), np.pad(np.ones_like(plane, bool), padding)
    start = apply_taps(padded, *(taps(lanczos(3), side, ratio * side) for side in padded.shape), peak=None)
    start = start.reshape(len(padded), ratio, -1, ratio)
    out = np.empty((len(plane) + spare[0], ratio, plane.shape[1] + spare[1], ratio), plane.dtype)
    inner = np.s_[FOOTPRINT:-FOOTPRINT, FOOTPRINT:-FOOTPRINT]

    def band(first: int, stop: int) -> None:
        camera = Camera(downscaler, ratio, shape)
        samples = [np.empty((3 if n else 1, *shape), np.float32) for n in range(1 + len(neighbours))]
        tile, estimate = Tile(camera, samples, np.zeros(shape, np.float32), peak), camera.blank()
        pixels = camera.pixels(estimate)
        core = pixels[_HALO:-_HALO, :, _HALO:-_HALO]
        tops = [top for top in range(0, len(out), height) if first <= top + height // 2 < stop]
        for top, left in product(tops, range(0, out.shape[2], width)):
            down, across = slice(top, top + shape[0]), slice(left, left + shape[1])
            samples[0][0], tile.seen[inner] = padded[down, across], inside[down, across][inner]
            for neighbour, picked in zip(neighbours, samples[1:], strict=True):
                neighbour.pick(plane, top - _HALO, left - _HALO, picked)
            estimate.fill(0)  # the space between its planes too, so that no tile depends on the one before
            for phase in range(ratio):  # one at a time, or numpy's innermost loop would be this short
                pixels[..., phase] = start[down, :, across, phase]
            solve(estimate, tile)
            np.rint(estimate.clip(0, peak, estimate), estimate)
            for phase in range(ratio):
                out[top : top + height, :, left : left + width, phase] = core[..., phase]

    over_rows(band, len(out))
    return out.reshape(len(out) * ratio, -1)[: ratio * len(plane), : ratio * plane.shape[1]].copy()


def _core(side: int, step: int) -> int:
    """The side of equal tiles without their halo. With it, the side is a multiple of `step`."""
    count = ceil(side / (_SIDE - 2 * _HALO))
    return ceil((side / count + 2 * _HALO) / step) * step - 2 * _HALO
