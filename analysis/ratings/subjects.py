"""The subject model: vote = quality + the observer's bias + their inconsistency × N(0, 1).

After Li, Bampis, Janowski and Katsavounidis (2020), and P.910's Annex E. Its likelihood has no maximum: the
qualities can follow one observer exactly, whose weight is then infinite. The alternation often ends there in
small studies. Where it does, each observer's variance is instead drawn towards the panel's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from analysis.arrays import Floats
from analysis.ratings.table import Ratings

_TOLERANCE = 1e-8
_MOST_STEPS = 1000
_MOST_WORK = 1e8  # steps × ratings
_EPSILON = 1e-8  # added to each variance, as in the paper
_COLLAPSED = 0.01  # of the panel's variance; no real observer is ten times more consistent than the rest
_PRIOR_RATINGS = 6  # how much the panel's variance counts beside an observer's own


@dataclass(frozen=True, eq=False)
class SubjectModel:
    quality: Floats  # of each stimulus
    se: Floats
    bias: Floats  # of each observer; their mean is 0
    inconsistency: Floats
    guarded: bool  # the plain model collapsed
    converged: bool


class _Sums:
    """All that the alternation needs, as matrices with a row per stimulus and a column per observer."""

    def __init__(self, ratings: Ratings) -> None:
        self.mos = ratings.stimulus_means(ratings.value)
        deviation = ratings.value - self.mos[ratings.stimulus]  # small numbers, whose squares cancel well
        self.counts, self.sums = _matrix(ratings, np.ones(len(deviation))), _matrix(ratings, deviation)
        self.own_counts = ratings.per_observer.astype(float)
        self.own_sums = np.bincount(ratings.observer, deviation)
        self.own_squares = np.bincount(ratings.observer, deviation**2)
        self.steps = max(50, min(_MOST_STEPS, int(_MOST_WORK / len(deviation))))


def _matrix(ratings: Ratings, values: Floats) -> Any:
    shape = len(ratings.per_stimulus), len(ratings.per_observer)
    if shape[0] * shape[1] > 2 * len(values):
        return csr_array((values, (ratings.stimulus, ratings.observer)), shape)
    cell = ratings.stimulus * shape[1] + ratings.observer
    return np.bincount(cell, values, shape[0] * shape[1]).reshape(shape)


def _alternate(
    data: _Sums, variances: Callable[[Floats, Floats], Floats], least: float
) -> tuple[Floats, Floats, Floats, bool] | None:
    """Qualities, biases, variances and whether they settled. None as soon as a variance is below `least`.

    `variances` is given each observer's sum of squared residuals, and the last weights.
    """
    shift: Floats = np.zeros(len(data.mos))  # of the qualities from the MOS
    weight: Floats = np.ones(len(data.own_counts))
    settled = False
    for _ in range(data.steps):
        bias = (data.own_sums - shift @ data.counts) / data.own_counts
        squares = (
            data.own_squares - 2 * (shift @ data.sums) + shift**2 @ data.counts - data.own_counts * bias**2
        )
        variance = variances(np.maximum(squares, 0), weight)
        if variance.min() < least:
            return None
        if settled:
            break
        weight = 1 / (variance + _EPSILON)
        last, shift = shift, (data.sums @ weight - data.counts @ (weight * bias)) / (data.counts @ weight)
        settled = bool((shift - last) @ (shift - last) < _TOLERANCE**2)
    return data.mos + shift + bias.mean(), bias - bias.mean(), variance, settled


def panel_variance(ratings: Ratings) -> float:
    """The variance of a rating around its stimulus's mean, after removing the observer's bias. 0 if none is
    left.
    """
    residual = ratings.value - ratings.stimulus_means(ratings.value)[ratings.stimulus]
    residual -= ratings.observer_means(residual)[ratings.observer]
    freedom = len(residual) - len(ratings.per_stimulus) - len(ratings.per_observer) + 1
    return float(residual @ residual / max(freedom, 1))


def fit_subjects(ratings: Ratings) -> SubjectModel:
    data, panel, counts = _Sums(ratings), panel_variance(ratings), ratings.per_observer

    def shrunk(squares: Floats, weight: Floats) -> Floats:
        # The qualities move towards an observer with a high weight, which uses up more of that observer's
        # degrees of freedom.
        leverage = weight * (1 / (data.counts @ weight) @ data.counts) / counts
        return (squares + _PRIOR_RATINGS * panel) / ((counts - 1) * (1 - leverage) + _PRIOR_RATINGS)

    plain = _alternate(data, lambda squares, _: squares / counts, _COLLAPSED * panel)
    fitted = plain or _alternate(data, shrunk, 0)
    assert fitted is not None
    quality, bias, variance, converged = fitted
    if plain:
        residual = ratings.value - quality[ratings.stimulus] - bias[ratings.observer]
        residual -= ratings.stimulus_means(residual)[ratings.stimulus]
        se = np.sqrt(ratings.stimulus_means(residual**2) / ratings.per_stimulus)
    else:  # a few residuals say too little, so the error is the model's own
        se = (data.counts @ (1 / (variance + _EPSILON))) ** -0.5
    se[ratings.per_stimulus < 2] = np.nan
    return SubjectModel(quality, se, bias, np.sqrt(variance), plain is None, converged)
