"""Student's t on summary figures, by statsmodels, and Holm's adjustment."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from statsmodels.stats.weightstats import _tconfint_generic, _tstat_generic  # documented, despite the names

from analysis.arrays import Floats

ALPHA = 0.05
_SMALLEST_SE = 1e-12


@dataclass(frozen=True, eq=False)
class Measured:
    """Values with their standard errors and degrees of freedom. NaN marks what cannot be known."""

    value: Floats
    se: Floats
    df: Floats

    def _p(self, alternative: str, against: float) -> Floats:
        se = np.maximum(self.se, _SMALLEST_SE)
        return _tstat_generic(self.value, against, se, self.df, alternative)[1]

    def p(self) -> Floats:
        """The two-sided p-values against 0."""
        return self._p("two-sided", 0)

    def p_within(self, margin: float) -> Floats:
        """The p-values of equivalence within the margin, by two one-sided tests."""
        return np.maximum(self._p("larger", -margin), self._p("smaller", margin))

    def interval(self) -> tuple[Floats, Floats]:
        return _tconfint_generic(self.value, self.se, self.df, ALPHA, "two-sided")


def holm(p: ArrayLike) -> Floats:
    """Adjust p-values by Holm's method. NaN marks a test that was not made, and stays NaN."""
    adjusted = np.array(p, dtype=float)
    made = np.flatnonzero(~np.isnan(adjusted))
    rising = made[np.argsort(adjusted[made], kind="stable")]
    # statsmodels' multipletests gives the same, but it runs the garbage collector at every call.
    adjusted[rising] = np.maximum.accumulate(adjusted[rising] * np.arange(len(made), 0, -1)).clip(max=1)
    return adjusted
