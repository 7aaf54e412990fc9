"""Estimate how coarsely a clip was coded, from its pixels alone.

A coder sets small DCT coefficients to zero, so blocks on its 8x8 grid have fewer of them than blocks just
beside the grid, which still show the picture's own statistics. The size up to which coefficients are
missing is the quantiser's dead zone. Pictures that were never coded have no grid that stands out.
"""

from dataclasses import dataclass
from math import isqrt

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dctn

from processing.frames import Plane
from processing.metrics.artifacts import BLOCK

_SIZES = 2 ** np.arange(0, 7.1, 0.25)  # of coefficients, in 8-bit levels
_BAND = np.isin(np.add.outer(np.arange(BLOCK), np.arange(BLOCK)), range(1, BLOCK))  # all but the finest
_SHIFT = 2  # also off the grid of 4x4 transforms
_MAX_BLOCKS = 8192
_CERTAIN, _WIDESPREAD = 5.5, 3.5  # standard errors
_NOTICEABLE, _CLEAR = 0.03, 0.15  # shares of the coefficients
_SUSPECT = 50  # levels: a dead zone that few coders reach
_MEMORY = 300  # frames: a little more than encoders put between key frames
_STEADY = 1.15  # a strength that changes by less than this factor is kept, so that filters do not flicker


@dataclass(frozen=True)
class Trace:
    """What coding has left in one frame."""

    dead_zone: float = 0.0  # in 8-bit levels
    missing: float = 0.0  # the share of coefficients that the grid lacks
    origin: tuple[int, int] = (0, 0)  # the row and column where a block starts

    @property
    def strength(self) -> float:
        """The size of the DCT coefficients that are likely to be artifacts, in 8-bit levels.

        The law is fitted to the threshold at which the filters gain most SSIM. Predicted frames and codecs
        with a loop filter lack fewer coefficients, and want less.
        """
        return round(2.2 * self.dead_zone**0.67 * self.missing**0.55, 1)


class Tracker:
    """Follows the trace through a clip.

    Motion compensation moves the grid about, so predicted frames show it faintly or not at all, although
    they are as coarse as their key frame. They inherit its trace, up to the next cut.
    """

    def __init__(self, depth: int) -> None:
        self._depth = depth
        self._held = Trace()
        self._age = 0
        self._thumbnail: Plane | None = None

    def __call__(self, luma: Plane) -> Trace:
        thumbnail = cv2.resize(luma, (16, 16), interpolation=cv2.INTER_AREA) / 2 ** (self._depth - 8)
        self._age += 1
        if self._age > _MEMORY or (self._thumbnail is not None and _is_cut(self._thumbnail, thumbnail)):
            self._held = Trace()
        self._thumbnail = thumbnail
        seen, held = find_trace(luma, self._depth), self._held
        if seen.missing:
            self._age = 0
        steady = (
            seen.origin == held.origin and held.strength / _STEADY < seen.strength < held.strength * _STEADY
        )
        if seen.missing > min(_CLEAR, 0.7 * held.missing) and not steady:
            self._held = seen
        return self._held


def _is_cut(before: Plane, after: Plane) -> bool:
    """Whether two thumbnails correlate by less than a half. Nearly flat ones count as alike."""
    return bool(2 * np.var(after - before) > np.var(before) + np.var(after) + 8)


def find_trace(luma: Plane, depth: int) -> Trace:
    if min(luma.shape) < 4 * BLOCK:
        return Trace()
    # Cropping moves the grid. Where the steps between pixels hint at that, look there as well.
    origins = sorted({(0, 0), (_likely_border(luma), _likely_border(luma.T))})
    trace = max((_trace_at(luma, depth, origin) for origin in origins), key=lambda each: each.missing)
    if trace.origin == (0, 0) and trace.dead_zone < _SUSPECT:
        return trace
    # Enlarging four times also leaves a pattern, but one that repeats after half a block. So does coding
    # with 4x4 transforms alone, which is why the usual traces are spared this test.
    top, left = (start + BLOCK // 2 for start in trace.origin)
    return trace if trace.missing > 2 * _trace_at(luma, depth, (top, left)).missing else Trace()


def _likely_border(plane: Plane) -> int:
    """The likely position of the block borders: the row, of every eight, that differs most from the row above
    it.
    """
    sample = plane[: (len(plane) - 1) // BLOCK * BLOCK + 1, :: plane.shape[1] // 512 | 1]
    steps = np.sqrt(np.abs(np.diff(sample.astype(np.float32), axis=0)))  # the root tames real edges
    return (int(steps.mean(axis=1).reshape(-1, BLOCK).sum(axis=0).argmax()) + 1) % BLOCK


def _trace_at(luma: Plane, depth: int, origin: tuple[int, int]) -> Trace:
    top, left = ((start - _SHIFT) % BLOCK for start in origin)
    windows = sliding_window_view(luma, (BLOCK + 2 * _SHIFT,) * 2)[top::BLOCK, left::BLOCK]
    skip = isqrt(windows.shape[0] * windows.shape[1] // _MAX_BLOCKS) | 1
    windows = windows[::skip, ::skip] * np.float32(2.0 ** (8 - depth))
    corners = (0, 2 * _SHIFT)
    beside = np.mean([_counts(windows, y, x) for y in corners for x in corners], axis=0)
    lack = beside - _counts(windows, _SHIFT, _SHIFT)
    # A straight edge along the grid, as of a letterbox, makes a whole line of blocks agree by chance. So
    # lines, and not only blocks, are taken as the independent samples.
    line_variance = np.maximum(
        *(len(sums) * sums.var(axis=0) for sums in (lack.sum(axis=0), lack.sum(axis=1)))
    )
    total = lack.sum(axis=(0, 1))
    certainty = total / np.sqrt((lack**2).sum(axis=(0, 1)) + 1)
    missing = total / (beside.sum(axis=(0, 1)) + 1)
    best = end = int(certainty.argmax())
    widespread = total[best] > _WIDESPREAD * np.sqrt(line_variance[best])
    if certainty[best] < _CERTAIN or missing[best] < _NOTICEABLE or not widespread:
        return Trace()
    while (
        end + 1 < len(_SIZES)
        and certainty[end + 1] > 2
        and missing[end + 1] > 0.3 * missing[best : end + 1].max()
    ):
        end += 1
    return Trace(float(_SIZES[end]), float(missing[best]), origin)


def _counts(windows: Plane, top: int, left: int) -> Plane:
    """For each block, how many coefficients exceed each of the sizes."""
    blocks = windows[..., top : top + BLOCK, left : left + BLOCK]
    magnitudes = np.abs(dctn(blocks, axes=(2, 3), norm="ortho")[..., _BAND])
    by_frequency = np.ascontiguousarray(np.moveaxis(magnitudes, -1, 0))
    return np.stack([(by_frequency > size).sum(axis=0, dtype=np.uint8) for size in _SIZES.tolist()], axis=-1)
