"""A mean over contents for votes that are too sparse to give every stimulus a good score of its own.

The model is: a content's scores = the shared scores + a random departure for each condition. Each content
then counts by how much it tells about each difference. With many votes on every stimulus, that is the
plain mean. Arrays have a first axis for the contents, and one axis or two for all the conditions.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats
from analysis.inference.estimate import Estimate, combined, mean_of

MOST_STEPS = 60
SETTLED = 0.003  # the change of the departures' variance, as a share of it, at which a fit stops


@dataclass(frozen=True, eq=False)
class SharedFit:
    """The model's fit for one value of the variance of the departures."""

    variance: float
    scores: Floats  # shared by the contents; they sum to 0
    departures: Floats
    doubt: Floats  # the covariance of each content's departures, given its votes
    weights: Floats  # the matrices that take each content's own scores into the shared ones
    ridge_error: Floats  # the covariance that the weak prior on the shared scores hides
    next_variance: float  # the better value that this fit suggests


def fit_shared(
    information: Floats, evidence: Floats, variance: float, *, usual: float, ridge: float = 0.0
) -> SharedFit:
    """Solve the model, where `evidence` is each content's information times its own scores.

    The next variance is MacKay's update towards the restricted maximum likelihood, in which the `usual`
    variance counts as one degree of freedom.
    """
    size = information.shape[1]
    identity, level = np.eye(size), np.full((size, size), 1 / size)
    shrinking = np.linalg.inv(identity + variance * information)
    precision = shrinking @ information
    inverse = (identity - level) @ np.linalg.inv(precision.sum(axis=0) + ridge * identity + level)
    scores = inverse @ np.einsum("cij,cj->i", shrinking, evidence)
    departures = variance * np.einsum("cij,cj->ci", shrinking, evidence - information @ scores)
    weights = inverse @ precision
    freedom = variance * (np.einsum("cii->", precision) - np.einsum("cij,cji->", precision, weights))
    return SharedFit(
        variance=variance,
        scores=scores,
        departures=departures,
        doubt=variance * shrinking,
        weights=weights,
        ridge_error=ridge * inverse @ inverse,
        next_variance=float((np.square(departures).sum() + usual) / (freedom + 1)),
    )


def weighted_mean(contents: Sequence[Estimate], fit: SharedFit, *, has_zero: bool = False) -> Estimate:
    """Return the shared scores as a plain mean of one pseudo-value for each content, as in a jackknife.

    So every test of a mean also applies to this one. `has_zero` keeps the level of the scores, as for a MOS.
    """
    count, size = fit.departures.shape
    weights, target = fit.weights, np.eye(size) - 1 / size
    centre = fit.scores
    if has_zero:
        averaging = np.array([each.scored / each.scored.sum() for each in contents]) / count
        weights = weights + (averaging - averaging.sum(axis=0) @ weights)[:, None, :]
        centre = np.einsum("cij,cj->i", weights, [each.scores for each in contents])
        target = np.eye(size)
    pulls = np.array(
        [count * own @ (each.scores - centre) for each, own in zip(contents, weights, strict=True)]
    )
    parts = []
    for each, own, pull in zip(contents, count * weights, pulls - pulls.mean(axis=0), strict=True):
        mismatch = fit.variance * (own - target) @ (own - target).T + count * fit.ridge_error
        part = each.transformed(own, each.conditions)
        parts.append(
            replace(part, scores=centre + pull, unbiased=centre + pull, votes=each.votes, mismatch=mismatch)
        )
    return replace(mean_of(parts), weighted=True)


def mean_with_gaps(
    contents: Sequence[Sequence[Estimate]], conditions: list[str], *, has_zero: bool
) -> Estimate:
    """Return the weighted mean of ratings. Each content has an estimate for each set of linked conditions."""
    whole, information = [], np.zeros((len(contents), len(conditions), len(conditions)))
    place = {name: at for at, name in enumerate(conditions)}
    for pieces, own in zip(contents, information, strict=True):
        for piece in pieces:
            at, centring = [place[name] for name in piece.conditions], np.eye(len(piece.conditions))
            centring -= 1 / len(at)
            own[np.ix_(at, at)] = np.linalg.pinv(
                centring @ piece.covariance @ centring, 1e-10, hermitian=True
            )
        whole.append(combined([piece.among(conditions) for piece in pieces], [1.0] * len(pieces)))
    evidence = np.einsum("cij,cj->ci", information, [each.scores for each in whole])
    diagonal = np.einsum("cii->ci", information)
    variance = usual = float(np.median(1 / diagonal[diagonal > 0])) / 4
    for _ in range(MOST_STEPS):
        fit = fit_shared(information, evidence, variance, usual=usual)
        if abs(fit.next_variance / variance - 1) < SETTLED:
            break
        variance = fit.next_variance
    return weighted_mean(whole, fit, has_zero=has_zero)
