"""An unsharp mask on luma."""

from typing import Any

import numpy as np

from processing.buffers import aligned_empty
from processing.errors import require_between
from processing.frames import Clip, Plane
from processing.kernels import kernel, over_rows
from processing.resample.rows import filter_across, filter_down
from processing.resample.separable import at_least_one_vector
from processing.simd import LANES, aligned_row, load, store

_RADIUS = 4
_GAUSSIAN = np.exp(-0.5 * np.arange(-_RADIUS, _RADIUS + 1) ** 2).astype(np.float32)  # sigma is one pixel
_GAUSSIAN /= _GAUSSIAN.sum()


def sharpen(clip: Clip, *, amount: float = 0.3) -> Clip:
    """Add `amount` times the difference from a Gaussian blur.

    This is our reading of "sharpen 30" in Li et al. (2014).
    """
    require_between("amount", amount, 0, 10)
    return clip.map(lambda frame: (unsharp(frame[0], amount, clip.format.peak), *frame[1:]))


def unsharp(plane: Plane, amount: float, peak: int) -> Plane:
    wide = at_least_one_vector(plane)
    out = aligned_empty(wide.shape, wide.dtype)
    over_rows(
        _unsharp, len(out), wide, out, _GAUSSIAN, tuple(_GAUSSIAN), np.float32(amount), np.float32(peak)
    )
    return np.ascontiguousarray(out[:, : plane.shape[1]])


@kernel
def _unsharp(
    first: int, stop: int, plane: Plane, out: Plane, down: Plane, across: Any, amount: float, peak: float
) -> None:
    width = plane.shape[1]
    row = aligned_row(width + 2 * LANES)
    for y in range(first, stop):
        filter_down(plane, y - _RADIUS, down, row, LANES)
        for step in range(0, width, LANES):
            x = min(step, width - LANES)
            sample = load(plane, (y, x))
            store(
                out,
                (y, x),
                sample + amount * (sample - filter_across(row, LANES + x - _RADIUS, across)),
                peak,
            )
