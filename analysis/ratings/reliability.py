"""How well the observers agree: the intraclass correlation, and the SOS parameter."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, hstack
from scipy.sparse.linalg import lsmr
from scipy.special import fdtri

from analysis.ratings.table import Ratings
from analysis.votes.scales import Ends

_UNKNOWN = np.nan, np.nan


def _variances(ratings: Ratings) -> tuple[float, float, float]:
    """Return the variances of stimuli, of observers and of the rest, by Henderson's method III.

    On complete ratings, these are the estimates of the two-way analysis of variance.
    """
    value, total, rows = ratings.value, len(ratings.value), np.arange(len(ratings.value))
    stimuli, observers = len(ratings.per_stimulus), len(ratings.per_observer)
    columns = [
        csr_array((counts[codes] ** -0.5, (rows, codes)))
        for codes, counts in (
            (ratings.stimulus, ratings.per_stimulus),
            (ratings.observer, ratings.per_observer),
        )
    ]
    left = lsmr(hstack(columns), value - value.mean(), atol=1e-10, btol=1e-10, maxiter=1000)[3] ** 2
    noise = left / (total - stimuli - observers + 1)
    within_observers = np.square(value - ratings.observer_means(value)[ratings.observer]).sum()
    within_stimuli = np.square(value - ratings.stimulus_means(value)[ratings.stimulus]).sum()
    return within_observers / (total - observers) - noise, within_stimuli / (total - stimuli) - noise, noise


def _interval(icc: float, parts: tuple[float, float, float], n: int, k: int) -> tuple[float, float]:
    """Return Shrout and Fleiss's 95% interval of ICC(2,1), where k observers all rated n stimuli."""
    rows, columns, error = k * parts[0] + parts[2], n * parts[1] + parts[2], parts[2]
    if error < 1e-12 or icc <= 0:
        return _UNKNOWN
    a, b = k * icc * columns / error, n * (1 + (k - 1) * icc) - k * icc
    df = (k - 1) * (n - 1) * (a + b) ** 2 / ((n - 1) * a**2 + b**2)
    upper, lower, rest = (
        fdtri(n - 1, df, 0.975),
        fdtri(df, n - 1, 0.975),
        k * columns + (k * n - k - n) * error,
    )
    return n * (rows - upper * error) / (upper * rest + n * rows), n * (lower * rows - error) / (
        rest + n * lower * rows
    )


def _icc(ratings: Ratings) -> dict[str, float]:
    total, n, k = len(ratings.value), len(ratings.per_stimulus), len(ratings.per_observer)
    if not ratings.observers or min(n, k) < 2 or total - n - k + 1 < 2 or not np.ptp(ratings.value):
        return {}
    stimuli, observers, noise = parts = _variances(ratings)
    if stimuli + observers + noise <= 0:
        return {}
    icc, raters = stimuli / (stimuli + observers + noise), 1 / np.mean(1 / ratings.per_stimulus)
    low, high = _interval(icc, parts, n, k) if total == n * k else _UNKNOWN
    return {
        "icc": icc,
        "icc_low": low,
        "icc_high": high,
        "icc_consistency": stimuli / max(stimuli + noise, 1e-12),
        "icc_mean": max(stimuli, 0) / max(max(stimuli, 0) + (observers + noise) / raters, 1e-12),
    }


def _sos(ratings: Ratings, ends: Ends) -> float:
    """Fit a in SOS² = a (MOS − low) (high − MOS) by least squares (Hoßfeld, Schatz and Egger 2011)."""
    mos, counts = ratings.stimulus_means(ratings.value), ratings.per_stimulus
    squares = np.bincount(ratings.stimulus, (ratings.value - mos[ratings.stimulus]) ** 2)
    several = counts > 1
    room, variance = ((mos - ends[0]) * (ends[1] - mos))[several], squares[several] / (counts[several] - 1)
    return float(room @ variance / (room @ room)) if room.any() else np.nan


def reliability(ratings: Ratings, ends: Ends) -> pd.DataFrame | None:
    """Return the one row of reliability.csv, or None if no stimulus has two ratings."""
    each = ratings.averaged
    row = {**_icc(each), "sos_a": _sos(each, ends)}
    if np.isnan(list(row.values())).all():
        return None
    sizes = {"stimuli": len(each.per_stimulus), "observers": len(ratings.observers)}
    columns = [*sizes, "icc", "icc_low", "icc_high", "icc_consistency", "icc_mean", "sos_a"]
    return pd.DataFrame([sizes | row]).reindex(columns=columns)
