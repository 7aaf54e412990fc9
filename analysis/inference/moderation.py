"""Steadier variances between contents, by borrowing from the other pairs of conditions (Smyth 2004).

Six contents give one pair's variance only five degrees of freedom. The variances of all pairs are taken as
drawn from one distribution, and the more alike they are, the more each pair gains from the others.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import digamma, polygamma

from analysis.arrays import Floats

_FEWEST_CONDITIONS = 4


def prior(variances: Floats, df: float, conditions: int) -> tuple[float, float]:
    """Return the typical variance of these pairs, and the degrees of freedom that it is worth."""
    if conditions < _FEWEST_CONDITIONS or len(variances) < 2 or variances.min() <= 0:
        return 0.0, 0.0
    logs = np.log(variances) - digamma(df / 2) + np.log(df / 2)
    # Pairs share their conditions, so their variances scatter less than independent ones would.
    excess = logs.var() * conditions / (conditions - 2) - polygamma(1, df / 2)
    worth = (conditions - 2) * df  # all that the other pairs have
    if excess > polygamma(1, worth / 2):
        worth = 2 * brentq(lambda half: polygamma(1, half) - excess, 1e-3, worth / 2)
    return float(np.exp(logs.mean() + digamma(worth / 2) - np.log(worth / 2))), float(worth)
