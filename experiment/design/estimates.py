"""Scores for a stack of win matrices at once.

A session has one panel of observers, and a plan has thousands of simulated ones. Both go through the same
designs, so these take `wins[panel, i, j]`: how often i was preferred to j.
"""

from functools import cache

import numpy as np

from analysis.arrays import Floats
from analysis.comparisons.fitting import RIDGE
from analysis.comparisons.models import BRADLEY_TERRY
from analysis.comparisons.newton import Graph, maximise


@cache
def all_pairs(count: int) -> Graph:
    return Graph(count, *np.triu_indices(count, 1))


def working_scores(wins: Floats) -> Floats:
    """Scores under a weak prior, as the maximum-likelihood ones often do not exist after a few observers."""
    graph, won, total = _counts(wins)
    return maximise(graph, won, total, BRADLEY_TERRY, ridge=RIDGE, tolerance=1e-4)


def reported_scores(wins: Floats) -> Floats:
    """The scores that an analysis gives: by maximum likelihood, or else with Firth's penalty."""
    graph, won, total = _counts(wins)
    finite = graph.strongly_connected(won > 0, won < total)
    scores = np.empty(wins.shape[:2])
    for rows, firth in (finite, False), (~finite, True):
        scores[rows] = maximise(graph, won[rows], total[rows], BRADLEY_TERRY, firth=firth, tolerance=1e-4)
    return scores


def _counts(wins: Floats) -> tuple[Graph, Floats, Floats]:
    graph = all_pairs(wins.shape[1])
    won = wins[:, graph.first, graph.second]
    return graph, won, won + wins[:, graph.second, graph.first]
