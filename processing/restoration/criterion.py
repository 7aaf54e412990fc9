"""What a candidate costs: the paper's equations 1 and 2, both written so that lower is better.

    cost = |δ - SSIM|_n + α (BL_n + RL_n + FL_n)

With a reference, SSIM is taken against it, δ is 1 and the artifacts are those of the error. Without one,
SSIM is taken against the coded plane. Each term is divided by its mean for the coded plane. The paper so
divides SSIM itself; dividing its distance from δ adapts α to the coding strength, and keeps the artifact
terms from outweighing small differences of SSIM at fine quantisers.
"""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from processing.frames import Plane
from processing.kernels import kernel, over_rows
from processing.metrics.artifacts import blocking_map, flicker_map, levels, ringing_map
from processing.metrics.ssim import ssim_map
from processing.metrics.zones import edge_zone, still_zone

_SHORT = 0.85  # an adapted δ goes this share of the way that the fixed chain of filters goes
_AREA = 17  # the side of the area, in pixels
# Without a reference only means over areas count, so every third row is scored. 3 does not divide 8, so all
# rows of a block are sampled equally often.
_EVERY = 3
# The smallest divisor of each term, so that an artifact which the coded plane hardly has cannot dominate.
_LEAST = (1e-4, 0.05, 0.05, 0.05)


class Scored(NamedTuple):
    plane: Plane
    costs: Plane  # of each pixel, in the rows that are scored
    cost: float  # their mean


@dataclass(frozen=True)
class JudgedPlane:
    """One plane of a coded frame, with the best available estimate of its original."""

    coded: Plane
    ideal: Plane  # the reference, or else the coded plane after a fixed chain of the three filters
    origin: tuple[int, int]  # of the coder's blocks


@dataclass(frozen=True)
class Criterion:
    depth: int
    blind: bool
    alpha: float
    delta: float | None  # None: adapt it to each pixel


class Judge:
    """Scores candidates for one picture. `before` is the same plane of the frame before it."""

    def __init__(self, criterion: Criterion, picture: JudgedPlane, before: JudgedPlane | None) -> None:
        self._depth, self._peak = criterion.depth, (1 << criterion.depth) - 1
        self._origin = picture.origin
        self.every = every = _EVERY if criterion.blind else 1
        self._anchor = picture.coded if criterion.blind else picture.ideal
        self._reference = None if criterion.blind else picture.ideal
        self._reference_before = None if criterion.blind or before is None else before.ideal
        self._edges = edge_zone(picture.ideal, self._depth)
        self._still = (
            None if before is None else still_zone(picture.ideal, before.ideal, self._depth)[::every].copy()
        )
        if criterion.blind and criterion.delta is None:
            self._delta = 1 - _SHORT * (1 - ssim_map(picture.ideal, picture.coded, self._peak, every))
        else:
            self._delta = np.full(picture.coded[::every].shape, criterion.delta or 1, np.float32)
        maps = self._maps(picture.coded, before.coded if before else None)
        means = cv2.absdiff(maps[0], self._delta), np.maximum(maps[1], 0), *maps[2:]
        level = 2 ** (self._depth - 8) if criterion.blind else 1  # in the signal's unit
        units = np.maximum([cv2.mean(each)[0] for each in means], np.multiply(_LEAST, [1, *[level] * 3]))
        self._weights = (np.array([1, *[criterion.alpha] * 3]) / units).astype(np.float32)

    def __call__(self, plane: Plane, previous: Plane | None) -> Scored:
        """Score a candidate plane. `previous` is the plane that is shown just before it."""
        costs, *artifacts = self._maps(plane, previous)
        sums = np.empty(len(costs))
        over_rows(_add_terms, len(costs), costs, self._delta, *artifacts, self._weights, sums)
        return Scored(plane, costs, float(sums.sum() / costs.size))

    def by_pixel(self, scored: Scored) -> Plane:
        """The cost by which candidates are compared at each single pixel.

        A pixel's cost is mostly that of SSIM's window, which its neighbours share. With a reference, each
        pixel gets the share that it contributes to the window's squared error. Without a reference, nothing
        distinguishes the pixels of a window, so the mean over an area is used.
        """
        if self._reference is None:
            return cv2.blur(scored.costs, (_AREA, _AREA // _EVERY))
        squares = levels(scored.plane, self._depth, self._reference)
        squares *= squares
        window = cv2.GaussianBlur(squares, (7, 7), 1.5)
        over_rows(_apportion, len(squares), scored.costs, window, squares)
        return squares

    def _signal(self, plane: Plane, reference: Plane | None) -> Plane:
        return plane if reference is None else levels(plane, self._depth, reference)

    def _maps(self, plane: Plane, previous: Plane | None) -> tuple[Plane, Plane, Plane, Plane]:
        signal, every = self._signal(plane, self._reference), self.every
        if previous is None or self._still is None:
            flicker = np.zeros_like(self._delta)
        else:
            earlier = self._signal(np.ascontiguousarray(previous[::every]), self._reference_before)
            flicker = flicker_map(np.ascontiguousarray(signal[::every]), earlier, self._still)
        if any(self._origin):
            on_grid = np.roll(signal, np.negative(self._origin), (0, 1))
            blocking = np.roll(blocking_map(on_grid), self._origin, (0, 1))[::every].copy()
        else:
            blocking = blocking_map(signal, every)
        if plane is self._anchor:
            similarity = np.ones_like(self._delta)
        else:
            similarity = ssim_map(plane, self._anchor, self._peak, every)
        return similarity, blocking, ringing_map(signal, self._edges, every), flicker


@kernel
def _apportion(first: int, stop: int, costs: Plane, window: Plane, squares: Plane) -> None:
    for y in range(first, stop):
        for x in range(costs.shape[1]):
            squares[y, x] *= costs[y, x] / (window[y, x] + np.float32(0.1))


@kernel
def _add_terms(
    first: int,
    stop: int,
    costs: Plane,
    delta: Plane,
    blocking: Plane,
    ringing: Plane,
    flicker: Plane,
    weights: Plane,
    sums: Plane,
) -> None:
    """Add the artifact terms to `costs`, which holds SSIM at first. Negative blocking counts as zero."""
    a, b, c, d = weights[0], weights[1], weights[2], weights[3]
    for y in range(first, stop):
        row, total = costs[y], np.float32(0)
        for x in range(len(row)):
            artifacts = b * max(blocking[y, x], np.float32(0)) + c * ringing[y, x] + d * flicker[y, x]
            row[x] = a * abs(delta[y, x] - row[x]) + artifacts
        for x in range(len(row)):
            total += row[x]
        sums[y] = total
