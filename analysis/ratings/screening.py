"""Observers who stand out, after BT.500 and P.910. They are flagged, and never left out."""

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Indices, Mask
from analysis.inference.estimate import FEWEST_OBSERVERS
from analysis.inference.task_model import Screened
from analysis.ratings.subjects import SubjectModel, fit_subjects
from analysis.ratings.table import Ratings

LEAST_CORRELATION = 0.75
_FEWEST_STIMULI = 5  # for a correlation to say anything
_TELLING_STIMULI = 10
_ROUNDING = 1e-9  # whole-number ratings often lie exactly on a bound


def bt500(ratings: Ratings) -> tuple[Indices, Indices, Mask]:
    """Each observer's votes far above the panel's and far below them, and whether BT.500 rejects them.

    A stimulus on which all agree has no spread, so every vote would lie on both its bounds. It is skipped.
    """
    count, stimulus = ratings.per_stimulus, ratings.stimulus
    deviation = ratings.value - ratings.stimulus_means(ratings.value)[stimulus]
    second, fourth = ratings.stimulus_means(deviation**2), ratings.stimulus_means(np.square(deviation**2))
    varies = second > _ROUNDING**2
    kurtosis = np.divide(fourth, second**2, out=np.zeros(len(count)), where=varies)
    factor = np.where(np.abs(kurtosis - 3) <= 1 + _ROUNDING, 2, np.sqrt(20))
    spread = np.sqrt(second * count / np.maximum(count - 1, 1))
    bound = np.where(varies, factor * spread * (1 - _ROUNDING), np.inf)[stimulus]
    above, below = (
        np.bincount(ratings.observer[sign * deviation >= bound], minlength=len(ratings.per_observer))
        for sign in (1, -1)
    )
    far = above + below
    return above, below, (20 * far > ratings.per_observer) & (10 * np.abs(above - below) < 3 * far)


def correlations(ratings: Ratings) -> Floats:
    """Pearson's r between each observer's ratings and the MOS. NaN where either never varies."""
    each = ratings.averaged
    own, panel = (
        values - each.observer_means(values)[each.observer]
        for values in (each.value, each.stimulus_means(each.value)[each.stimulus])
    )
    spreads = each.observer_means(own**2), each.observer_means(panel**2)
    varies = np.minimum(*spreads) > _ROUNDING**2
    scale = np.sqrt(np.where(varies, spreads[0] * spreads[1], np.nan))
    return each.observer_means(own * panel) / scale


def subject_model(ratings: Ratings) -> SubjectModel | None:
    """Fit the subject model. Return None if there is no panel of named observers."""
    return fit_subjects(ratings) if len(ratings.observers) >= FEWEST_OBSERVERS else None


def screen(ratings: Ratings, model: SubjectModel | None) -> Screened:
    """A row per observer, who must be named. `flags` names the criteria by which they stand out.

    In CCR, each order of a pair is a stimulus, so an observer's bias is their leaning to the second clip.
    """
    stimuli = ratings.averaged.per_observer
    above, below, rejected = bt500(ratings)
    r = correlations(ratings) if model else np.full(len(stimuli), np.nan)
    varies = ratings.observer_means(
        (ratings.value - ratings.observer_means(ratings.value)[ratings.observer]) ** 2
    )
    criteria = {
        "bt500": rejected,
        "correlation": (r < LEAST_CORRELATION) & (stimuli >= _FEWEST_STIMULI),
        "constant": (varies < _ROUNDING**2) & (stimuli >= _FEWEST_STIMULI),
    }
    observers = {
        "observer": ratings.observers,
        "votes": ratings.per_observer,
        "bias": model.bias if model else np.nan,
        "inconsistency": model.inconsistency if model else np.nan,
        "correlation": r,
        "bt500_above": above,
        "bt500_below": below,
        "bt500_rejected": rejected.astype(int),
        "flags": [" ".join(name for name, hit in criteria.items() if hit[at]) for at in range(len(stimuli))],
    }
    raters = np.median(ratings.averaged.per_stimulus)
    return Screened(
        pd.DataFrame(observers), bool(raters >= FEWEST_OBSERVERS and np.median(stimuli) >= _TELLING_STIMULI)
    )
