"""Resampling filters, and the one function that turns a filter and a geometry into taps."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from processing.frames import Downscaler, Grid

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Filter:
    """A resampling filter: a weight for each distance from the new sample's centre.

    Distances are in source samples. When shrinking, they are divided by `stretch`, so that the filter also
    reduces aliasing.
    """

    radius: float
    weight: Callable[[Floats, float], Floats]  # of (distance, stretch)
    antialias: bool = True
    # Published taps that replace `weight` at a whole ratio, where they lie evenly about the centre.
    published: dict[int, tuple[int, ...]] = field(default_factory=dict)


@cache
def cubic(b: float, c: float) -> Filter:
    """The family of Mitchell and Netravali (1988). Keys' cubic with parameter a is b = 0, c = -a."""

    def weight(distance: Floats, _: float) -> Floats:
        x = np.abs(distance)
        near = np.polyval([12 - 9 * b - 6 * c, -18 + 12 * b + 6 * c, 0, 6 - 2 * b], x)
        far = np.polyval([-b - 6 * c, 6 * b + 30 * c, -12 * b - 48 * c, 8 * b + 24 * c], x)
        return np.where(x < 1, near, far) / 6

    return Filter(2, weight)


@cache
def lanczos(lobes: int) -> Filter:
    return Filter(lobes, lambda x, _: np.sinc(x) * np.sinc(x / lobes))


def _spline36(distance: Floats, _: float) -> Floats:
    """The natural cubic spline through six samples, as Dersch (1999) gave it: a cubic for each interval."""
    whole, part = np.divmod(np.abs(distance), 1)
    cubics = np.array([[247, -453, -3, 209], [-114, 270, -156, 0], [19, -45, 26, 0], [0, 0, 0, 0]]) / 209
    return np.polyval(np.moveaxis(cubics[np.minimum(whole, 3).astype(int)], -1, 0), part)  # type: ignore[arg-type]


NEAREST = Filter(0.5, lambda x, _: np.ones_like(x), antialias=False)
BILINEAR = Filter(1, lambda x, _: 1 - np.abs(x))
CATMULL_ROM = cubic(0, 0.5)
MITCHELL = cubic(1 / 3, 1 / 3)
SPLINE36 = Filter(3, _spline36)
SINC = Filter(4, lambda x, _: np.sinc(x))
# The part of each source sample that the new one covers.
BOX = Filter(1, lambda x, stretch: np.clip((0.5 - np.abs(x)) * stretch + 0.5, 0, 1))
# The default of the JSVM reference software (JVT-R006): a sinc 1.25 times too wide, under a cosine.
JSVM = Filter(
    2.5,
    lambda x, _: np.sinc(x / 1.25) * np.cos(np.pi * x / 5),
    published={2: (-1, 0, 3, 6, 6, 3, 0, -1), 3: (-9, 0, 9, 20, 28, 32, 28, 20, 9, 0, -9)},
)

DOWNSCALERS: dict[Downscaler, Filter] = {
    "jsvm": JSVM,
    "bicubic": CATMULL_ROM,
    "lanczos3": lanczos(3),
    "box": BOX,
}


@dataclass(frozen=True, eq=False)
class Taps:
    """New sample i is the sum over k of `weights[i, k] * source[starts[i] + k]`.

    Indices beyond the source mean its edge sample. `starts` never decreases.
    """

    starts: NDArray[np.int32]
    weights: NDArray[np.float32]

    def repeats(self, phases: int, stride: int) -> bool:
        """Whether every `stride` source samples give `phases` new ones, always with the same weights."""
        return (
            len(self.starts) % phases == 0
            and np.array_equal(self.starts[phases:], self.starts[:-phases] + stride)
            and np.allclose(self.weights[phases:], self.weights[:-phases], rtol=0, atol=1e-7)
        )


@lru_cache(maxsize=64)
def taps(
    filter: Filter,
    source: int,
    target: int,
    source_grid: Grid = Grid(),  # noqa: B008
    target_grid: Grid = Grid(),  # noqa: B008
    shift: float = 0.0,
) -> Taps:
    """The taps along one axis of one plane, where `source` luma samples become `target`.

    The pictures' edges coincide, so sample centres are aligned, and each plane keeps the place among the
    luma samples that its grid gives it. `shift` moves the window by that many source luma samples.
    """
    ratio = source / target
    luma = np.arange(target_grid.samples(target)) * target_grid.step + target_grid.offset
    centres = ((luma + 0.5) * ratio - 0.5 + shift - source_grid.offset) / source_grid.step
    centres = np.round(centres, 9)  # so that rounding errors cannot decide a tie
    spacing = ratio * target_grid.step / source_grid.step

    known = np.array(filter.published.get(int(spacing), ()) if spacing.is_integer() else ())
    first = centres - (len(known) - 1) / 2
    if len(known) and first[0].is_integer():
        return Taps(first.astype(np.int32), np.tile(known / known.sum(), (len(first), 1)).astype(np.float32))

    stretch = max(spacing, 1.0) if filter.antialias else 1.0
    reach = filter.radius * stretch
    starts = np.floor(centres - reach) + 1
    distances = starts[:, None] + np.arange(np.ceil(2 * reach)) - centres[:, None]
    weights = np.where(distances <= reach, filter.weight(distances / stretch, stretch), 0)
    weights /= weights.sum(axis=1, keepdims=True)
    weights[np.abs(weights) < 1e-12] = 0
    used = np.flatnonzero(weights.any(axis=0))
    weights = np.ascontiguousarray(weights[:, used[0] : used[-1] + 1], np.float32)
    return Taps((starts + used[0]).astype(np.int32), weights)
