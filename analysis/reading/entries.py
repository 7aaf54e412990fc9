"""Votes as columns of text while they are being checked, and the faults found in them."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.limits import check_votes
from analysis.reading.cells import key, number
from analysis.reading.records import Fault
from analysis.votes.schema import COUNT_COLUMNS, EVERYDAY_NAMES, SESSION_COLUMNS, TASK_COLUMNS, TIE

Cells = NDArray[Any]
Value = TypeVar("Value", bound=Hashable)

_SESSION_KEYS = {key(name): name for name in SESSION_COLUMNS}
_FLAG_WORDS = {"": "", "na": "", "true": "1", "false": "0"}


def mapped(function: Callable[[Value], Any], values: Sequence[Value] | Cells, dtype: type = object) -> Cells:
    """Apply a function to each value. It is called only once for each distinct value."""
    results = {value: function(value) for value in set(values)}
    return np.fromiter(map(results.__getitem__, values), dtype, len(values))


@dataclass
class Entries:
    """An entry is a row of a list, or a cell of a wide table."""

    source: str  # the file, for messages
    place: Callable[[int], str]  # of an entry
    columns: dict[str, Cells]  # the observer, the content and the conditions; then the answer
    further: list[tuple[str, Cells]] = field(default_factory=list)
    faults: dict[int, Fault] = field(default_factory=dict)
    times: NDArray[np.float64] = field(init=False)  # how many votes each stands for

    def __post_init__(self) -> None:
        self.times = np.ones(len(self.columns["observer"]))

    def refuse(self, judge: Callable[[Value], Fault | None], values: Sequence[Value] | Cells) -> None:
        """Record the faults that `judge` finds in these values. Each entry keeps only its first fault."""
        faults = mapped(judge, values)
        for at in np.flatnonzero(faults.astype(bool)):
            self.faults.setdefault(int(at), faults[at])

    def check_sides(self, a_header: str, b_header: str) -> None:
        def judge(pair: tuple[str, str]) -> Fault | None:
            a, b = pair
            if not (a and b):
                return Fault(f"'{b_header if a else a_header}' is empty")
            if a == b:
                return Fault(
                    f"'{a}' is compared with itself",
                    "If the sides of such rows differ in another column, join it to the names, as in "
                    "--a codec1,level1 --b codec2,level2.",
                )
            if TIE in pair:
                return Fault(
                    f"a condition cannot be called '{TIE}', which marks a vote without preference",
                    f"Rename the condition '{TIE}'.",
                )
            return None

        self.refuse(judge, list(zip(self.columns["a"], self.columns["b"], strict=True)))

    def _check_named(self, role: str) -> None:
        names = self.columns[role]
        fault = Fault(
            f"the {role} is missing, though other rows have one",
            f"If an empty {role} means the same as above, as merged cells do, fill it in.",
        )
        if role == "condition" or names.any():
            self.refuse(lambda name: None if name else fault, names)

    def _flags(self, name: str, cells: Cells) -> Cells:
        def whole(cell: str) -> str | None:
            if cell.casefold() in _FLAG_WORDS:
                return _FLAG_WORDS[cell.casefold()]
            value = number(cell)
            return str(int(value)) if value is not None and value >= 0 and value.is_integer() else None

        if name in EVERYDAY_NAMES and None in map(whole, set(cells)):
            return cells
        advice = f"If '{name}' is not the column that pairlab's sessions write, rename it."
        self.refuse(
            lambda cell: (
                Fault(f"'{name}' is '{cell}', not a whole number", advice) if whole(cell) is None else None
            ),
            cells,
        )
        return mapped(lambda cell: whole(cell) or "", cells)

    def finished(self, task: str) -> tuple[pd.DataFrame, list[Fault]]:
        """The table of the good entries, each as often as it counts, and the bad ones."""
        table = {name: self.columns[name] for name in TASK_COLUMNS[task]}
        for role in (role for role in ("observer", "content", "condition") if role in table):
            self._check_named(role)
        # No further column may make the table look like another task's.
        reserved = {"a", "b", "winner", *table}
        for header, cells in self.further:
            name = _SESSION_KEYS.get(key(header), header)
            while name in table or name in reserved:
                name += "_"
            table[name] = self._flags(name, cells) if name in COUNT_COLUMNS else cells
        bad = [
            fault._replace(text=f"{self.place(at)}: {fault.text}.")
            for at, fault in sorted(self.faults.items())
            if self.times[at]
        ]
        self.times[list(self.faults)] = 0
        check_votes(self.source, self.times.sum())
        rows = np.repeat(np.arange(len(self.times)), self.times.astype(int))
        columns = {n: pd.Series(c[rows], dtype=str if c.dtype == object else None) for n, c in table.items()}
        return pd.DataFrame(columns), bad
