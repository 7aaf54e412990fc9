"""Exact tests on counts. All p-values are two-sided."""

from functools import lru_cache
from math import isqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, gammaln

from analysis.arrays import Floats
from analysis.comparisons.newton import batches
from analysis.limits import MOST_BARNARD_VOTES


def binomial_p(wins: ArrayLike, losses: ArrayLike, chance: ArrayLike = 0.5) -> Floats:
    """Twice the smaller tail, which at an even chance is the usual exact binomial test."""
    wins, losses, chance = np.asarray(wins), np.asarray(losses), np.asarray(chance)
    at_least = np.where(wins > 0, betainc(np.maximum(wins, 1), losses + 1, chance), 1)
    at_most = np.where(losses > 0, betainc(np.maximum(losses, 1), wins + 1, 1 - chance), 1)
    return np.minimum(1, 2 * np.minimum(at_least, at_most))


def _log_choose(n: int) -> Floats:
    factorials = gammaln(np.arange(n + 1) + 1)
    return factorials[n] - factorials - factorials[::-1]


def _extreme_given_total(x1: int, n1: int, x2: int, n2: int) -> Floats:
    """For each total of successes: the chance of a table at least as extreme as the one seen.

    The pooled z is (x1 n - s n1) / sqrt(s (n - s)) times a constant, for a total s. Comparing it in whole
    numbers keeps the tables that tie with the observed one, which floating point can lose.
    """
    n, seen = n1 + n2, x1 + x2
    squared, spread = (x1 * n - seen * n1) ** 2, seen * (n - seen)
    least = [isqrt(-(-squared * s * (n - s) // spread) - 1) + 1 for s in range(1, n)]
    totals = np.arange(1, n)
    lowest = -(-(totals * n1 + least) // n)  # the smallest x1 in the upper tail
    # A hypergeometric tail is negligible beyond eight standard deviations, each at most sqrt(n) / 4.
    reach = np.arange(min(2 * isqrt(n) + 10, n1 + 1))
    first, second, both = (
        np.append(_log_choose(n1), -np.inf),
        np.append(_log_choose(n2), -np.inf),
        _log_choose(n),
    )
    upper = np.zeros(n + 1)
    for rows in batches(n - 1, len(reach)):
        s, x = totals[rows, None], lowest[rows, None] + reach
        terms = first[np.minimum(x, n1 + 1)] + second[np.maximum(s - x, -1)] - both[s]
        upper[totals[rows]] = np.exp(terms).sum(axis=1)
    return upper + upper[::-1]  # swapping successes and failures gives the lower tail


def _supremum(extreme: Floats) -> float:
    """The largest chance of an extreme table over the common probability, which is symmetric about 1/2."""
    n = len(extreme) - 1
    choose = _log_choose(n)
    window = np.arange(min(10 * isqrt(n) + 60, n + 1))

    def chance(angles: np.ndarray) -> Floats:
        p = np.sin(angles)[:, None] ** 2
        s = np.clip((n * p).astype(int) - len(window) // 2, 0, n + 1 - len(window)) + window
        return (extreme[s] * np.exp(choose[s] + s * np.log(p / (1 - p)) + n * np.log1p(-p))).sum(axis=1)

    # In the angle, every binomial has the same width, 1 / (2 sqrt(n)); the grid is a quarter of that.
    points = 7 * isqrt(n) + 20
    step = np.pi / 4 / points
    angles = step * np.arange(1, points + 2)
    values = chance(angles)
    padded = np.concatenate([[0], values, [np.inf]])
    is_peak = (values >= padded[:-2]) & (values >= padded[2:]) & (values > 0.97 * values.max())
    peaks, best = angles[is_peak], values.max()
    for _ in range(6 if len(peaks) else 0):
        step /= 4
        around = np.maximum(peaks[:, None] + step * np.arange(-3, 4), 1e-9)
        values = chance(around.ravel()).reshape(around.shape)
        peaks, best = around[np.arange(len(around)), values.argmax(axis=1)], max(best, values.max())
        # The other peaks cannot become the highest.
        peaks = peaks[values.max(axis=1) >= best * (1 - 4 * n * step**2)]
        if not len(peaks):
            break
    return min(1.0, float(best))


@lru_cache(maxsize=65536)
def barnard_p(x1: int, y1: int, x2: int, y2: int) -> float:
    """Barnard's test with the pooled statistic: x1 to y1 in one sample against x2 to y2 in another.

    NaN for samples beyond MOST_BARNARD_VOTES.
    """
    n1, n2 = x1 + y1, x2 + y2
    if x1 * n2 == x2 * n1:
        return 1.0
    if n1 + n2 > 2 * MOST_BARNARD_VOTES:
        return np.nan
    return _supremum(_extreme_given_total(x1, n1, x2, n2))
