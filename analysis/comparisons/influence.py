"""The influence of each observer on a fit, from which its standard errors follow."""

import numpy as np

from analysis.arrays import Floats
from analysis.comparisons.fitting import Fit
from analysis.comparisons.models import Model
from analysis.comparisons.order import Ordered
from analysis.comparisons.votes import Votes
from analysis.inference.estimate import Estimate, for_leverage
from analysis.inference.order import OrderEffect

TRUST = 8
FEWEST_VOTES = 5  # per condition; with fewer, Firth's penalty shrinks the scores


def tie_dispersion(votes: Votes, variance: float) -> float:
    """Return the share of the model's variance that is left. A tie varies less than a win or loss."""
    return (max(variance - votes.ties / 4, 0) + 1) / (variance + 1)


def estimate(votes: Votes, fit: Fit, model: Model, order: OrderEffect) -> Estimate:
    """The scores, corrected for this order effect, with the sandwich estimate of their covariance."""
    graph, size, firth = Ordered(votes), len(votes.conditions), fit.method == "Firth"
    graph.pull, scores = order.value, fit.scores / model.unit
    scores = graph.fitted(model, scores, firth=firth) if order.value else scores
    difference = graph.differences(scores[None])[0]
    weights = graph.total[0] * model.information(difference)
    covariance = graph.covariance(weights[None])[0]

    chance = model.probability(difference)
    dispersion = tie_dispersion(votes, graph.total[0] @ (chance * (1 - chance)))

    def by_observer(of_first: Floats, of_second: Floats) -> np.ndarray:
        cells = len(votes.observers) * size
        first, second = (votes.observer * size + end for end in (votes.first, votes.second))
        return (np.bincount(first, of_first, cells) + np.bincount(second, of_second, cells)).reshape(-1, size)

    ones = np.ones(len(votes))
    slope = model.derivatives(difference[graph.cell], votes.share, ones, None)[0]
    counts = by_observer(ones, ones)
    leverage = (graph.leverages(weights[None]) / np.maximum(graph.total, 1))[0, graph.cell]
    influence = for_leverage(by_observer(slope, -slope) @ covariance, counts, votes.observer, leverage)
    named = slice(None if votes.has_observers else 0)
    return Estimate(
        conditions=votes.conditions,
        scores=scores * model.unit,
        unbiased=(scores if firth else graph.fitted(model, scores, firth=True)) * model.unit,
        covariance=covariance * dispersion * model.unit**2,
        trust=np.inf if firth else TRUST,  # unanimous observers would show no error at all
        observers=votes.observers[named],
        influence=influence[named] * model.unit,
        votes=counts[named],
        scored=np.ones(size, bool),
        # An order effect that was not measured must not be taken for a difference, so it counts as it would
        # among equal conditions.
        drift=graph.drift(weights if order.measured else graph.total[0]) * order.se * model.unit,
        confounded=order.confounded,
        coarse=2 * len(votes) < FEWEST_VOTES * size,
    )
