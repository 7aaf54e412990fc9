"""The contrasts that make up each effect, whether or not the factors are fully crossed.

A table of levels has a row for each condition, or for each content. An effect is tested after all terms that
do not contain it (type II), so levels are compared only where all other factors are the same.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Mask

_ZERO = 1e-8


def cells(levels: pd.DataFrame, factors: Sequence[str]) -> Floats:
    """Return a column of 0 and 1 for each combination of these factors' levels that occurs."""
    found: dict[tuple[str, ...], int] = {}
    rows = levels.to_numpy()[:, [list(levels.columns).index(name) for name in factors]].tolist()
    codes = [found.setdefault(tuple(row), len(found)) for row in rows]
    return np.eye(len(found))[codes]


def span(columns: Floats) -> Floats:
    """Return orthonormal columns that span the same space as these."""
    axes, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return axes[:, lengths > _ZERO]


def _adjusted(levels: pd.DataFrame, effect: Sequence[str], columns: Floats) -> Floats:
    """Return the columns less all that the other terms explain, in the rows to which the effect applies."""
    applies: Mask = (levels[list(effect)] != "").all(axis=1).to_numpy()
    others = [cells(levels, [name for name in levels.columns if name != each]) for each in effect]
    explained, columns = span(np.hstack(others) * applies[:, None]), columns * applies[:, None]
    return columns - explained @ (explained.T @ columns)


def effect_contrasts(levels: pd.DataFrame, effect: Sequence[str]) -> Floats:
    """Return an orthonormal column for each of the effect's degrees of freedom. There may be none."""
    return span(_adjusted(levels, effect, cells(levels, effect)))


def level_contrasts(levels: pd.DataFrame, factor: str, names: Sequence[str]) -> dict[tuple[str, str], Floats]:
    """Return the weights that give one level less another, for every two levels that can be compared."""
    design = _adjusted(levels, [factor], np.equal.outer(levels[factor].to_numpy(object), names).astype(float))
    solution = np.linalg.pinv(design, _ZERO) if np.abs(design).max() > _ZERO else np.zeros(design.T.shape)
    found = {}
    for i, j in combinations(range(len(names)), 2):
        weights = solution[i] - solution[j]
        if np.allclose(weights @ design, np.eye(len(names))[i] - np.eye(len(names))[j]):
            found[names[i], names[j]] = weights
    return found
