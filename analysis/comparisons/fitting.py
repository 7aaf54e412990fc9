"""Scores from a matrix of wins, in which wins[i, j] counts how often i was preferred to j. NumPy only."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.comparisons.models import BRADLEY_TERRY, Model
from analysis.comparisons.newton import Graph, maximise
from analysis.errors import VotesError
from analysis.graphs import linked_sets

RIDGE = 1 / 16  # a normal prior with a standard deviation of 4, about as wide as real scales get


@dataclass(frozen=True, eq=False)
class Fit:
    """Scores with the reference at 0, and their covariance, whose reference row and column are 0."""

    scores: Floats
    covariance: Floats
    method: str  # "ML", or "Firth" where the maximum-likelihood estimate does not exist
    deviance: float
    df: int

    @property
    def se(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))


def _pairs(wins: ArrayLike) -> tuple[Graph, Floats, Floats]:
    matrix = np.asarray(wins, dtype=float)
    total = matrix + matrix.T
    first, second = np.nonzero(np.triu(total, 1))
    return Graph(len(matrix), first, second), matrix[None, first, second], total[None, first, second]


def penalised_scores(wins: ArrayLike) -> Floats:
    """Bradley-Terry scores under a weak normal prior: finite for any votes or none, and summing to 0."""
    graph, won, total = _pairs(wins)
    if not total.size:
        return np.zeros(graph.size)
    # Rounding lets equal conditions come out equal, so that the caller decides how to break ties.
    return maximise(graph, won, total, BRADLEY_TERRY, ridge=RIDGE, tolerance=1e-6)[0].round(9)


def fit(wins: ArrayLike, *, reference: int = 0, model: Model = BRADLEY_TERRY, firth: bool = False) -> Fit:
    """Fit by maximum likelihood, or with Firth's penalty where that has no finite answer or `firth` is set.

    The diagonal is ignored, and a tie is half a win each way. All conditions must be linked.
    """
    if len(linked_sets(wins)) > 1:
        raise VotesError("No chain of comparisons links all these conditions, so they have no common scale.")
    graph, won, total = _pairs(wins)
    firth = firth or not graph.strongly_connected(won > 0, won < total)[0]
    scores = maximise(graph, won, total, model, firth=firth)
    difference = graph.differences(scores)
    covariance = graph.covariance(total * model.information(difference))[0]
    covariance = covariance - covariance[reference]
    covariance = covariance - covariance[:, [reference]]

    seen = np.concatenate([won, total - won])
    expected = total * model.probability(np.concatenate([difference, -difference]))
    deviance = 2 * np.sum(seen[seen > 0] * np.log(seen[seen > 0] / expected[seen > 0]))
    return Fit(
        scores=((scores[0] - scores[0, reference]) * model.unit).round(12),
        covariance=covariance * model.unit**2,
        method="Firth" if firth else "ML",
        deviance=max(round(float(deviance), 10), 0.0),
        df=total.size - graph.size + 1,
    )
