"""Finding the setting at which an encoder gives a wanted bitrate."""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from stimuli.encoders import Control, Encoder

Result = TypeVar("Result")

MAX_PASSES = 12  # for each control
_CRF_PER_DOUBLING = 6


def search(
    attempt: Callable[[Control, float], tuple[float, Result]], encoder: Encoder, wanted: float, within: float
) -> tuple[Result, int]:
    """The result of the attempt whose bitrate came nearest, and how many it took.

    Constant quality is tried first, as it spreads the bits over the clip as two passes would. Where an
    encoder has none, or only in steps that are too coarse, its own rate control is asked for more or less.
    """
    best: list[tuple[float, Result]] = []
    passes = 0

    def excess(control: Control, value: float) -> float | None:
        """Code once, and return the excess bitrate as a base-2 logarithm.

        Return None if the bitrate is near enough.
        """
        nonlocal passes
        passes += 1
        real, result = attempt(control, value)
        miss = abs(real / wanted - 1)
        if not best or miss < best[0][0]:
            best[:] = [(miss, result)]
        return math.log2(real / wanted) if miss > within else None

    if encoder.crf:
        finest, coarsest = encoder.crf
        digits = None if encoder.whole_crf else 2
        _solve(
            partial(excess, "crf"),
            lambda x: round(-x * _CRF_PER_DOUBLING, digits),
            *(-crf / _CRF_PER_DOUBLING for crf in (encoder.default[1], coarsest, max(finest, 1))),
        )
    if not best or best[0][0] > within:
        bounds = wanted, max(wanted / 64, 2e3), min(wanted * 64, encoder.megabits * 1e6)
        _solve(partial(excess, "bitrate"), lambda x: round(2**x), *map(math.log2, bounds))
    return best[0][1], passes


def _solve(
    excess: Callable[[float], float | None],
    setting: Callable[[float], float],
    x: float,
    low: float,
    high: float,
) -> None:
    """Try settings until one is near enough, or no new one is left.

    The excess rises with x, at a slope of about 1.
    """
    tried: set[float] = set()
    sides: dict[bool, tuple[float, float]] = {}  # the latest (x, excess) that was too much, and too little
    while len(tried) < MAX_PASSES and setting(x) not in tried:
        tried.add(setting(x))
        if (y := excess(setting(x))) is None:
            return
        before, sides[y > 0] = sides.get(y > 0), (x, y)
        if len(sides) == 2:
            (x0, y0), (x1, y1) = sides.values()
            x = x0 + (x1 - x0) * min(max(y0 / (y0 - y1), 0.15), 0.85)  # so that both ends move in
        else:
            slope = (y - before[1]) / (x - before[0]) if before else 1
            stride = max(abs(y) / min(max(slope, 0.1), 2), 1 / _CRF_PER_DOUBLING)
            x = min(max(x - math.copysign(stride, y), low), high)
