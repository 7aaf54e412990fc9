"""Projections onto convex sets (Ozkan, Tekalp and Sezan 1994)."""

from processing.frames import Clip, Downscaler, Plane, Size
from processing.superres.multiframe import Tile, enlarge

_ROUNDS = 4
_OWN_BOUND = 0.25  # code values; what a sample may differ by from the estimate's, for its rounding
_OTHER_BOUND = 0.5  # the same in another frame, whose motion is only estimated


def pocs(clip: Clip, *, size: Size, frames: int = 5, downscaler: Downscaler | None = None) -> Clip:
    """Enlarge two or three times, to a picture that agrees with the samples of `frames` frames."""
    return enlarge(clip, "pocs", _project, size, frames, downscaler)


def _project(estimate: Plane, tile: Tile) -> None:
    camera = tile.camera
    blurred, change = camera.blank(2)
    for samples in tile.samples[::-1] * _ROUNDS:
        camera.blur(estimate, blurred)
        bound = _OWN_BOUND if samples is tile.samples[0] else _OTHER_BOUND
        camera.back_project(blurred, samples, tile.seen, bound, change)
        change *= camera.step
        estimate += change
        estimate.clip(0, tile.peak, estimate)
