"""Scores with what is known of their errors, on one content or as a mean over several.

Observers are the independent units: each one's votes move the scores by their *influence*, and the sum of
its squares is the cluster-robust variance. The influence on a mean is the mean of the influences, so that a
taste which an observer carries from content to content is counted as what it is.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.arrays import Floats, Indices, Mask
from analysis.inference.significance import Measured

FEWEST_OBSERVERS = 3  # from whom the spread between people is taken
FEWEST_CONTENTS = 4  # from which the spread between contents is taken
ZERO = -1  # in place of a condition's index: the scale's own 0
_MOST_DRIFT = 0.2  # of an unknown effect of order, that a difference may hold and still be judged


def between(covariance: Floats, i: Indices, j: Indices) -> Floats:
    """The variance of score i less score j."""
    padded = np.zeros((len(covariance) + 1,) * 2)
    padded[:-1, :-1] = covariance
    return np.maximum(padded[i, i] + padded[j, j] - 2 * padded[i, j], 0)


def less(values: Floats, i: Indices, j: Indices) -> Floats:
    """Along the last axis: value i less value j."""
    return values[..., i] - np.where(j == ZERO, 0, values[..., j])


def for_leverage(influence: Floats, votes: Floats, observer: Indices, leverage: Floats) -> Floats:
    """Widen each observer's influence, as a fit to comparisons leans towards them and so understates it.

    `votes` is as in `Estimate`. `observer` and `leverage` have an entry per comparison.
    """
    directions = np.minimum(np.count_nonzero(votes, axis=1) - 1, np.bincount(observer))
    return influence / np.sqrt(1 - np.minimum(np.bincount(observer, leverage) / directions, 0.9))[:, None]


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    conditions: list[str]
    scores: Floats
    unbiased: Floats  # a small bias does not average out, so these are what goes into a mean
    covariance: Floats  # by the model, in which all votes are independent
    # A few observers can agree by luck. So where they seem to agree better than the model expects, its
    # variance is blended in, with the weight of this many observers.
    trust: float
    observers: list[str]  # empty where the votes do not name them
    influence: Floats  # a row per observer
    votes: Floats  # a row per observer: how many of their votes bear on each condition
    drift: Floats  # how far each score moves with one standard error of the effect of order
    confounded: bool = False  # that effect is unknown, and `drift` is for a pull of 1
    coarse: bool = False  # so few votes that the scores are drawn together, and bound no difference
    parts: Sequence["Estimate"] = ()  # of a mean

    @property
    def allows_for_observers(self) -> bool:
        return len(self.observers) >= FEWEST_OBSERVERS

    @property
    def generalises(self) -> bool:
        return len(self.parts) >= FEWEST_CONTENTS

    @cached_property
    def robust(self) -> Floats:
        return self.influence.T @ self.influence

    def among(self, conditions: list[str]) -> "Estimate":
        """One content's estimate, for some of its conditions."""
        if conditions == self.conditions:
            return self
        at = [self.conditions.index(name) for name in conditions]
        return replace(
            self,
            conditions=conditions,
            scores=self.scores[at],
            unbiased=self.unbiased[at],
            covariance=self.covariance[np.ix_(at, at)],
            influence=self.influence[:, at],
            votes=self.votes[:, at],
            drift=self.drift[at],
        )

    def hidden_by_order(self, i: Indices, j: Indices) -> Mask:
        return self.confounded & (np.abs(less(self.drift, i, j)) > _MOST_DRIFT)

    def difference(self, i: Indices, j: Indices) -> Measured:
        """Score i less score j on these contents, for people like these observers."""
        variance, df = between(self.covariance, i, j), np.full(len(i), np.inf)
        if self.allows_for_observers:
            squares = np.maximum(np.square(self.votes).sum(axis=0), 1)
            panel = np.append(self.votes.sum(axis=0) ** 2 / squares, np.inf)  # Kish's effective size
            df = np.maximum(np.minimum(panel[i], panel[j]), FEWEST_OBSERVERS) - 1
            robust = between(self.robust, i, j)
            variance = np.maximum(robust, variance + (robust - variance) * df / (df + self.trust))
        se = np.sqrt(variance + less(self.drift, i, j) ** 2)
        return Measured(less(self.scores, i, j), np.where(self.hidden_by_order(i, j), np.nan, se), df)

    def in_general(self, i: Indices, j: Indices) -> Measured:
        """The same on contents like these: a t-test over the contents, with the error that they share added.

        The contents' scatter already holds each one's own error, but not what comes of having the same
        observers throughout. The degrees of freedom are Satterthwaite's, and no more than the contents give.
        """
        here, count = self.difference(i, j), len(self.parts)
        if not self.generalises:
            return Measured(here.value, here.se * np.nan, here.df)
        scatter = between(np.atleast_2d(np.cov([part.unbiased for part in self.parts], rowvar=False)), i, j)
        shared = less(self.drift, i, j) ** 2
        if self.allows_for_observers:
            own = np.mean([part.robust for part in self.parts], axis=0) / count
            shared += np.maximum(between(self.robust, i, j) - between(own, i, j), 0)
        variance = np.maximum(scatter / count + shared, here.se**2)
        share = np.divide(shared, variance, out=np.zeros(len(i)), where=variance > 0)
        df = 1 / ((1 - share) ** 2 / (count - 1) + share**2 / here.df)
        return Measured(here.value, np.sqrt(variance), np.minimum(df, here.df).clip(max=count - 1))


def seats(estimates: Sequence[Estimate]) -> tuple[list[str], list[Indices]]:
    """All observers of these estimates, and each estimate's rows among them."""
    names = sorted({name for each in estimates for name in each.observers})
    place = {name: at for at, name in enumerate(names)}
    return names, [np.array([place[name] for name in each.observers], np.intp) for each in estimates]


def combined(parts: Sequence[Estimate], weights: Sequence[float]) -> Estimate:
    """A weighted sum of estimates of the same conditions, from different votes."""
    observers, rows = seats(parts) if all(part.observers for part in parts) else ([], [])
    influence, votes = np.zeros((2, len(observers), len(parts[0].conditions)))
    for part, weight, at in zip(parts, weights, rows, strict=False):
        influence[at] += weight * part.influence
        votes[at] += part.votes
    scores = np.dot(weights, [part.unbiased for part in parts])
    return Estimate(
        conditions=parts[0].conditions,
        scores=scores,
        unbiased=scores,
        covariance=np.tensordot(np.square(weights), [part.covariance for part in parts], 1),
        trust=max(part.trust for part in parts),
        observers=observers,
        influence=influence,
        votes=votes,
        drift=np.dot(weights, [part.drift for part in parts]),
        confounded=any(part.confounded for part in parts),
        coarse=2 * sum(part.coarse for part in parts) > len(parts),
        parts=parts,
    )


def mean_of(parts: Sequence[Estimate]) -> Estimate:
    """Each content counts alike, however many votes it has."""
    return combined(parts, [1 / len(parts)] * len(parts))
