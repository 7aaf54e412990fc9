"""Confidence intervals of a mean over contents, from each content's value and its resamples."""

import numpy as np
from scipy.special import stdtrit

from analysis.arrays import Floats
from analysis.inference.estimate import FEWEST_CONTENTS


def general_interval(values: Floats) -> tuple[float, float]:
    """Return the 95% interval for contents like these. A row has a content's value, then its resamples.

    This is Student's t over the contents, with the error added that they share through their observers.
    """
    count = len(values)
    if count < FEWEST_CONTENTS or np.isnan(values[:, 0]).any():
        return np.nan, np.nan
    variance = values[:, 0].var(ddof=1) / count
    resampled = values[:, 1:][:, ~np.isnan(values[:, 1:]).any(axis=0)]
    if resampled.shape[1] > 1:
        here = resampled.mean(axis=0).var()
        variance = max(variance + max(here - resampled.var(axis=1).sum() / count**2, 0), here)
    mean, half = values[:, 0].mean(), stdtrit(count - 1, 0.975) * np.sqrt(variance)
    return float(mean - half), float(mean + half)
