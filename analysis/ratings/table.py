"""Ratings as arrays of indices, which is how the statistics take them."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Indices
from analysis.indexing import encoded, rows_of_each
from analysis.votes.schema import condition_columns


@dataclass(frozen=True, eq=False)
class Ratings:
    """Ratings as arrays.

    The last three have one entry per rating. Every observer and stimulus has at least one rating.
    """

    observers: list[str]  # sorted; empty unless every rating has a named observer
    table: pd.DataFrame  # that they came from
    examples: Indices  # for each stimulus, one of its rows in that table
    observer: Indices  # without names, each rating is another person's
    stimulus: Indices
    value: Floats

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> "Ratings":
        names, observer = encoded(table["observer"])
        if "" in names:
            names, observer = [], np.arange(len(table))
        combined = np.zeros(len(table), np.intp)
        for column in _stimulus_columns(table):
            levels, codes = encoded(table[column])
            combined = combined * len(levels) + codes
        stimulus, distinct = pd.factorize(combined, sort=True)
        examples = np.empty(len(distinct), np.intp)
        examples[stimulus] = np.arange(len(table))
        return cls(names, table, examples, observer, stimulus, table["rating"].to_numpy(float))

    @cached_property
    def stimuli(self) -> pd.DataFrame:
        """The stimuli, sorted by content and then by condition, or for CCR by a and b."""
        return self.table[_stimulus_columns(self.table)].iloc[self.examples].reset_index(drop=True)

    @cached_property
    def per_stimulus(self) -> Indices:
        return np.bincount(self.stimulus)

    @cached_property
    def per_observer(self) -> Indices:
        return np.bincount(self.observer)

    @cached_property
    def conditions(self) -> dict[str, list[str]]:
        """The conditions of each content, sorted."""
        return {content: sorted(names) for content, names in self.showings.items()}

    @cached_property
    def showings(self) -> dict[str, Counter[str]]:
        """The number of ratings of each condition of each content."""
        found: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for (content, *names), count in zip(self.stimuli.to_numpy().tolist(), self.per_stimulus, strict=True):
            for name in names:
                found[content][name] += int(count)
        return dict(found)

    @cached_property
    def content_rows(self) -> dict[str, Indices]:
        names, codes = encoded(self.stimuli["content"])
        return rows_of_each(names, codes[self.stimulus])

    def stimulus_means(self, values: Floats) -> Floats:
        return np.bincount(self.stimulus, values) / self.per_stimulus

    def observer_means(self, values: Floats) -> Floats:
        return np.bincount(self.observer, values) / self.per_observer

    @cached_property
    def averaged(self) -> "Ratings":
        """The ratings with each observer's repeats replaced by their mean, sorted by stimulus."""
        stimulus, observer, value = cell_means(self.stimulus, self.observer, self.value)
        return replace(self, observer=observer, stimulus=stimulus, value=value)


def _stimulus_columns(table: pd.DataFrame) -> list[str]:
    return ["content", *condition_columns(table)]


def cell_means(row: Indices, column: Indices, values: Floats) -> tuple[Indices, Indices, Floats]:
    """The cells that have values, row by row, and the mean in each."""
    width = int(column.max(initial=0)) + 1
    cells, cell = np.unique(row.astype(np.int64) * width + column, return_inverse=True)
    return cells // width, cells % width, np.bincount(cell, values) / np.bincount(cell)
