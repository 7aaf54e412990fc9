"""Named scores with their uncertainty, and the tables that hold them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr, ndtri, stdtr, stdtrit

from analysis.comparisons.bootstrap import FEWEST_OBSERVERS, resampled_scores
from analysis.comparisons.exact import holm
from analysis.comparisons.fitting import Fit, fit, linked_sets
from analysis.comparisons.models import Floats, Model
from analysis.comparisons.newton import batches
from analysis.comparisons.pooling import Pool, unused
from analysis.comparisons.votes import Indices, Votes

_USABLE_RESAMPLES = 0.9  # with fewer left, those that keep the conditions linked are no fair sample


@dataclass(frozen=True, eq=False)
class Scale:
    """Scores of conditions that chains of comparisons link."""

    name: str  # the pool's, or for conditions cut off from its reference, a name of their own
    pool: Pool
    votes: Votes
    reference: int
    fit: Fit
    model: Model
    resampled: Floats | None  # a row of scores per resample of observers

    @property
    def title(self) -> str:
        return self.pool.title + self.name.replace(self.pool.name, "", 1)

    @property
    def conditions(self) -> list[str]:
        return self.votes.conditions

    @property
    def ranking(self) -> list[int]:
        """Conditions from the most preferred down."""
        return np.argsort(-self.fit.scores.round(9), kind="stable").tolist()

    @property
    def leader(self) -> str:
        return self.conditions[self.ranking[0]]

    def difference_se(self, kind: str) -> Floats:
        """The standard error of every difference of two scores, by "wald" or "bootstrap"."""
        covariance = self.fit.covariance
        if kind == "bootstrap":
            if self.resampled is None:
                return np.full_like(covariance, np.nan)
            panel = len(self.votes.observers)
            covariance = np.cov(self.resampled.T) * panel / (panel - 1)
        variance = np.diag(covariance)
        return np.sqrt(np.maximum(variance[:, None] + variance - 2 * covariance, 0))

    def interval(self, kind: str) -> tuple[Floats, Floats, Floats]:
        """The standard errors of the scores, and the ends of their 95% intervals."""
        se = self.difference_se(kind)[self.reference]
        half = se * (ndtri(0.975) if kind == "wald" else stdtrit(len(self.votes.observers) - 1, 0.975))
        return se, self.fit.scores - half, self.fit.scores + half

    def _p_bootstrap(self, i: Indices, j: Indices) -> Floats:
        """A t-test of each difference by the spread of its resamples on the side that faces 0.

        Near-unanimous votes give resamples a long tail away from 0. Counting that tail as doubt would make
        the clearest differences fail.
        """
        if self.resampled is None:
            return np.full(len(i), np.nan)
        difference, panel = self.fit.scores[i] - self.fit.scores[j], len(self.votes.observers)
        columns, variance = np.ascontiguousarray(self.resampled.T), np.empty(len(i))
        for at in batches(len(i), len(self.resampled)):
            leads = (columns[i[at]] - columns[j[at]]) * np.sign(difference[at, None])
            short = np.minimum(leads - np.median(leads, axis=1, keepdims=True), 0)
            variance[at] = 2 * np.mean(short**2, axis=1) * panel / (panel - 1)
        return 2 * stdtr(panel - 1, -np.abs(difference) / np.maximum(np.sqrt(variance), 1e-9))

    @cached_property
    def differences(self) -> pd.DataFrame:
        """Every two conditions, also those that never met, by the more cautious of two tests."""
        i, j = np.triu_indices(len(self.conditions), 1)
        difference = self.fit.scores[i] - self.fit.scores[j]
        wald, bootstrap = self.difference_se("wald")[i, j], self.difference_se("bootstrap")[i, j]
        p = np.fmax(2 * ndtr(-np.abs(difference) / wald), self._p_bootstrap(i, j))
        return pd.DataFrame(
            {
                "content": self.name,
                "a": [self.conditions[at] for at in i],
                "b": [self.conditions[at] for at in j],
                "difference": difference,
                "se_wald": wald,
                "se_bootstrap": bootstrap,
                "p": p,
                "p_holm": holm(p),
            }
        )

    @property
    def log_likelihood(self) -> float:
        difference = (self.fit.scores[:, None] - self.fit.scores) / self.model.unit
        wins = self.votes.wins()
        return float(np.sum(wins[wins > 0] * np.log(self.model.probability(difference[wins > 0]))))


def fit_pool(
    pool: Pool, *, reference: str | None, model: Model, resamples: int, seed: int, taken: Sequence[str]
) -> list[Scale]:
    """One scale, or where no chain of comparisons links all conditions, one for each linked set."""
    if not len(pool.scaled):
        return []
    sets = [frozenset(pool.scaled.conditions[at] for at in each) for each in linked_sets(pool.scaled.wins())]
    scales = []
    for number, names in enumerate(sorted(sets, key=lambda names: reference not in names)):
        votes = pool.scaled.among(names) if len(sets) > 1 else pool.scaled
        anchor = votes.conditions.index(reference) if reference and reference in names else 0
        fitted = fit(votes.wins(), reference=anchor, model=model)
        resampled = None
        if resamples and votes.has_observers and len(votes.observers) >= FEWEST_OBSERVERS:
            draws = resampled_scores(votes, fitted, model, resamples, seed)
            resampled = draws if len(draws) >= _USABLE_RESAMPLES * resamples else None
        name = unused(f"{pool.name} (unlinked {number})", taken) if number else pool.name
        scales.append(Scale(name, pool, votes, anchor, fitted, model, resampled))
    return scales


def _per_condition(scale: Scale, **columns: object) -> pd.DataFrame:
    return pd.DataFrame(
        {"content": scale.name, "condition": scale.conditions, "score": scale.fit.scores, **columns}
    )


def _interval_columns(scale: Scale, kind: str, prefix: str = "") -> dict[str, Floats]:
    return dict(zip([f"{prefix}{n}" for n in ("se", "ci_low", "ci_high")], scale.interval(kind), strict=True))


def score_table(scales: Sequence[Scale], kind: str) -> pd.DataFrame:
    tables = [_per_condition(s, **_interval_columns(s, kind), method=s.fit.method) for s in scales]
    return pd.concat(tables, ignore_index=True)


def interval_table(scales: Sequence[Scale]) -> pd.DataFrame:
    tables = [
        _per_condition(
            s, **_interval_columns(s, "wald", "wald_"), **_interval_columns(s, "bootstrap", "bootstrap_")
        )
        for s in scales
    ]
    return pd.concat(tables, ignore_index=True)


def _p_same_scores(scale: Scale, scales: Sequence[Scale]) -> float:
    """The likelihood-ratio test of one scale for a group against one for each of its contents."""
    whole = [each for each in scales if each.pool is scale.pool]
    parts = [
        each for each in scales if each.pool.kind == "content" and each.pool.name in scale.votes.contents
    ]
    df = sum(len(each.conditions) - 1 for each in parts) - len(scale.conditions) + 1
    if scale.pool.kind != "group" or len(whole) > 1 or df < 1:
        return np.nan
    return float(chdtrc(df, max(0, 2 * (sum(each.log_likelihood for each in parts) - scale.log_likelihood))))


def fit_table(scales: Sequence[Scale]) -> pd.DataFrame:
    rows = [
        {
            "content": scale.name,
            "pooled": int(scale.pool.kind != "content"),
            "contents": len(scale.votes.contents),
            "reference": scale.conditions[scale.reference],
            "conditions": len(scale.conditions),
            "votes": len(scale.votes),
            "method": scale.fit.method,
            "deviance": scale.fit.deviance,
            "df": scale.fit.df,
            "p_deviance": chdtrc(scale.fit.df, scale.fit.deviance) if scale.fit.df else np.nan,
            "p_same_scores": np.nan if scale.pool.kind == "content" else _p_same_scores(scale, scales),
            "resamples": 0 if scale.resampled is None else len(scale.resampled),
        }
        for scale in scales
    ]
    return pd.DataFrame(rows)
