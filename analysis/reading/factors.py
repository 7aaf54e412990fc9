"""A user's table about stimuli: content, condition or both, then columns of text or numbers."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from analysis.errors import VotesError
from analysis.reading.columns import NAMES, key
from analysis.reading.sheets import HEADER_WITHIN, Sheet, number, sheets_of

_MISSING = ("", "na", "n/a", "#n/a", "nan", "-")


@dataclass(frozen=True)
class Column:
    sheet: Sheet
    name: str
    cells: dict[int, str]  # by line

    def filled(self) -> dict[int, str]:
        return {line: cell for line, cell in self.cells.items() if cell.casefold() not in _MISSING}

    def numbers(self) -> list[float]:
        """NaN where there is no value."""
        filled = self.filled()
        has_points = any("." in cell for cell in filled.values())
        for line, cell in filled.items():
            if number(cell) is None or (has_points and re.fullmatch(r"-?\d+,\d+", cell)):
                raise VotesError(
                    f"{self.sheet.at(line)}: '{self.name}' is '{cell}', which is not a plain number."
                )
        values = (number(filled.get(line, "")) for line in self.cells)
        return [math.nan if value is None else value for value in values]


def stimulus_table(
    path: Path, encoding: str | None, needed: set[str]
) -> tuple[pd.DataFrame, list[Column]] | None:
    """The stimuli's names and the other columns, under the first header that has one of the needed names."""
    for sheet in sheets_of(path, encoding):
        for at, (_, cells) in enumerate(sheet.rows[:HEADER_WITHIN]):
            if needed & set(map(key, cells)) and sum(map(bool, cells)) > 1:
                return _split(sheet, at)
    return None


def _split(sheet: Sheet, header_at: int) -> tuple[pd.DataFrame, list[Column]]:
    header, rows = sheet.table(header_at)
    rows = [(line, cells) for line, cells in rows if cells != header]
    keys = [key(name) for name in header]
    labels = {}
    for label, names in (("content", NAMES["content"]), ("condition", ["condition"])):
        if found := [keys.index(name) for name in names if name in keys]:
            labels[label] = found[0]
    seen: dict[tuple[str, ...], int] = {}
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise VotesError(f"{sheet.at(line)}: the row has more cells than the header.")
        if (first := seen.setdefault(tuple(cells[at] for at in labels.values()), line)) != line:
            raise VotesError(f"{sheet.at(line)}: this stimulus is already on line {first}. Keep one row.")
    columns = [
        Column(sheet, name, {line: cells[at] for line, cells in rows})
        for at, name in enumerate(header)
        if name and at not in labels.values()
    ]
    return pd.DataFrame(list(seen), columns=list(labels), dtype=str), columns


def add_column(table: pd.DataFrame, column: Column, values: list[float] | list[str]) -> None:
    if column.name in table:
        raise VotesError(f"{column.sheet}: two columns are called '{column.name}'. Rename one.")
    table[column.name] = values


def read_factors(path: Path | str, encoding: str | None = None) -> pd.DataFrame:
    """A column of nothing but numbers becomes floats, with NaN for gaps. Any other stays text."""
    found = stimulus_table(Path(path), encoding, {"condition", *NAMES["content"]})
    if not found or not found[1] or found[0].empty:
        raise VotesError(
            f"{path}: a table of factors needs a column 'content' or 'condition', or both, then a column "
            "for each factor, as in condition,codec,bitrate."
        )
    table, columns = found
    for column in columns:
        filled = column.filled()
        _refuse_grouped_digits(column)
        numeric = filled and all(number(cell) is not None for cell in filled.values())
        add_column(table, column, column.numbers() if numeric else list(column.cells.values()))
    return table


def _refuse_grouped_digits(column: Column) -> None:
    """A bitrate of 2,000 beside one of 500 must not become 2."""
    filled = column.filled()
    grouped = r"[1-9]\d{0,2}((,\d{3})+(\.\d+)?|\.\d[05]0|(\.\d{3}){2,}|(\.\d{3})+,\d+|([\s'’]\d{3})+)"
    marked = {line: cell for line, cell in filled.items() if re.fullmatch(grouped, cell)}
    # Among other decimals, such a cell is one too.
    decimals = [c for line, c in filled.items() if line not in marked and not c.isdigit() and number(c)]
    if marked and (not decimals or any(number(cell) is None for cell in marked.values())):
        line, cell = next(iter(marked.items()))
        raise VotesError(
            f"{column.sheet.at(line)}: '{column.name}' is '{cell}', which may have a thousands separator. "
            "Write numbers without one, and decimals with other than three places."
        )
