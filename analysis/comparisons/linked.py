"""A fit for each set of a pool's conditions that chains of comparisons link."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc, ndtri, stdtrit

from analysis.arrays import Floats
from analysis.comparisons.bootstrap import FEWEST_TO_RESAMPLE, resampled_scores
from analysis.comparisons.fitting import Fit, fit
from analysis.comparisons.influence import estimate
from analysis.comparisons.models import MODELS, Model
from analysis.comparisons.pooling import Pool
from analysis.comparisons.ties import Davidson, fit_davidson
from analysis.comparisons.votes import Votes
from analysis.graphs import linked_sets
from analysis.inference.estimate import between
from analysis.inference.grouping import unused
from analysis.inference.order import OrderEffect
from analysis.options import Options

_USABLE_RESAMPLES = 0.9  # if fewer resamples keep the conditions linked, they are not a fair sample


@dataclass(frozen=True, eq=False)
class Fitted:
    """Scores of conditions that chains of comparisons link."""

    name: str  # the pool's, or for conditions cut off from its reference, a name of their own
    pool: Pool
    votes: Votes
    reference: int
    fit: Fit
    model: Model
    resampled: Floats | None  # a row of scores per resample of observers

    def covariance(self, kind: str) -> Floats:
        """The covariance of the scores. `kind` is "wald" or "bootstrap"."""
        if kind == "wald":
            return self.fit.covariance
        if self.resampled is None:
            return np.full_like(self.fit.covariance, np.nan)
        panel = len(self.votes.observers)
        return np.cov(self.resampled.T) * panel / (panel - 1)

    def interval(self, kind: str) -> tuple[Floats, Floats, Floats]:
        """The standard errors of the scores, and the ends of their 95% confidence intervals."""
        scores, every = self.fit.scores, np.arange(len(self.fit.scores))
        reference = np.full_like(every, self.reference)
        if kind == "observers":
            se, low, high = self.interval("wald")
            if (own := estimate(self.votes, self.fit, self.model, OrderEffect())).allows_for_observers:
                low, high = own.difference(every, reference).interval()
            return se, low, high
        se = np.sqrt(between(self.covariance(kind), every, reference))
        half = se * (ndtri(0.975) if kind == "wald" else stdtrit(len(self.votes.observers) - 1, 0.975))
        return se, scores - half, scores + half

    @cached_property
    def davidson(self) -> Davidson | None:
        return fit_davidson(self.votes) if self.votes.ties else None

    @cached_property
    def log_likelihood(self) -> float:
        difference = (self.fit.scores[:, None] - self.fit.scores) / self.model.unit
        wins = self.votes.wins()
        return float(np.sum(wins[wins > 0] * np.log(self.model.probability(difference[wins > 0]))))


def fit_pool(pool: Pool, options: Options, taken: Sequence[str]) -> list[Fitted]:
    """One fit, or where no chain of comparisons links all conditions, one for each linked set."""
    if not len(pool.scaled):
        return []
    reference, model, resamples = options.reference, MODELS[options.model], options.resamples
    sets = [frozenset(pool.scaled.conditions[at] for at in each) for each in linked_sets(pool.scaled.wins())]
    fits = []
    for number, names in enumerate(sorted(sets, key=lambda names: reference not in names)):
        votes = pool.scaled.among(names) if len(sets) > 1 else pool.scaled
        anchor = votes.conditions.index(reference) if reference and reference in names else 0
        fitted = fit(votes.wins(), reference=anchor, model=model)
        resampled = None
        if resamples and votes.has_observers and len(votes.observers) >= FEWEST_TO_RESAMPLE:
            draws = resampled_scores(votes, fitted, model, resamples, options.seed)
            resampled = draws if len(draws) >= _USABLE_RESAMPLES * resamples else None
        name = unused(f"{pool.name} (unlinked {number})", taken) if number else pool.name
        fits.append(Fitted(name, pool, votes, anchor, fitted, model, resampled))
    return fits


def p_alike(whole: Fitted, fits: Sequence[Fitted]) -> float:
    """The likelihood-ratio test of one scale for a group against one for each of its contents."""
    group = whole.pool.group
    if group.kind != "group" or whole.votes is not whole.pool.scaled:
        return np.nan
    parts = [each for each in fits if each.pool.group.kind == "content" and each.pool.name in group.contents]
    df = sum(len(each.fit.scores) - 1 for each in parts) - len(whole.fit.scores) + 1
    gain = sum(each.log_likelihood for each in parts) - whole.log_likelihood
    # With ties, the votes vary less than the likelihood assumes.
    dispersion = 1 - whole.votes.ties / (len(whole.votes) + 1)
    return float(chdtrc(df, max(0, 2 * gain / dispersion))) if df > 0 else np.nan
