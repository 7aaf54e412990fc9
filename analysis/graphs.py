"""Which conditions are linked by chains of comparisons. NumPy only, as sessions use this between trials."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Indices


def linked_sets(compared: ArrayLike) -> list[Indices]:
    """Return the connected components of a square matrix of counts, in the order of their first members."""
    met = np.asarray(compared) > 0
    linked = met | met.T | np.eye(len(met), dtype=bool)
    label = np.arange(len(linked))
    while not np.array_equal(lowest := np.where(linked, label, len(label)).min(axis=1), label):
        label = lowest
    return [np.flatnonzero(label == each) for each in np.unique(label)]
