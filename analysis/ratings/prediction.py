"""How well a metric predicts the MOS, after ITU-T P.1401."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import chdtri, ndtri

from analysis.arrays import Floats

FEWEST_STIMULI = 6  # the mapping takes four degrees of freedom
_PARAMETERS = 4


@dataclass(frozen=True)
class Prediction:
    """How well one metric predicts the MOS. All intervals are 95% confidence intervals."""

    pearson: float
    pearson_low: float
    pearson_high: float
    spearman_overall: float
    rmse: float
    rmse_low: float
    rmse_high: float
    rmse_star: float  # counts only the error beyond each stimulus's interval
    outlier_ratio: float  # the share of stimuli that have any
    mapped_stimuli: int


def _rising_cubic(x: Floats, y: Floats) -> Floats:
    """The coefficients of the least-squares cubic that never falls for x from 0 to 1.

    Its slope is a quadratic that is nowhere negative there. Each of those is a sum, with weights of 0 or
    more, of x(1 - x) and of squares (x - t)², so this is non-negative least squares over a fine grid of t.
    """
    from scipy.optimize import nnls

    t = np.linspace(0, 1, 2001)
    integrals = np.column_stack([[0, 1 / 2, -1 / 3], np.array([t**2, -t, np.full_like(t, 1 / 3)])])
    powers = x[:, None] ** np.arange(1, 4)
    q, r = np.linalg.qr(powers - powers.mean(axis=0))
    coefficients = integrals @ nnls(r @ integrals, q.T @ (y - y.mean()))[0]
    return np.array([np.mean(y - powers @ coefficients), *coefficients])


def mapping(metric: Floats, mos: Floats) -> Polynomial:
    """The cubic that fits best among those that only rise, or only fall, over the metric's range."""
    low, high = metric.min(), metric.max()
    if low == high:
        return Polynomial([mos.mean()])
    x = (metric - low) / (high - low)
    both = [Polynomial(sign * _rising_cubic(x, sign * mos), [low, high], [0, 1]) for sign in (1, -1)]
    return min(both, key=lambda cubic: np.square(cubic(metric) - mos).sum())


def predict(metric: Floats, mos: Floats, half_widths: Floats) -> Prediction | None:
    """Compare a metric with the MOS. Return None if there are too few stimuli.

    Stimuli without a finite value, such as the PSNR of a reference, are left out.
    """
    from scipy.stats import spearmanr

    known = np.isfinite(metric)
    metric, mos, half_widths, count = metric[known], mos[known], half_widths[known], int(known.sum())
    if count < FEWEST_STIMULI or np.ptp(mos) < 1e-9:
        return None
    predicted = mapping(metric, mos)(metric)
    error, freedom = np.abs(predicted - mos), count - _PARAMETERS
    r = float(np.corrcoef(predicted, mos)[0, 1]) if np.ptp(predicted) > 1e-9 else 0.0
    z = np.arctanh(min(r, 1 - 1e-15)) + np.array([-1, 1]) * ndtri(0.975) / np.sqrt(count - 3)
    rmse = float(np.sqrt(error @ error / freedom))
    beyond = np.maximum(error - half_widths, 0)  # NaN if a stimulus has no interval
    rmse_low, rmse_high = rmse * np.sqrt(freedom / chdtri(freedom, [0.025, 0.975]))
    return Prediction(
        pearson=r,
        pearson_low=np.tanh(z[0]),
        pearson_high=np.tanh(z[1]),
        spearman_overall=spearmanr(metric, mos.round(9)).statistic if np.ptp(metric) else 0.0,
        rmse=rmse,
        rmse_low=rmse_low,
        rmse_high=rmse_high,
        rmse_star=np.sqrt(beyond @ beyond / freedom),
        outlier_ratio=float(np.mean(np.sign(beyond))),
        mapped_stimuli=count,
    )
