"""Mean opinion scores, plain and differential, with Student's t over the observers."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from analysis.arrays import Floats, Indices
from analysis.ratings.table import Ratings, cell_means


@dataclass(frozen=True, eq=False)
class Means:
    """Means with their errors.

    A mean is NaN where nobody rated, and an error is NaN where only one observer did.
    """

    value: Floats
    se: Floats
    observers: Indices

    @property
    def half_width(self) -> Floats:
        """Half the width of the 95% confidence interval."""
        return self.se * stdtrit(np.maximum(self.observers - 1, 1), 0.975)


def means(item: Indices, observer: Indices, values: Floats, size: int) -> Means:
    """The mean of each of `size` items, averaging within each observer first. NaN values are ignored.

    An item is a stimulus, whose repeats are then averaged, or a condition over several contents.
    """
    known = ~np.isnan(values)
    item, _, values = cell_means(item[known], observer[known], values[known])
    count = np.bincount(item, minlength=size)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.bincount(item, values, size) / count
        variance = np.bincount(item, (values - mean[item]) ** 2, size) / (count - 1)
        return Means(mean, np.sqrt(variance / count), count)


def differential_votes(ratings: Ratings, reference: str, top: float) -> Floats:
    """The differential votes of ACR-HR: each vote minus the observer's vote on the reference, plus the top of
    the scale.

    Higher is better, as for the votes. NaN where the observer did not rate the reference.
    """
    content = ratings.stimuli["content"].factorize()[0][ratings.stimulus]
    is_reference = (ratings.stimuli["condition"] == reference).to_numpy()[ratings.stimulus]
    cell = np.unique(content * len(ratings.per_observer) + ratings.observer, return_inverse=True)[1]
    with np.errstate(invalid="ignore"):
        own = np.bincount(cell, ratings.value * is_reference) / np.bincount(cell, is_reference)
    return ratings.value - own[cell] + top


def crushed(votes: Floats) -> Floats:
    """Differential votes on five points, with those above 5 compressed as P.910 allows."""
    return np.where(votes > 5, 7 * votes / (2 + np.maximum(votes, 5)), votes)
