"""Ratings as arrays of indices, which is how the statistics take them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Indices
from analysis.schema import condition_columns


@dataclass(frozen=True, eq=False)
class Ratings:
    """The arrays have an entry per rating. Every observer and stimulus has at least one."""

    observers: list[str]  # sorted; empty unless every rating is known to be somebody's
    table: pd.DataFrame  # that they came from
    observer: Indices  # without names, each rating is another person's
    stimulus: Indices
    value: Floats

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> "Ratings":
        observer, names = _encoded(table["observer"])
        stimulus = np.zeros(len(table), np.intp)
        for column in ["content", *condition_columns(table)]:
            codes, levels = _encoded(table[column])
            stimulus = stimulus * len(levels) + codes
        if "" in names:
            observer, names = np.arange(len(table)), []
        return cls(
            names, table, observer, pd.factorize(stimulus, sort=True)[0], table["rating"].to_numpy(float)
        )

    @cached_property
    def stimuli(self) -> pd.DataFrame:
        """Sorted: the content, then the condition or for CCR a and b."""
        columns = ["content", *condition_columns(self.table)]
        return self.table[columns].drop_duplicates().sort_values(columns, ignore_index=True)

    @cached_property
    def per_stimulus(self) -> Indices:
        return np.bincount(self.stimulus)

    @cached_property
    def per_observer(self) -> Indices:
        return np.bincount(self.observer)

    @cached_property
    def conditions(self) -> dict[str, list[str]]:
        """Each content's, sorted."""
        found: dict[str, set[str]] = {}
        for content, *names in self.stimuli.to_numpy().tolist():
            found.setdefault(content, set()).update(names)
        return {content: sorted(names) for content, names in found.items()}

    @cached_property
    def content_rows(self) -> dict[str, Indices]:
        codes, names = pd.factorize(self.stimuli["content"])
        content = codes[self.stimulus]
        rows = np.split(np.argsort(content, kind="stable"), np.cumsum(np.bincount(content))[:-1])
        return dict(zip(names, rows, strict=True))

    def stimulus_means(self, values: Floats) -> Floats:
        return np.bincount(self.stimulus, values) / self.per_stimulus

    def observer_means(self, values: Floats) -> Floats:
        return np.bincount(self.observer, values) / self.per_observer

    @cached_property
    def averaged(self) -> "Ratings":
        """With one value for each observer of a stimulus: the mean of their repeats. Sorted by stimulus."""
        stimulus, observer, value = cell_means(self.stimulus, self.observer, self.value)
        return replace(self, observer=observer, stimulus=stimulus, value=value)


def _encoded(column: pd.Series) -> tuple[Indices, list[str]]:
    """As `pd.factorize` with `sort`, which takes twice as long."""
    codes, uniques = column.array.factorize()
    names = np.asarray(uniques, object)
    order = names.argsort()
    return order.argsort()[codes], names[order].tolist()


def cell_means(row: Indices, column: Indices, values: Floats) -> tuple[Indices, Indices, Floats]:
    """The cells that have values, row by row, and the mean in each."""
    width = int(column.max(initial=0)) + 1
    cells, cell = np.unique(row.astype(np.int64) * width + column, return_inverse=True)
    return cells // width, cells % width, np.bincount(cell, values) / np.bincount(cell)
