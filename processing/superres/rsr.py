"""Robust super-resolution (Zomet, Rav-Acha and Peleg 2001)."""

import numpy as np

from processing.frames import Clip, Downscaler, Plane, Size
from processing.kernels import kernel
from processing.simd import LANES, load, maximum, minimum, store
from processing.superres.multiframe import enlarge
from processing.superres.tiles import Tile

_ROUNDS = 8
_MOMENTUM = 0.5  # of each move is repeated in the next round, which halves the rounds that are needed
_OWN_STEP = 0.4  # as parts of the step that would remove a residual at once
_OTHERS_STEP = 0.8


def rsr(clip: Clip, *, size: Size, frames: int = 5, downscaler: Downscaler | None = None) -> Clip:
    """Enlarge two or three times, by back-projecting the median of the errors in `frames` frames.

    The paper's median is over all frames. Ours leaves out the frame that is being enlarged, whose error is
    added whole: it is never an outlier, and with the neighbours that repeat its samples it would outvote
    those that bring new ones.
    """
    return enlarge(clip, "rsr", _iterate, size, frames, downscaler)


def _iterate(estimate: Plane, tile: Tile) -> None:
    camera = tile.camera
    (blurred, move), errors = camera.blank(2), camera.blank(len(tile.samples))
    for _ in range(_ROUNDS):
        camera.blur(estimate, blurred)
        for samples, error in zip(tile.samples, errors, strict=True):
            camera.back_project(blurred, samples, tile.seen, error)
        _descend(estimate, move, errors, np.float32(camera.step))


@kernel
def _descend(estimate: Plane, move: Plane, errors: Plane, step: np.float32) -> None:
    """Move by the first error and the median of the others. Without others, the first stands in."""
    skip = min(len(errors) - 1, 1)
    count = len(errors) - skip
    ranked = np.empty((count, LANES), np.float32)
    for x in range(0, len(estimate), LANES):
        for n in range(count):  # an insertion sort, of sixteen pixels at once
            value = load(errors, (skip + n, x))
            for rank in range(n):
                held = load(ranked, (rank, 0))
                store(ranked, (rank, 0), minimum(held, value), 0)
                value = maximum(held, value)
            store(ranked, (n, 0), value, 0)
        median = 0.5 * (load(ranked, (count // 2, 0)) + load(ranked, ((count - 1) // 2, 0)))
        change = _MOMENTUM * load(move, x) + step * (_OWN_STEP * load(errors, (0, x)) + _OTHERS_STEP * median)
        store(move, x, change, 0)
        store(estimate, x, load(estimate, x) + change, 0)
