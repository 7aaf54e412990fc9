"""Scores refitted to panels drawn with replacement from the observers."""

import numpy as np

from analysis.models import Floats, Model
from analysis.newton import Graph, batches, maximise
from analysis.scaling import Fit
from analysis.votes import Votes

FEWEST_OBSERVERS = 5
# Newton's error after a step is about the square of the step; Firth's iteration is slower to close in.
_ML_TOLERANCE, _FIRTH_TOLERANCE = 1e-2, 1e-3


def refit(graph: Graph, won: Floats, total: Floats, model: Model, start: Floats) -> Floats:
    """Fit each row of counts as `scaling.fit` would, with condition 0 at 0. NaN where the links break."""
    start = (start - start[0]) / model.unit
    scores = np.full((len(won), graph.size), np.nan)
    finite = graph.strongly_connected(won > 0, won < total)
    scores[finite] = maximise(graph, won[finite], total[finite], model, start=start, tolerance=_ML_TOLERANCE)
    if len(rest := np.flatnonzero(~finite)):
        rest = rest[graph.strongly_connected(total[rest] > 0, total[rest] > 0)]
        scores[rest] = maximise(
            graph, won[rest], total[rest], model, start=start, firth=True, tolerance=_FIRTH_TOLERANCE
        )
    return scores * model.unit


def resampled_scores(votes: Votes, fit: Fit, model: Model, resamples: int, seed: int) -> Floats:
    """A row of scores for each resample that still links all conditions."""
    won, total = votes.by_observer()
    panel = len(votes.observers)
    random = np.random.default_rng(seed)
    parts = []
    for batch in batches(resamples, max(votes.graph.size**2, panel)):
        count = batch.stop - batch.start
        drawn = random.integers(panel, size=(count, panel)) + panel * np.arange(count)[:, None]
        times = np.bincount(drawn.ravel(), minlength=count * panel).reshape(count, panel).astype(float)
        parts.append(refit(votes.graph, times @ won, times @ total, model, fit.scores))
    scores = np.concatenate(parts)
    return scores[~np.isnan(scores[:, 0])]
