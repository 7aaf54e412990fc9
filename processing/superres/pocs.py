"""Projections onto convex sets (Ozkan, Tekalp and Sezan 1994)."""

from processing.frames import Clip, Downscaler, Plane, Size
from processing.superres.multiframe import Memory, enlarge
from processing.superres.tiles import Tile

# The number of rounds, and the relaxation for other frames. One round recovers the little aliasing that
# `jsvm` leaves.
_SCHEDULES = {"jsvm": (1, 1.0), "bicubic": (3, 0.8), "lanczos3": (3, 0.8), "box": (5, 0.55)}


def pocs(
    clip: Clip,
    setting: Memory | None = None,
    /,
    *,
    size: Size,
    frames: int = 5,
    downscaler: Downscaler | None = None,
    noise: float | None = None,
) -> Clip:
    """Enlarge two or three times, to a picture within the residual bounds of the samples of `frames` frames.

    The paper projects onto one sample's set after another. We take all of a frame's samples at once, and
    the frames in turn, starting and ending with the one that is being enlarged.
    """
    return enlarge(clip, setting, "pocs", _project, size, frames, downscaler, noise)


def _project(estimate: Plane, tile: Tile) -> None:
    camera, blurred = tile.camera, tile.spare[0]
    rounds, relaxation = _SCHEDULES[camera.downscaler]
    camera.project(estimate, tile.own, tile.peak)
    for _ in range(rounds):
        for other in tile.others[::-1]:
            camera.blur(estimate, blurred)
            camera.back_project(blurred, other, relaxation, estimate, tile.peak)
        camera.project(estimate, tile.own, tile.peak)
