"""The order effect: a bias towards one side or one position in time (Davidson and Beaver 1977)."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtr

from analysis.arrays import Floats
from analysis.comparisons.fitting import RIDGE
from analysis.comparisons.models import Model
from analysis.comparisons.newton import Graph, maximise
from analysis.comparisons.votes import Votes
from analysis.inference.estimate import FEWEST_OBSERVERS
from analysis.inference.order import OrderEffect, SideBias

_TOLERANCE = 0.02  # the last step; what is left after it is a tenth of that, or its square
_MOST_STEPS = 50


class Ordered(Graph):
    """Each pair twice: with its first condition on side a, then on side b. Side a gains `pull`."""

    def __init__(self, votes: Votes) -> None:
        first, second, pair = votes.pairs
        super().__init__(len(votes.conditions), np.tile(first, 2), np.tile(second, 2))
        self._either_way, self.pull = votes.graph, 0.0
        self.sides = np.repeat([1.0, -1.0], len(first))
        self.cell = pair + len(first) * ~votes.first_on_a  # of each vote
        self.won = np.bincount(self.cell, votes.share, len(self.sides))[None].astype(float)
        self.total = np.bincount(self.cell, minlength=len(self.sides))[None].astype(float)

    def differences(self, scores: Floats) -> Floats:
        return super().differences(scores) + self.pull * self.sides

    def laplacian(self, weights: Floats, ridge: float = 0.0) -> Floats:
        return self._either_way.laplacian(weights.reshape(len(weights), 2, -1).sum(axis=1), ridge)

    def fitted(self, model: Model, start: Floats, *, firth: bool) -> Floats:
        return maximise(self, self.won, self.total, model, start=start, firth=firth, tolerance=_TOLERANCE)[0]

    def drift(self, weights: Floats) -> Floats:
        """How far each score would move if an order effect of 1 were mistaken for differences between the
        conditions.
        """
        return self.covariance(weights[None])[0] @ (weights * self.sides @ self.incidence)


def records_order(votes: Votes) -> bool:
    """Whether a and b are the order shown.

    They are not if pairs come in both orders and a never loses, because such a file lists the winner first.
    """
    return not (_both_ways(votes) and not np.any(votes.share == ~votes.first_on_a))


def _both_ways(votes: Votes) -> bool:
    pair = votes.pairs[2]
    return bool(np.intersect1d(pair[votes.first_on_a], pair[~votes.first_on_a]).size)


def fit_order(contents: Sequence[Votes], starts: Sequence[Floats], model: Model) -> OrderEffect:
    """Fit one order effect for all these contents, by Newton's method with their scores profiled out.

    If no pair was shown in both orders, only the model's shape reveals the effect, and the file may simply
    list its pairs in a fixed order. The scores are then not corrected, and the standard error is set so that
    two of them reach the corrected result.
    """
    graphs, scores, pull = [Ordered(votes) for votes in contents], list(starts), 0.0
    for _ in range(_MOST_STEPS):
        information, slope, pushes = 0.0, 0.0, []
        for at, graph in enumerate(graphs):
            graph.pull = pull
            scores[at] = graph.fitted(model, scores[at], firth=True)
            difference = graph.differences(scores[at][None])
            weights = graph.total * model.information(difference)
            slopes = model.derivatives(difference, graph.won, graph.total, graph.leverages(weights))[0]
            # The part that scores cannot explain.
            own = graph.sides - graph.incidence @ graph.drift(weights[0])
            information += weights[0] @ own**2
            slope += slopes[0] @ own
            pushes.append((difference[0, graph.cell], own[graph.cell]))
        if information < 1e-6:
            return OrderEffect(se=1.0, confounded=True)
        step = (slope - RIDGE * pull) / (information + RIDGE)
        pull += float(np.clip(step, -1, 1))
        if abs(step) < _TOLERANCE:
            break

    variance = 1 / information
    if all(votes.has_observers for votes in contents):
        by_observer: dict[str, float] = {}
        for votes, (difference, own) in zip(contents, pushes, strict=True):
            push = model.derivatives(difference, votes.share, np.ones(len(votes)), None)[0] * own
            for name, each in zip(votes.observers, np.bincount(votes.observer, push), strict=True):
                by_observer[name] = by_observer.get(name, 0) + each
        variance = max(variance, np.square([*by_observer.values()]).sum() / information**2)
    if any(map(_both_ways, contents)):
        return OrderEffect(pull, float(np.sqrt(variance)), measured=True)
    return OrderEffect(se=float(np.sqrt(variance + (pull / 2) ** 2)))


def side_bias(votes: Votes) -> SideBias | None:
    """The Cochran-Mantel-Haenszel test of order against winner, with a stratum per content and pair.

    Each person may favour a side, which is not a bias of the booth. So the variance between observers is used
    wherever it is larger. None if no pair was shown in both orders and won by both conditions.
    """
    decided = votes.share != 0.5
    _, stratum = np.unique(votes.content * len(votes.pairs[0]) + votes.pairs[2], return_inverse=True)
    cells = np.zeros((stratum.max() + 1, 2, 2))
    np.add.at(cells, (stratum, votes.first_on_a.astype(int), votes.share.astype(int)), decided)
    votes_a = int(cells[:, 0, 0].sum() + cells[:, 1, 1].sum())
    n = np.maximum(cells.sum(axis=(1, 2)), 1)
    margins = cells.sum(axis=1).prod(axis=1) * cells.sum(axis=2).prod(axis=1)
    variance, df = np.sum(margins / (n**2 * np.maximum(n - 1, 1))), np.inf
    if not variance:
        return None
    if votes.has_observers and (panel := len(votes.observers)) >= FEWEST_OBSERVERS:
        on_a, won = cells[:, 1].sum(axis=1) / n, cells[:, :, 1].sum(axis=1) / n
        # The mean with which a vote is compared includes that vote, which would hide part of the spread.
        widening = (n / np.maximum(n - 1, 1))[stratum]
        leaning = (votes.first_on_a - on_a[stratum]) * (votes.share - won[stratum]) * widening
        variance = max(variance, panel * np.var(np.bincount(votes.observer, leaning * decided), ddof=1))
        df = panel - 1
    for_a, for_b = np.sum(cells[:, 0, 0] * cells[:, 1, 1] / n), np.sum(cells[:, 0, 1] * cells[:, 1, 0] / n)
    share = np.sqrt(for_a) / (np.sqrt(for_a) + np.sqrt(for_b))  # the odds ratio contains the bias twice
    p = 2 * stdtr(df, -abs(for_a - for_b) / np.sqrt(variance))
    return SideBias(votes_a, int(decided.sum()) - votes_a, float(share), float(p))
