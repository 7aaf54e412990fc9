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
from analysis.inference.moderation import prior
from analysis.inference.significance import Measured

FEWEST_OBSERVERS = 3  # needed to estimate the variance between observers
FEWEST_CONTENTS = 4  # needed to estimate the variance between contents
ZERO = -1  # in place of a condition's index: the scale's own 0
MOST_DRIFT = 0.2  # the largest share of an unknown order effect that a tested difference may contain


def between(covariance: Floats, i: Indices, j: Indices) -> Floats:
    """The variance of score i minus score j."""
    padded = np.zeros((len(covariance) + 1,) * 2)
    padded[:-1, :-1] = covariance
    return np.maximum(padded[i, i] + padded[j, j] - 2 * padded[i, j], 0)


def less(values: Floats, i: Indices, j: Indices) -> Floats:
    """Value i minus value j, along the last axis."""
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
    scored: Mask  # the conditions that have votes
    drift: Floats  # how far each score moves with one standard error of the effect of order
    # The covariance that no influence shows, as a stimulus's only rating leaves no residual.
    unseen: Floats | float = 0.0
    # The covariance that comes of counting contents unequally, or of filling in a stimulus without votes.
    mismatch: Floats | float = 0.0
    freedom: float = np.inf  # of the residuals from which the model's variance was taken
    weighted: bool = False  # a mean whose parts are pseudo-values; see weighting.py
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
        """The covariance with observers as the independent units."""
        return self.influence.T @ self.influence + self.unseen

    def transformed(self, matrix: Floats, conditions: list[str]) -> "Estimate":
        """Return one content's estimate of the combinations of its scores that are the matrix's rows."""

        def turned(covariance: Floats | float) -> Floats | float:
            return matrix @ covariance @ matrix.T if isinstance(covariance, np.ndarray) else covariance

        return replace(
            self,
            conditions=conditions,
            scores=matrix @ self.scores,
            unbiased=matrix @ self.unbiased,
            covariance=matrix @ self.covariance @ matrix.T,
            influence=self.influence @ matrix.T,
            drift=matrix @ self.drift,
            unseen=turned(self.unseen),
            mismatch=turned(self.mismatch),
        )

    def among(self, conditions: list[str]) -> "Estimate":
        """Return one content's estimate for these conditions. Those that it lacks are 0, and not `scored`."""
        if conditions == self.conditions:
            return self
        picking = np.equal.outer(np.array(conditions, object), np.array(self.conditions, object)).astype(
            float
        )
        picked = self.transformed(picking, conditions)
        return replace(picked, votes=self.votes @ picking.T, scored=picking @ self.scored > 0)

    def hidden_by_order(self, i: Indices, j: Indices) -> Mask:
        return self.confounded & (np.abs(less(self.drift, i, j)) > MOST_DRIFT)

    def difference(self, i: Indices, j: Indices) -> Measured:
        """Score i minus score j on these contents, for people like these observers."""
        variance, df = between(self.covariance, i, j), np.full(len(i), np.inf)
        if self.allows_for_observers:
            squares = np.maximum(np.square(self.votes).sum(axis=0), 1)
            panel = np.append(self.votes.sum(axis=0) ** 2 / squares, np.inf)  # Kish's effective size
            df = np.maximum(np.minimum(panel[i], panel[j]), FEWEST_OBSERVERS) - 1
            robust = between(self.robust, i, j)
            variance = np.maximum(robust, variance + (robust - variance) * df / (df + self.trust))
        if isinstance(self.mismatch, np.ndarray):
            variance = variance + between(self.mismatch, i, j)
        se, df = np.sqrt(variance + less(self.drift, i, j) ** 2), np.minimum(df, self.freedom)
        return Measured(less(self.scores, i, j), np.where(self.hidden_by_order(i, j), np.nan, se), df)

    def in_general(self, i: Indices, j: Indices) -> Measured:
        """Score i minus score j on contents like these: a t-test over the contents, with their shared error
        added.

        The scatter of the contents already includes each content's own error, but not the error that comes
        from having the same observers on all of them. The degrees of freedom are Satterthwaite's, and at most
        those of the scatter.
        """
        here = self.difference(i, j)
        if not self.generalises:
            return Measured(here.value, here.se * np.nan, here.df)
        scatter, freedom = self._scatter_of(i, j)
        typical, of_pairs = self._prior
        worth = np.where((j == ZERO) | (i == j), 0, of_pairs)
        scatter, freedom = (freedom * scatter + worth * typical) / (freedom + worth), freedom + worth
        shared = less(self.drift, i, j) ** 2 + between(self.shared, i, j)
        variance = np.maximum(scatter + shared, here.se**2)
        share = np.divide(shared, variance, out=np.zeros(len(i)), where=variance > 0)
        df = 1 / ((1 - share) ** 2 / freedom + share**2 / here.df)
        return Measured(here.value, np.sqrt(variance), np.minimum(np.minimum(df, here.df), freedom))

    @cached_property
    def shared(self) -> Floats:
        """The part of a mean's covariance that comes of having the same observers on several contents."""
        if not self.allows_for_observers:
            return np.zeros_like(self.covariance)
        return self.robust - np.sum([part.robust for part in self.parts], axis=0) / len(self.parts) ** 2

    def _scatter_of(self, i: Indices, j: Indices) -> tuple[Floats, Floats]:
        """Return the variance of each mean difference by its scatter over the contents, and its freedom."""
        count = len(self.parts)
        having = np.append(np.sum([part.scored for part in self.parts], axis=0), count)
        contents = np.minimum(having[i], having[j])
        freedom = np.where(contents < FEWEST_CONTENTS, np.nan, contents - 1.0)
        covariance = np.atleast_2d(np.cov([part.unbiased for part in self.parts], rowvar=False, ddof=0))
        return between(covariance, i, j) / count * contents / freedom, freedom

    @cached_property
    def _prior(self) -> tuple[float, float]:
        if self.weighted:  # the pairs' variances then differ by their numbers of votes
            return 0.0, 0.0
        scatter, _ = self._scatter_of(*np.triu_indices(len(self.conditions), 1))
        return prior(scatter, len(self.parts) - 1, len(self.conditions))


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
        scored=np.any([part.scored for part in parts], axis=0),
        unseen=sum(weight**2 * part.unseen for part, weight in zip(parts, weights, strict=True)),
        mismatch=sum(weight**2 * part.mismatch for part, weight in zip(parts, weights, strict=True)),
        freedom=min(part.freedom for part in parts),
        drift=np.dot(weights, [part.drift for part in parts]),
        confounded=any(part.confounded for part in parts),
        coarse=2 * sum(part.coarse for part in parts) > len(parts),
        parts=parts,
    )


def mean_of(parts: Sequence[Estimate]) -> Estimate:
    """The mean of estimates. Each content has the same weight, however many votes it has."""
    return combined(parts, [1 / len(parts)] * len(parts))
