"""The F-test of any contrasts of conditions and contents, for these contents and for contents like them.

With complete ratings, the first is the repeated-measures F over observers. The second is the F over contents,
with the error added that the contents share through their observers, as in a crossed mixed model.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag
from scipy.special import fdtrc

from analysis.arrays import Floats
from analysis.factors.contrasts import span
from analysis.inference.estimate import FEWEST_CONTENTS, FEWEST_OBSERVERS, MOST_DRIFT, Estimate, combined
from analysis.inference.interactions import effective_df

_VAST = 1e9  # in place of infinite degrees of freedom
_SMALLEST = 1e-24


@dataclass(frozen=True)
class Error:
    """What an effect's sum of squares would be by chance. NaN marks a test that cannot be made."""

    size: float = np.nan
    df1: float = np.nan  # both degrees of freedom are before the correction for sphericity
    df2: float = np.nan
    epsilon: float = np.nan  # Huynh and Feldt's

    def p(self, squares: float) -> float:
        df2 = np.minimum(self.df2, _VAST) * self.epsilon
        return float(fdtrc(self.df1 * self.epsilon, df2, squares / max(self.size, _SMALLEST)))


@dataclass(frozen=True, eq=False)
class Tested:
    values: Floats  # of the contrasts
    here: Error
    general: Error = Error()
    scatter: float = np.nan  # the part of the general error that the contents show

    @property
    def squares(self) -> float:
        return float(np.square(self.values).sum())


def _epsilon(covariance: Floats, freedom: float) -> float:
    seen = np.trace(covariance) ** 2 / max(np.square(covariance).sum(), _SMALLEST**2)
    return effective_df(seen, min(freedom, _VAST), len(covariance)) / len(covariance)


def _of(contrasts: Floats, covariance: Floats | float) -> Floats:
    is_matrix = isinstance(covariance, np.ndarray)
    return contrasts.T @ covariance @ contrasts if is_matrix else np.zeros((contrasts.shape[1],) * 2)


@dataclass(frozen=True, eq=False)
class Across:
    """A scale's scores, combined over its contents in one way or in several."""

    whole: Estimate
    weights: Floats | None = None  # a column for each contrast of the contents; None is their mean
    explained: Floats | None = None  # columns that span what the contents' factors account for

    @cached_property
    def _sums(self) -> list[Estimate]:
        if self.weights is None:
            return [self.whole]
        return [combined(self.whole.parts, column.tolist()) for column in self.weights.T]

    @cached_property
    def _squared_weights(self) -> Floats:
        count = len(self.whole.parts)
        return np.full(count, 1 / count**2) if self.weights is None else np.square(self.weights).sum(axis=1)

    @cached_property
    def _residuals(self) -> tuple[Floats, int]:
        """The contents' scores less what their factors account for, and the degrees of freedom left."""
        scores = np.array([part.unbiased for part in self.whole.parts])
        known = span(np.ones((len(scores), 1)) if self.explained is None else self.explained)
        return scores - known @ (known.T @ scores), len(scores) - known.shape[1]

    @cached_property
    def _shared(self) -> Floats:
        if self.weights is None or not self.whole.allows_for_observers:
            return self.whole.shared
        own = np.tensordot(self._squared_weights, [part.robust for part in self.whole.parts], 1)
        return np.sum([each.robust for each in self._sums], axis=0) - own

    def _panel(self, contrasts: Floats) -> float:
        """Return Kish's effective number of observers, by each one's share of the contrasts' variance."""
        votes = self.whole.votes
        shares = votes / np.maximum(votes.sum(axis=0), 1) ** 2 @ np.square(contrasts).sum(axis=1)
        return max(round(shares.sum() ** 2 / np.square(shares).sum(), 6), FEWEST_OBSERVERS)

    def _here(self, contrasts: Floats, drift: float) -> Error:
        whole, sums = self.whole, self._sums
        covariance = block_diag(*(_of(contrasts, each.covariance) for each in sums))
        size, freedom = np.trace(covariance), np.inf
        if whole.allows_for_observers:
            influence = np.hstack([each.influence @ contrasts for each in sums])
            covariance = influence.T @ influence + block_diag(*(_of(contrasts, each.unseen) for each in sums))
            freedom = self._panel(contrasts) - 1
            # Observers who all agree show no error, so a part of the model's error is the least.
            size = max(np.trace(covariance), size * (1 - freedom / (freedom + whole.trust)))
        size += drift + sum(np.trace(_of(contrasts, each.mismatch)) for each in sums)
        df1 = len(covariance)
        return Error(float(size), df1, min(df1 * freedom, whole.freedom), _epsilon(covariance, freedom))

    def test(self, contrasts: Floats) -> Tested:
        """Test these contrasts of the conditions, which are columns. Several must be orthonormal."""
        values = np.array([each.scores @ contrasts for each in self._sums])
        drifts = np.array([each.drift @ contrasts for each in self._sums])
        if not values.size or (self.whole.confounded and self._is_hidden(drifts, contrasts)):
            return Tested(values, Error(df1=values.size))
        drift = float(np.square(drifts).sum())
        here = self._here(contrasts, drift)
        if not self.whole.generalises or self._residuals[1] < FEWEST_CONTENTS - 1:
            return Tested(values, here)
        residuals, freedom = self._residuals[0] @ contrasts, self._residuals[1]
        covariance = residuals.T @ residuals / freedom * self._squared_weights.sum()
        shared = max(np.trace(_of(contrasts, self._shared)), 0) + drift
        size, df2 = max(np.trace(covariance) + shared, here.size), min(contrasts.shape[1] * freedom, here.df2)
        general = Error(float(size), values.size, df2, _epsilon(covariance, freedom))
        return Tested(values, here, general, float(np.trace(covariance)))

    def _is_hidden(self, drifts: Floats, contrasts: Floats) -> bool:
        """Tell whether an unknown effect of order would move a difference of this kind too far."""
        reach = np.abs(contrasts).sum(axis=0).max() / 2
        reach *= 1 if self.weights is None else np.abs(self.weights).sum(axis=0).max() / 2
        return bool(np.abs(drifts).max() > MOST_DRIFT * reach)
