"""A user's table about stimuli: content, condition or both, then columns of text or numbers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from analysis.errors import VotesError
from analysis.reading.cells import THOUSANDS_REMEDY, is_gap, is_spreadsheet_error, key, number, with_thousands
from analysis.reading.columns import NAMES
from analysis.reading.headers import possible_headers
from analysis.reading.sheets import Sheet, sheets_of

FRAME = "frame"


@dataclass(frozen=True)
class Column:
    sheet: Sheet
    name: str
    cells: dict[int, str]  # by line

    def filled(self) -> dict[int, str]:
        return {line: cell for line, cell in self.cells.items() if not is_gap(cell)}

    def refuse(self, is_bad: Callable[[str], bool], reason: str) -> None:
        for line, cell in self.filled().items():
            if is_bad(cell):
                raise VotesError(f"{self.sheet.at(line)}: '{self.name}' is '{cell}', {reason}")

    def check(self, *, units_matter: bool) -> None:
        """Refuse the cells that would silently become text, or another number than was meant."""
        self.refuse(is_spreadsheet_error, "which is a formula's error. Mend the formula, or empty the cell.")
        grouped = with_thousands(set(self.cells.values()), units_matter=units_matter)
        self.refuse(grouped.__contains__, f"which may have a thousands separator. {THOUSANDS_REMEDY}")

    def numbers(self) -> list[float]:
        """Return the column's values, with NaN where there is none."""
        has_points = any("." in cell for cell in self.cells.values())
        self.refuse(lambda c: number(c) is None or (has_points and "," in c), "which is not a plain number.")
        return [math.nan if (value := number(cell)) is None else value for cell in self.cells.values()]


def stimulus_table(
    path: Path, encoding: str | None, needed: set[str], *, by_frame: bool = False
) -> tuple[pd.DataFrame, list[Column]] | None:
    """The stimuli's names and the other columns, under the first header that has one of the needed names."""
    for sheet in sheets_of(path, encoding):
        for at in possible_headers(sheet):
            cells = sheet.rows[at][1]
            if needed & set(map(key, cells)) and sum(map(bool, cells)) > 1:
                return _split(sheet, at, by_frame)
    return None


def _split(sheet: Sheet, header_at: int, by_frame: bool) -> tuple[pd.DataFrame, list[Column]]:
    header, rows = sheet.table(header_at)
    rows = [(line, cells) for line, cells in rows if cells != header]
    keys = [key(name) for name in header]
    labels = {}
    for label, names in (
        ("content", NAMES["content"]),
        ("condition", ["condition"]),
        (FRAME, [FRAME] * by_frame),
    ):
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
        column.check(units_matter=True)
        numeric = filled and all(number(cell) is not None for cell in filled.values())
        add_column(table, column, column.numbers() if numeric else list(column.cells.values()))
    return table
