"""One fit to the pairs of several contents, with a random departure for each content and condition."""

from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from analysis.comparisons.fitting import RIDGE, Fit
from analysis.comparisons.influence import FEWEST_VOTES, TRUST, tie_dispersion
from analysis.comparisons.models import Model
from analysis.comparisons.votes import Votes
from analysis.inference.estimate import Estimate
from analysis.inference.order import OrderEffect
from analysis.inference.weighting import MOST_STEPS, SETTLED, SharedFit, fit_shared, weighted_mean

_USUAL_VARIANCE = 0.25  # of a score between contents, on the link's scale
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
_ONE_SIDED_SHARE = 0.15
_FEWEST_ONE_SIDED = 3


def is_sparse(votes: Votes, linked_sets: int) -> bool:
    """Tell whether the mean of the contents' own scores would be biased, or would leave contents out.

    `linked_sets` is the number of scales into which the contents fall. Where a condition often never wins or
    never loses on a content, its score there depends on how often it was shown, and so does the mean.
    """
    won, lost = (votes.by_content(share, 1 - share) for share in (votes.share, 1 - votes.share))
    if linked_sets > len(votes.contents) or not (won + lost).all():
        return True
    one_sided = np.count_nonzero(won * lost == 0, axis=0).max()
    return bool(one_sided >= max(_FEWEST_ONE_SIDED, _ONE_SIDED_SHARE * len(votes.contents)))


def _of_differences(votes: Votes, covariances: Floats) -> Floats:
    """Return the variance of each vote's difference, from a covariance for each content."""
    content, i, j = votes.content, votes.first, votes.second
    return np.maximum(
        covariances[content, i, i] + covariances[content, j, j] - 2 * covariances[content, i, j], 0
    )


def _linearised(
    votes: Votes, model: Model, lean: Floats, scores: Floats, doubt: Floats
) -> tuple[Floats, Floats]:
    """Return each vote's slope and weight, averaged over what its content's scores could be.

    Without the averaging, the scores of a condition would be drawn in the more, the rarer it is.
    """
    difference = scores[votes.content, votes.first] - scores[votes.content, votes.second] + lean
    possible = difference + _NODES[:, None] * np.sqrt(_of_differences(votes, doubt))
    slope = model.derivatives(possible, votes.share, np.ones(len(votes)), None)[0]
    weights = _WEIGHTS / _WEIGHTS.sum()
    return weights @ slope, weights @ model.information(possible)


def _fitted(
    votes: Votes, model: Model, lean: Floats, start: Floats
) -> tuple[SharedFit, Floats, Floats, Floats]:
    """Return the fit, each content's evidence, and each vote's slope and weight."""
    shape = len(votes.contents), len(votes.conditions)
    scores, variance = np.broadcast_to(start - start.mean(), shape), _USUAL_VARIANCE
    doubt: Floats = np.zeros((*shape, shape[1]))
    for _ in range(MOST_STEPS):
        slope, weight = _linearised(votes, model, lean, scores, doubt)
        information = votes.information(weight)
        evidence = np.einsum("cij,cj->ci", information, scores) + votes.by_content(slope, -slope)
        fit = fit_shared(information, evidence, variance, usual=_USUAL_VARIANCE, ridge=RIDGE / 4)
        step = fit.scores + fit.departures - scores
        if np.abs(step).max() < SETTLED and abs(fit.next_variance / variance - 1) < SETTLED:
            break
        scores, doubt, variance = scores + step / max(np.abs(step).max(), 1), fit.doubt, fit.next_variance
    return fit, evidence, slope, weight


def joint_estimate(votes: Votes, pooled: Fit, model: Model, order: OrderEffect) -> Estimate:
    """Return the mean over the contents of these votes, cleared of this effect of order."""
    sides, size, unit = np.where(votes.first_on_a, 1.0, -1.0), len(votes.conditions), model.unit
    fit, evidence, slope, weight = _fitted(votes, model, order.value * sides, pooled.scores / unit)
    information = votes.information(weight)
    inverses = np.linalg.pinv(information, 1e-10, hermitian=True)
    # A content's departures lean towards its own votes, which hides a part of each residual.
    leverage = weight * _of_differences(votes, fit.doubt + np.linalg.pinv(information.sum(axis=0), 1e-10))
    slope = slope / np.sqrt(1 - np.minimum(leverage, 0.9))
    pushed = (weight if order.measured else np.full(len(votes), weight.mean())) * sides
    chance = model.probability((pooled.scores[votes.first] - pooled.scores[votes.second]) / unit)
    drifts, dispersion = (
        votes.by_content(pushed, -pushed),
        tie_dispersion(votes, float(chance @ (1 - chance))),
    )

    contents = []
    for at, rows in enumerate(votes.content_rows.values()):
        present, observer = np.unique(votes.observer[rows], return_inverse=True)
        pushes, counts = np.zeros((2, len(present), size))
        for ends, sign in (votes.first, 1), (votes.second, -1):
            np.add.at(pushes, (observer, ends[rows]), sign * slope[rows])
            np.add.at(counts, (observer, ends[rows]), 1)
        named, scores = slice(None if votes.has_observers else 0), inverses[at] @ evidence[at] * unit
        contents.append(
            Estimate(
                conditions=votes.conditions,
                scores=scores,
                unbiased=scores,
                covariance=inverses[at] * dispersion * unit**2,
                trust=np.inf if pooled.method == "Firth" else TRUST,
                observers=[votes.observers[each] for each in present[named]],
                influence=pushes[named] @ inverses[at] * unit,
                votes=counts[named],
                scored=counts.sum(axis=0) > 0,
                drift=inverses[at] @ drifts[at] * order.se * unit,
                confounded=order.confounded,
                coarse=_is_coarse(counts),
            )
        )
    scaled = replace(
        fit, variance=fit.variance * unit**2, scores=fit.scores * unit, ridge_error=fit.ridge_error * unit**2
    )
    return weighted_mean(contents, scaled)


def _is_coarse(counts: Floats) -> bool:
    return bool(counts.sum() < FEWEST_VOTES * counts.shape[1])
