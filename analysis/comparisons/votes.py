"""Votes as arrays of indices, which is how the statistics take them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from analysis.arrays import Floats, Indices, Mask
from analysis.comparisons.newton import Graph
from analysis.indexing import encoded, rows_of_each
from analysis.votes.schema import TIE


def _renumber(names: list[str], codes: Indices) -> tuple[list[str], Indices]:
    present, renumbered = np.unique(codes, return_inverse=True)
    return [names[code] for code in present], renumbered.reshape(codes.shape)


@dataclass(frozen=True, eq=False)
class Votes:
    """Paired comparisons as arrays with one entry per vote. The lists hold the names that occur, sorted."""

    observers: list[str]
    contents: list[str]
    conditions: list[str]
    observer: Indices
    content: Indices
    first: Indices  # the pair's condition that sorts first
    second: Indices
    share: Floats  # of the vote that went to `first`: 1, 0, or a half for a tie
    first_on_a: Mask

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> "Votes":
        observers, observer = encoded(table["observer"])
        contents, content = encoded(table["content"])
        conditions, sides = encoded(pd.concat([table["a"], table["b"]]))
        a, b = sides.reshape(2, -1)
        share_a = np.where(table["winner"] == TIE, 0.5, table["winner"] == table["a"])
        share = np.where(a < b, share_a, 1 - share_a)
        first, second = np.minimum(a, b), np.maximum(a, b)
        return cls(observers, contents, conditions, observer, content, first, second, share, a < b)

    def __len__(self) -> int:
        return len(self.share)

    def take(self, rows: Indices | Mask) -> "Votes":
        observers, observer = _renumber(self.observers, self.observer[rows])
        contents, content = _renumber(self.contents, self.content[rows])
        conditions, pair = _renumber(self.conditions, np.stack([self.first[rows], self.second[rows]]))
        share, first_on_a = self.share[rows], self.first_on_a[rows]
        return Votes(observers, contents, conditions, observer, content, pair[0], pair[1], share, first_on_a)

    def among(self, conditions: frozenset[str]) -> "Votes":
        """The votes that compare two of these conditions."""
        wanted = np.array([name in conditions for name in self.conditions])
        return self.take(wanted[self.first] & wanted[self.second])

    @property
    def has_observers(self) -> bool:
        """Whether every vote has a named observer."""
        return "" not in self.observers

    @cached_property
    def ties(self) -> int:
        return int(np.count_nonzero(self.share == 0.5))

    @cached_property
    def content_rows(self) -> dict[str, Indices]:
        return rows_of_each(self.contents, self.content)

    @cached_property
    def pairs(self) -> tuple[Indices, Indices, Indices]:
        """The first and second conditions of the distinct pairs, and each vote's pair."""
        size = len(self.conditions)
        cells, pair = np.unique(self.first * size + self.second, return_inverse=True)
        return cells // size, cells % size, pair

    @cached_property
    def graph(self) -> Graph:
        return Graph(len(self.conditions), *self.pairs[:2])

    def wins(self) -> Floats:
        wins = np.zeros((len(self.conditions),) * 2)
        np.add.at(wins, (self.first, self.second), self.share)
        np.add.at(wins, (self.second, self.first), 1 - self.share)
        return wins

    def by_content(self, of_first: Floats, of_second: Floats) -> Floats:
        """Add up a value for each end of each vote: a row per content, and a column per condition."""
        size, cells = len(self.conditions), len(self.contents) * len(self.conditions)
        first, second = (self.content * size + end for end in (self.first, self.second))
        sums = np.bincount(first, of_first, cells) + np.bincount(second, of_second, cells)
        return np.asarray(sums, float).reshape(-1, size)

    def information(self, weights: Floats) -> Floats:
        """Return each content's information matrix, given the information in each vote."""
        size = len(self.conditions)
        cell = (self.content * size + self.first) * size + self.second
        met = np.bincount(cell, weights, len(self.contents) * size**2).reshape(-1, size, size)
        met = met + met.transpose(0, 2, 1)
        return met.sum(axis=2)[:, :, None] * np.eye(size) - met

    @property
    def showings(self) -> dict[str, int]:
        """The number of votes in which each condition was shown."""
        return dict(zip(self.conditions, np.bincount(np.r_[self.first, self.second]).tolist(), strict=True))

    def by_observer(self) -> tuple[csr_array, csr_array]:
        """The first condition's wins, and the number of votes: a row per observer, a column per pair."""
        cells = self.observer, self.pairs[2]
        return csr_array((self.share, cells)), csr_array((np.ones(len(self)), cells))
