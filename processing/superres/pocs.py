"""Projections onto convex sets (Ozkan, Tekalp and Sezan 1994)."""

import numpy as np

from processing.frames import Clip, Downscaler, Plane, Size
from processing.kernels import kernel
from processing.simd import LANES, load, maximum, minimum, store
from processing.superres.multiframe import enlarge
from processing.superres.tiles import Tile

_ROUNDS = 5
_RELAXATION = (
    0.75  # for other frames, whose samples lie unevenly and so overlap more than the step allows for
)


def pocs(clip: Clip, *, size: Size, frames: int = 5, downscaler: Downscaler | None = None) -> Clip:
    """Enlarge two or three times, to a picture within the residual bounds of the samples of `frames` frames.

    The paper projects onto one sample's set after another. We take all of a frame's samples at once, and
    the frames in turn, ending with the one that is being enlarged.
    """
    return enlarge(clip, "pocs", _project, size, frames, downscaler)


def _project(estimate: Plane, tile: Tile) -> None:
    camera = tile.camera
    blurred, error = camera.blank(2)
    for samples in tile.samples[::-1] * _ROUNDS:
        camera.blur(estimate, blurred)
        camera.back_project(blurred, samples, tile.seen, error)
        step = camera.step * (1 if samples is tile.samples[0] else _RELAXATION)
        _add_within_range(estimate, error, np.float32(step), np.float32(tile.peak))


@kernel
def _add_within_range(estimate: Plane, error: Plane, step: np.float32, peak: np.float32) -> None:
    for x in range(0, len(estimate), LANES):
        store(estimate, x, minimum(maximum(load(estimate, x) + step * load(error, x), 0), peak), 0)
