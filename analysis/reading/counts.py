"""Cells that stand for several votes."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from analysis.reading.cells import is_gap, key, number
from analysis.reading.entries import Cells, Entries, mapped
from analysis.reading.records import Fault
from analysis.votes.schema import TIE

_COUNT_HEADERS = ("count", "counts", "freq", "nvotes", "numvotes", "votecount")
_TOTAL = re.compile(r".*total.*|n|count|(n|num)?(votes|ratings|subj(ects)?|observers)")
_VAGUE_HEADERS = ("n", "votes", "weight", "frequency", "wins")


def count_of(cell: str) -> float:
    """The count in a cell, or NaN if it is not a count. Halves are allowed, because ties produce them."""
    if is_gap(cell):
        return 0
    value = number(cell)
    if value is None or value < 0 or not (2 * value).is_integer() or _is_grouped(cell):
        return np.nan
    return value


def _is_grouped(cell: str) -> bool:
    return re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell) is not None


def why_no_count(cell: str) -> str:
    if _is_grouped(cell):
        return f"'{cell}' may have a thousands separator. Write counts without one"
    return f"'{cell}' is not a count of votes. Give counts, or shares of grades with a column 'total'"


def read_counts(entries: Entries, cells: Cells, step: float = 1) -> Cells:
    """Read a column of counts. A cell that is not a multiple of `step` is a fault."""

    def judge(cell: str) -> Fault | None:
        return Fault(why_no_count(cell), "Write each as a plain count.") if count_of(cell) % step else None

    entries.refuse(judge, cells)
    return mapped(lambda cell: 1 if judge(cell) else count_of(cell), cells, float)


def counts_of_shares(shares: Cells, further: Mapping[str, Cells]) -> Cells | None:
    """Turn each row's shares or percentages into counts, if a further column gives the row's total."""
    totals = [cells for header, cells in further.items() if _TOTAL.fullmatch(key(header))]
    values = mapped(lambda cell: number(cell) or 0, shares.ravel(), float).reshape(shares.shape)
    sums = values.sum(axis=1, keepdims=True)
    if len(totals) != 1 or not any(np.allclose(sums, whole, rtol=0.03) for whole in (1, 100)):
        return None
    total = mapped(count_of, totals[0], float)[:, None]
    counts = np.rint(values / sums * total).astype(str).astype(object)
    return np.where(np.isnan(total), totals[0][:, None], counts)  # a bad total is reported as a bad count


def split_tallies(a: Cells, b: Cells, wins_a: Cells, wins_b: Cells, ties: Cells) -> tuple[Cells, Cells]:
    """For each pair in turn, its three winners and their votes. Half a win each way is a tie."""
    winners = np.stack([a, b, np.full(len(a), TIE, object)], axis=1)
    return winners.ravel(), np.stack([wins_a // 1, wins_b // 1, ties + (wins_a % 1 > 0)], axis=1).ravel()


def find_count(entries: Entries, answers: Cells) -> tuple[int | None, list[str]]:
    """Which further column counts each row's votes, and the headers of those that only might.

    A table of counts has each kind of row once, and its counts do not just number the rows.
    """
    doubtful = []
    for at, (header, cells) in enumerate(entries.further):
        if key(header) not in _COUNT_HEADERS + _VAGUE_HEADERS:
            continue
        counts = mapped(count_of, cells, float)
        if (counts == 1).all():
            continue
        others = [each for _, each in entries.further if each is not cells]
        rows = pd.DataFrame(dict(enumerate([*entries.columns.values(), *others, answers])))
        observers = entries.columns["observer"]
        steps = pd.Series(counts).groupby(observers).diff().dropna()
        if len(steps) > 2 and (steps == 1).all():
            continue
        if not rows.duplicated().any() and (key(header) in _COUNT_HEADERS or not observers.any()):
            return at, []
        doubtful.append(header)
    return None, doubtful
