"""Scores refitted to panels drawn with replacement from the observers."""

import numpy as np
from threadpoolctl import ThreadpoolController

from analysis.arrays import Floats
from analysis.comparisons.fitting import Fit
from analysis.comparisons.models import Model
from analysis.comparisons.newton import Graph, batches, maximise
from analysis.comparisons.votes import Votes

FEWEST_TO_RESAMPLE = 5
_TOLERANCE = 1e-3  # far below the noise of resampling
_NEWTON_TOLERANCE = 0.03  # the error left after a Newton step is about its square
_SHARED_STEPS = 7


def _maximum_likelihood(graph: Graph, won: Floats, total: Floats, model: Model, fit: Fit) -> Floats:
    """Maximum-likelihood scores for many resamples at once.

    Most resamples lie so near the whole panel's fit that its curvature also works for their steps. That saves
    solving a linear system for each step. The full Newton's method finishes those that do not converge.
    """
    incidence = graph.incidence.T.astype(np.float32)
    towards = (graph.incidence @ fit.covariance / model.unit**2).astype(np.float32)
    # One row, until the first step makes the rows differ.
    rough = (fit.scores[None] / model.unit).astype(np.float32)
    for _ in range(_SHARED_STEPS):
        step = model.derivatives(rough @ incidence, won, total, None)[0] @ towards
        rough = rough + step.clip(-1, 1)
    scores, slow = rough.astype(float), np.abs(step).max(axis=1) > _TOLERANCE
    scores[slow] = maximise(
        graph, won[slow], total[slow], model, start=scores[slow], tolerance=_NEWTON_TOLERANCE
    )
    return scores


def refit(graph: Graph, won: Floats, total: Floats, model: Model, fit: Fit) -> Floats:
    """Fit each row of counts as `fitting.fit` would, with condition 0 at 0.

    NaN where the conditions are not all linked.
    """
    scores = np.full((len(won), graph.size), np.nan)
    finite = graph.strongly_connected(won > 0, won < total)
    scores[finite] = _maximum_likelihood(graph, won[finite], total[finite], model, fit)
    if len(rest := np.flatnonzero(~finite)):
        rest = rest[graph.strongly_connected(total[rest] > 0, total[rest] > 0)]
        start = fit.scores / model.unit
        scores[rest] = maximise(
            graph, won[rest], total[rest], model, start=start, firth=True, tolerance=_TOLERANCE
        )
    return (scores - scores[:, :1]) * model.unit


@ThreadpoolController().wrap(limits=1, user_api="blas")  # on matrices this small, threads only wait
def resampled_scores(votes: Votes, fit: Fit, model: Model, resamples: int, seed: int) -> Floats:
    """A row of scores for each resample that still links all conditions."""
    won, total = (each.astype(np.float32) for each in votes.by_observer())  # which holds such counts exactly
    panel = len(votes.observers)
    random = np.random.default_rng(seed)
    parts = []
    for batch in batches(resamples, max(votes.graph.size**2 // 2, panel)):
        count = batch.stop - batch.start
        drawn = random.integers(panel, size=(count, panel)) + panel * np.arange(count)[:, None]
        times = np.bincount(drawn.ravel(), minlength=count * panel).reshape(count, panel).astype(np.float32)
        wins, totals = np.ascontiguousarray(times @ won), np.ascontiguousarray(times @ total)
        parts.append(refit(votes.graph, wins, totals, model, fit))
    scores = np.concatenate(parts)
    return scores[~np.isnan(scores[:, 0])]
