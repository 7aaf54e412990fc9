"""The bitrate saved at equal score (Bjøntegaard's BD-rate), for all resamples of the scores at once.

The logarithm of the bitrate is interpolated over the score by monotonic cubics (PCHIP), and two ladders'
curves are compared over the scores that both reach. Nothing is extrapolated.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.ladders.general import general_interval

_NARROWEST = 1e-12  # of a step in score, where two rungs score the same
_NO_OVERLAP = 1e-9
_SAME_RATE = 0.1  # encoders miss a target by this much; bitrates this close count as the same rung


@dataclass(frozen=True, eq=False)
class Ladder:
    """At least two rungs, in any order."""

    bitrates: Floats  # above 0
    scores: Floats  # a row for the scores themselves, then one for each resample; higher is better


@dataclass(frozen=True)
class BdRate:
    """NaN marks what the curves cannot tell."""

    percent: float  # more bitrate than the anchor needs; below 0 is a saving
    low: float  # the 95% interval
    high: float
    overlap: float  # the scores that both ladders reach, as a share of those that either does
    monotonic: bool  # no score falls as the bitrate rises; otherwise the curves were levelled first
    undefined: float  # the share of resamples in which the curves did not overlap
    general_low: float  # the 95% interval for contents like these
    general_high: float
    p: float = np.nan  # the level at which the confidence interval would reach 0


def levelled(scores: Floats) -> Floats:
    """The nearest scores that never fall along each row (isotonic regression, by its max-min formula).

    Dropping the rungs that fall instead would keep the lucky ones, and so favour the noisier ladder.
    """
    size = scores.shape[1]
    fitted = np.full(scores.shape, -np.inf)
    for start in range(size):
        means = np.cumsum(scores[:, start:], axis=1) / np.arange(1, size - start + 1)
        least = np.minimum.accumulate(means[:, ::-1], axis=1)[:, ::-1]
        fitted[:, start:] = np.maximum(fitted[:, start:], least)
    return fitted


def sorted_rungs(ladder: Ladder) -> tuple[Floats, Floats]:
    order = np.lexsort((ladder.scores[0], ladder.bitrates))
    return np.log(ladder.bitrates[order]), ladder.scores[:, order]


def envelope(ladders: Sequence[Ladder]) -> Ladder:
    """At each of their bitrates, the best score that any of these ladders gives for that much or less.

    Between its rungs a ladder is taken as straight over the logarithm of the bitrate.
    """
    bitrates = np.unique(np.concatenate([ladder.bitrates for ladder in ladders]))
    best = np.full((len(ladders[0].scores), len(bitrates)), -np.inf)
    for rates, scores in map(sorted_rungs, ladders):
        reached = np.log(bitrates) >= rates[0] - _SAME_RATE
        weights = np.array([np.interp(np.log(bitrates[reached]), rates, row) for row in np.eye(len(rates))])
        best[:, reached] = np.maximum(best[:, reached], levelled(scores) @ weights)
    return Ladder(bitrates, np.maximum.accumulate(best, axis=1))


def _slopes(widths: Floats, secants: Floats) -> Floats:
    """The slopes at the knots, by Fritsch and Butland's rule. No secant is negative."""
    if widths.shape[1] == 1:
        return np.repeat(secants, 2, axis=1)
    before, after = widths[:, :-1], widths[:, 1:]
    with np.errstate(divide="ignore"):
        reciprocals = (2 * after + before) / secants[:, :-1] + (after + 2 * before) / secants[:, 1:]
        inner = 3 * (before + after) / reciprocals

    def end(own: int, other: int) -> Floats:
        share = widths[:, own] / (widths[:, own] + widths[:, other])
        return np.maximum(secants[:, own] + share * (secants[:, own] - secants[:, other]), 0)

    return np.column_stack([end(0, 1), inner, end(-1, -2)])


def area(x: Floats, y: Floats, low: Floats, high: Floats) -> Floats:
    """Return the area under each row's curve from `low` to `high`. Neither x nor y falls along a row."""
    widths, rises = np.maximum(np.diff(x), _NARROWEST), np.diff(y)
    slopes = _slopes(widths, rises / widths)
    first, last = slopes[:, :-1] * widths, slopes[:, 1:] * widths

    def up_to(limit: Floats) -> Floats:
        t = np.clip((limit[:, None] - x[:, :-1]) / widths, 0, 1)
        cubic = (3 * rises - 2 * first - last) / 3 + t * (first + last - 2 * rises) / 4
        return np.sum(widths * t * (y[..., :-1] + t * (first / 2 + t * cubic)), axis=1)

    return up_to(high) - up_to(low)


def _compare(anchor: Ladder, test: Ladder) -> tuple[Floats, float]:
    """Each row's mean log ratio of the bitrates, NaN without an overlap, and the first row's overlap."""
    (rates_a, a), (rates_b, b) = sorted_rungs(anchor), sorted_rungs(test)
    a, b = levelled(a), levelled(b)
    low, high = np.maximum(a[:, 0], b[:, 0]), np.minimum(a[:, -1], b[:, -1])
    shared = np.where(high - low > _NO_OVERLAP, high - low, np.nan)
    whole = max(a[0, -1], b[0, -1]) - min(a[0, 0], b[0, 0])
    gap = area(b, rates_b, low, high) - area(a, rates_a, low, high)
    return gap / shared, float(np.nan_to_num(shared[0] / whole))


def bd_rate(contents: Sequence[tuple[Ladder, Ladder]]) -> BdRate:
    """The BD-rate of a test against an anchor, from (anchor, test) for each content.

    Ratios are averaged as logs.

    A resample without an overlap could lie at either end of the confidence interval, so it counts at both.
    There is no interval if more than 2.5% of the resamples have no overlap, and no value if the scores
    themselves have none.
    """
    ratios, overlaps = zip(*(_compare(*ladders) for ladders in contents), strict=True)
    percent = 100 * np.expm1(np.mean(ratios, axis=0))
    value, resampled = percent[0], percent[1:]
    known = resampled[~np.isnan(resampled)]
    undefined = 1 - len(known) / len(resampled) if len(resampled) else 0.0
    low = high = p = np.nan
    if len(known) and undefined < 0.025 and not np.isnan(value):
        tail = (0.025 - undefined) / (1 - undefined)
        low, high = np.quantile(known, [tail, 1 - tail])
        beyond = len(resampled) - max((known > 0).sum(), (known < 0).sum())
        p = min(2 * (beyond + 1) / (len(resampled) + 1), 1.0)
    monotonic = all((np.diff(sorted_rungs(ladder)[1][0]) >= 0).all() for pair in contents for ladder in pair)
    general_low, general_high = (100 * np.expm1(general_interval(np.array(ratios)))).tolist()
    if undefined >= 0.025:
        general_low = general_high = np.nan
    return BdRate(
        float(value),
        float(low),
        float(high),
        float(np.mean(overlaps)),
        monotonic,
        undefined,
        general_low,
        general_high,
        p,
    )
