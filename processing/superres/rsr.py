"""Robust super-resolution (Zomet, Rav-Acha and Peleg 2001)."""

import numpy as np

from processing.frames import Clip, Downscaler, Plane, Size
from processing.kernels import kernel
from processing.simd import LANES, load, maximum, minimum, store
from processing.superres.multiframe import Memory, enlarge
from processing.superres.tiles import Tile

# The number of rounds, and the step as a multiple of the one that would remove a residual at once. It exceeds
# 1 because the median of differing errors is smaller than each of them. One round recovers the little
# aliasing that `jsvm` leaves.
_SCHEDULES = {"jsvm": (1, 2.2), "bicubic": (6, 1.2), "lanczos3": (6, 1.2), "box": (6, 1.2)}


def rsr(
    clip: Clip,
    setting: Memory | None = None,
    /,
    *,
    size: Size,
    frames: int = 5,
    downscaler: Downscaler | None = None,
    noise: float | None = None,
) -> Clip:
    """Enlarge two or three times, by back-projecting the median of the errors in `frames` frames.

    The paper's median is over all frames. Ours leaves out the frame that is being enlarged, whose error is
    taken away whole before and after: it is never an outlier, and with the neighbours that repeat its
    samples it would outvote those that bring new ones.
    """
    return enlarge(clip, setting, "rsr", _iterate, size, frames, downscaler, noise)


def _iterate(estimate: Plane, tile: Tile) -> None:
    camera, blurred, errors = tile.camera, tile.spare[0], tile.spare[1 : 1 + len(tile.others)]
    rounds, step = _SCHEDULES[camera.downscaler]
    step *= min(len(errors) + 1, 5) / 5  # the median of only a few errors is less reliable
    for _ in range(2):
        camera.project(estimate, tile.own, tile.peak)
    for _ in range(rounds):
        if tile.others:
            camera.blur(estimate, blurred)
            for other, error in zip(tile.others, errors, strict=True):
                camera.back_project(blurred, other, step, error)
            _add_median(estimate.ravel(), errors.reshape(len(errors), -1))
        camera.project(estimate, tile.own, tile.peak)


@kernel
def _add_median(estimate: Plane, errors: Plane) -> None:
    count = len(errors)
    ranked = np.empty((count, LANES), np.float32)
    for x in range(0, len(estimate), LANES):
        if count == 4:  # the usual number needs no sorting
            a, b, c, d = (
                load(errors, (0, x)),
                load(errors, (1, x)),
                load(errors, (2, x)),
                load(errors, (3, x)),
            )
            middle = maximum(minimum(a, b), minimum(c, d)) + minimum(maximum(a, b), maximum(c, d))
        else:
            for n in range(count):  # an insertion sort, of sixteen pixels at once
                value = load(errors, (n, x))
                for rank in range(n):
                    held = load(ranked, (rank, 0))
                    store(ranked, (rank, 0), minimum(held, value), 0)
                    value = maximum(held, value)
                store(ranked, (n, 0), value, 0)
            middle = load(ranked, (count // 2, 0)) + load(ranked, ((count - 1) // 2, 0))
        store(estimate, x, load(estimate, x) + 0.5 * middle, 0)
