"""Davidson's (1970) model, in which a tie is a separate outcome.

For a difference d, a win, a tie and a loss are in the proportion exp(d/2) : nu : exp(-d/2).
"""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.comparisons.fitting import RIDGE
from analysis.comparisons.models import Model
from analysis.comparisons.newton import maximise
from analysis.comparisons.votes import Votes

_MOST_STEPS = 500


@dataclass(frozen=True, eq=False)
class Davidson:
    scores: Floats
    nu: float


def shares(lead: Floats, nu: float) -> Floats:
    """Three rows: the shares of wins, of ties and of losses."""
    terms = np.array([np.exp(lead / 2), np.full_like(lead, nu), np.exp(-lead / 2)])
    return terms / terms.sum(axis=0)


def _model(nu: float) -> Model:
    """The model for a given nu. Its scores depend only on the wins, with each tie counted as half a win."""

    def probability(lead: Floats) -> Floats:
        won, tied, _ = shares(lead, nu)
        return won + tied / 2

    def information(lead: Floats) -> Floats:
        won, tied, lost = shares(lead, nu)
        return won * lost + tied * (won + lost) / 4

    def derivatives(lead: Floats, won: Floats, total: Floats, _: Floats | None) -> tuple[Floats, Floats]:
        return won - total * probability(lead), total * information(lead)

    return Model("Davidson", "Davidson score", 1.0, probability, information, derivatives)


def fit_davidson(votes: Votes) -> Davidson:
    """Fit by maximum likelihood. Where that may have no finite answer, use the weak prior of the designs."""
    graph, pair = votes.graph, votes.pairs[2]
    total, won = np.bincount(pair)[None].astype(float), np.bincount(pair, votes.share)[None].astype(float)
    wins, losses = (np.bincount(pair, votes.share == share)[None] > 0 for share in (1, 0))
    ridge = 0 if graph.strongly_connected(wins, losses)[0] else RIDGE
    tied = min(votes.ties, len(votes) - 0.5) / len(votes)
    scores: Floats = np.zeros((1, graph.size))
    nu = 2 * tied / (1 - tied)
    for _ in range(_MOST_STEPS):
        scores = maximise(graph, won, total, _model(nu), start=scores[0], ridge=ridge, tolerance=1e-4)
        expected = np.sum(total * shares(graph.differences(scores), nu)[1]) / len(votes)
        factor = tied * (1 - expected) / (expected * (1 - tied))
        nu *= factor
        if abs(factor - 1) < 1e-6:
            break
    return Davidson(scores[0], float(nu))
