"""From columns of names to arrays of indices."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.arrays import Indices


def encoded(column: pd.Series) -> tuple[list[str], Indices]:
    """The names, sorted, and each row's index among them. `pd.factorize` with `sort` takes twice as long."""
    codes, uniques = column.array.factorize()
    names = np.asarray(uniques, object)
    order = names.argsort()
    return names[order].tolist(), order.argsort()[codes]


def rows_of_each(names: Sequence[str], codes: Indices) -> dict[str, Indices]:
    """The rows that have each name. Every name must have at least one row."""
    ends = np.cumsum(np.bincount(codes))[:-1]
    return dict(zip(names, np.split(np.argsort(codes, kind="stable"), ends), strict=True))
