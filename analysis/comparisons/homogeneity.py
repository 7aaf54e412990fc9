"""Do the scores depend on the content, where the contents were not shown with the same pairs?

An adaptive design shows again the pairs that look close, which widens each content's scores a little. A test
of the fitted scores adds that up. The residuals from one fit to all contents have a mean of 0 however each
pair was chosen, so this score test uses only them, and weighs them alike on every content.
"""

import numpy as np
from scipy.special import chdtrc

from analysis.arrays import Floats
from analysis.comparisons.fitting import Fit
from analysis.comparisons.influence import tie_dispersion
from analysis.comparisons.models import Model
from analysis.comparisons.order import Ordered
from analysis.comparisons.votes import Votes
from analysis.inference.estimate import FEWEST_OBSERVERS
from analysis.inference.order import OrderEffect

_MOST_CLUSTERS = 200  # a larger panel is divided into this many groups, which are as independent


def is_balanced(votes: Votes) -> bool:
    """Tell whether every content was shown with the same pairs, equally often."""
    cells = np.unique(votes.content * len(votes.pairs[0]) + votes.pairs[2], return_counts=True)[1]
    if len(cells) < len(votes.contents) * len(votes.pairs[0]):
        return False
    return not np.ptp(cells.reshape(len(votes.contents), -1), axis=0).any()


def _p(statistic: float, mean: float, half_variance: float) -> float:
    """Return the tail of the multiple of a chi-squared variable that has this mean and variance."""
    if mean < 1e-9 or half_variance < 1e-12:
        return np.nan
    return float(chdtrc(mean**2 / half_variance, statistic * mean / half_variance))


def p_same_scores(votes: Votes, pooled: Fit, model: Model, order: OrderEffect) -> float:
    """Return the larger of two p-values: with observers as the independent units, and with votes."""
    graph = Ordered(votes)
    graph.pull = order.value
    scores = graph.fitted(model, pooled.scores / model.unit, firth=pooled.method == "Firth")
    difference = graph.differences(scores[None])[0, graph.cell]
    slope = model.derivatives(difference, votes.share, np.ones(len(votes)), None)[0]
    information = votes.information(model.information(difference))

    values, axes = np.linalg.eigh(information.sum(axis=0))
    whiten = axes[:, 1:] / np.sqrt(values[1:])
    shares = whiten.T @ information @ whiten  # of the information; over the contents they sum to the identity
    residuals = votes.by_content(slope, -slope) @ whiten
    statistic = float(np.square(residuals - shares @ residuals.sum(axis=0)).sum())

    squares = shares @ shares
    mean = len(values) - 1 - np.einsum("cii->", squares)
    half_variance = (
        np.einsum("cii->", squares) - 2 * np.sum(squares * shares) + np.square(squares.sum(axis=0)).sum()
    )
    chance = model.probability(difference)
    p = _p(statistic / tie_dispersion(votes, float(chance @ (1 - chance))), mean, half_variance)
    if not votes.has_observers or len(votes.observers) < FEWEST_OBSERVERS:
        return p
    products = _products(votes, slope[:, None] * (whiten[votes.first] - whiten[votes.second]), shares)
    own = np.diag(products)
    statistic *= 1 - 1 / len(own)  # the fit leans towards the observers, which makes their residuals smaller
    return float(np.fmax(p, _p(statistic, own.sum(), np.square(products).sum() - own @ own)))


def _products(votes: Votes, pushes: Floats, shares: Floats) -> Floats:
    """Return the products of every two observers' residuals, less the taste that spans the contents."""
    clusters = min(len(votes.observers), _MOST_CLUSTERS)
    cluster, whole = votes.observer % clusters, np.zeros((clusters, pushes.shape[1]))
    np.add.at(whole, cluster, pushes)
    products = np.zeros((clusters, clusters))
    for rows, share in zip(votes.content_rows.values(), shares, strict=True):
        own = -whole @ share
        np.add.at(own, cluster[rows], pushes[rows])
        products += own @ own.T
    return products
