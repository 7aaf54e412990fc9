import numpy as np

from processing.frames import Clip, Downscaler, Plane, Size
from processing.kernels import kernel
from processing.simd import *
from processing.superres.multiframe import Tile, enlarge

_ROUNDS = 8
_STEP = 1.0
_MOM = 0.0


def rsr(clip: Clip, *, size: Size, frames: int = 5, downscaler: Downscaler | None = None) -> Clip:
    return enlarge(clip, "rsr", _iterate, size, frames, downscaler)


def _iterate(estimate: Plane, tile: Tile) -> None:
    camera = tile.camera
    (blurred, velocity), changes = camera.blank(2), camera.blank(len(tile.samples))
    for _ in range(_ROUNDS):
        camera.blur(estimate, blurred)
        for samples, change in zip(tile.samples, changes, strict=True):
            camera.back_project(blurred, samples, tile.seen, 0, change)
        _add_median(estimate, velocity, changes, np.float32(_STEP * camera.step), np.float32(_MOM))


@kernel
def _add_median(estimate, velocity, changes, step, momentum):
    count = len(changes)
    ranked = np.empty((count, LANES), np.float32)
    for x in range(0, len(estimate), LANES):
        for n in range(count):
            value = load(changes, (n, x))
            for rank in range(n):
                held = load(ranked, (rank, 0))
                store(ranked, (rank, 0), minimum(held, value), 0)
                value = maximum(held, value)
            store(ranked, (n, 0), value, 0)
        median = 0.5 * (load(ranked, (count // 2, 0)) + load(ranked, ((count - 1) // 2, 0)))
        move = momentum * load(velocity, x) + step * median
        store(velocity, x, move, 0)
        store(estimate, x, load(estimate, x) + move, 0)
