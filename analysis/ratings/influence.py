"""The influence of each observer on the scores from ratings, from which the claims take their errors."""

from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.inference.estimate import Estimate, for_leverage
from analysis.inference.order import OrderEffect
from analysis.ratings.least_squares import Linked
from analysis.ratings.subjects import panel_variance
from analysis.ratings.table import Ratings

_TRUST = 4
_FEWEST_RESIDUALS = 3


def least_variance(values: Floats) -> float:
    """The variance of rounding, for ratings in whole steps. Equal ratings do not prove equal qualities."""
    return 1e-12 if (values % 1).any() else 1 / 12


class Variances(NamedTuple):
    """The variances of ratings over the whole test."""

    bias: float  # of the observers' biases
    noise: float  # of one rating, beyond its observer's bias
    freedom: float  # of their sum; infinite where every stimulus has two ratings, and so shows its own


def variance_parts(ratings: Ratings) -> Variances:
    each = ratings.averaged
    deviation = each.value - each.stimulus_means(each.value)[each.stimulus]
    freedom = len(deviation) - len(each.per_stimulus)
    if freedom < _FEWEST_RESIDUALS and each.per_stimulus.min() == 1:
        deviation, freedom = each.value - each.value.mean(), 0  # the stimuli's own variance is an upper bound
    whole = float(deviation @ deviation / (freedom or len(deviation)))
    # The two parts can be told apart only if people rated several stimuli each.
    own = min(panel_variance(each), whole) if freedom >= 2 * len(each.per_observer) else whole
    is_needed = each.per_stimulus.min() == 1 and freedom
    return Variances(whole - own, max(own, least_variance(ratings.value)), freedom if is_needed else np.inf)


def of_means(each: Ratings, rows: Indices, conditions: list[str], parts: Variances) -> Estimate:
    """The MOS of one content, from these rows of the averaged ratings.

    Where everyone rated both stimuli, the observers' biases cancel in their influences, and the test of a
    difference is the paired t-test. Where some did not, the biases stay in, as they do in the MOS.
    """
    stimulus, value = each.stimulus[rows] - each.stimulus[rows].min(), each.value[rows]
    count = np.bincount(stimulus)
    scores = np.bincount(stimulus, value) / count
    present, observer = np.unique(each.observer[rows] if each.observers else [], return_inverse=True)
    influence, votes = np.zeros((2, len(present), len(conditions)))
    if each.observers:
        votes[observer, stimulus] = 1
        influence[observer, stimulus] = value - scores[stimulus]
        influence /= np.sqrt(count * np.maximum(count - 1, 1))
        covariance = parts.bias * (votes / count).T @ (votes / count) + np.diag(parts.noise / count)
    else:
        own = np.bincount(stimulus, (value - scores[stimulus]) ** 2) / np.maximum(count - 1, 1)
        covariance = np.diag(np.maximum(own, parts.bias + parts.noise) / count)
    return Estimate(
        conditions=conditions,
        scores=scores,
        unbiased=scores,
        covariance=covariance,
        trust=_TRUST,
        observers=[each.observers[at] for at in present],
        influence=influence,
        votes=votes,
        scored=np.ones(len(conditions), bool),
        drift=np.zeros(len(conditions)),
        unseen=covariance * np.outer(count == 1, count == 1) if count.min() == 1 else 0.0,
        freedom=parts.freedom,
    )


def of_comparisons(
    linked: Linked, observers: list[str], order: OrderEffect, variance: float, freedom: float
) -> Estimate:
    """CCR scores, corrected for this order effect, with the sandwich estimate of their covariance."""
    size, first, second = len(linked.conditions), linked.first, linked.second
    scores, residuals = linked.fit(linked.value - order.value), linked.residuals(linked.value - order.value)
    present, observer = np.unique(linked.observer if observers else [], return_inverse=True)
    influence, votes = np.zeros((2, len(present), size))
    inverse = linked.inverse
    leverage = inverse[first, first] + inverse[second, second] - 2 * inverse[first, second]
    lone = leverage > 1 - 1e-9  # the only link between two sets of conditions, which the scores fit exactly
    moved = inverse[second[lone]] - inverse[first[lone]]
    if observers:
        for side, sign in ((first, -1), (second, 1)):
            np.add.at(influence, (observer, side), sign * residuals)
            np.add.at(votes, (observer, side), 1)
        influence[:] = for_leverage(influence @ inverse, votes, observer, leverage * ~lone)
    return Estimate(
        conditions=linked.conditions,
        scores=scores,
        unbiased=scores,
        covariance=linked.inverse * variance,
        trust=_TRUST,
        observers=[observers[at] for at in present],
        influence=influence,
        votes=votes,
        scored=np.ones(size, bool),
        unseen=variance * moved.T @ moved if lone.any() else 0.0,
        freedom=freedom if lone.any() else np.inf,
        drift=linked.fit(np.ones(len(first))) * order.se,
        confounded=order.confounded,
    )
