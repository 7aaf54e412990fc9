"""The errors of scores from ratings, observer by observer, as the claims take them."""

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.inference.estimate import Estimate, for_leverage
from analysis.inference.order import OrderEffect
from analysis.ratings.least_squares import Linked
from analysis.ratings.subjects import panel_variance
from analysis.ratings.table import Ratings

_TRUST = 4


def least_variance(values: Floats) -> float:
    """That of rounding, for ratings in whole steps: equal ratings do not show equal qualities."""
    return 1e-12 if (values % 1).any() else 1 / 12


def variance_parts(ratings: Ratings) -> tuple[float, float]:
    """Of the observers' biases, and of one rating beyond its bias, over the whole test."""
    each = ratings.averaged
    deviation = each.value - each.stimulus_means(each.value)[each.stimulus]
    freedom = len(deviation) - len(each.per_stimulus)
    whole = float(deviation @ deviation / freedom if freedom else each.value.var())
    # The two parts can be told apart only if people rated several stimuli each.
    own = min(panel_variance(each), whole) if freedom >= 2 * len(each.per_observer) else whole
    return whole - own, max(own, least_variance(ratings.value))


def of_means(each: Ratings, rows: Indices, conditions: list[str], parts: tuple[float, float]) -> Estimate:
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
        covariance = parts[0] * (votes / count).T @ (votes / count) + np.diag(parts[1] / count)
    else:
        own = np.bincount(stimulus, (value - scores[stimulus]) ** 2) / np.maximum(count - 1, 1)
        covariance = np.diag(np.maximum(own, sum(parts)) / count)
    return Estimate(
        conditions=conditions,
        scores=scores,
        unbiased=scores,
        covariance=covariance,
        trust=_TRUST,
        observers=[each.observers[at] for at in present],
        influence=influence,
        votes=votes,
        drift=np.zeros(len(conditions)),
    )


def of_comparisons(linked: Linked, observers: list[str], order: OrderEffect, variance: float) -> Estimate:
    """CCR scores cleared of this effect of order, with the sandwich estimate of their covariance."""
    size, first, second = len(linked.conditions), linked.first, linked.second
    scores, residuals = linked.fit(linked.value - order.value), linked.residuals(linked.value - order.value)
    present, observer = np.unique(linked.observer if observers else [], return_inverse=True)
    influence, votes = np.zeros((2, len(present), size))
    if observers:
        for side, sign in ((first, -1), (second, 1)):
            np.add.at(influence, (observer, side), sign * residuals)
            np.add.at(votes, (observer, side), 1)
        inverse = linked.inverse
        leverage = inverse[first, first] + inverse[second, second] - 2 * inverse[first, second]
        influence[:] = for_leverage(influence @ inverse, votes, observer, leverage)
    return Estimate(
        conditions=linked.conditions,
        scores=scores,
        unbiased=scores,
        covariance=linked.inverse * variance,
        trust=_TRUST,
        observers=[observers[at] for at in present],
        influence=influence,
        votes=votes,
        drift=linked.fit(np.ones(len(first))) * order.se,
        confounded=order.confounded,
    )
