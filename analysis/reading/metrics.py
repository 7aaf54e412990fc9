"""A user's table of objective metrics: content, condition, then a column per metric."""

import math
import re
from pathlib import Path

import pandas as pd

from analysis.errors import VotesError
from analysis.reading.columns import NAMES, key
from analysis.reading.sheets import HEADER_WITHIN, Sheet, is_workbook, load, number, split, workbook_sheets
from analysis.reading.text import decode

_MISSING = ("", "na", "n/a", "#n/a", "-")


def _value(cell: str) -> float | None:
    return math.nan if cell.casefold() in _MISSING else number(cell)


def read_metrics(path: Path | str, *, encoding: str | None = None) -> pd.DataFrame:
    """Columns of text other than `content` and `condition` are left out. `content` is optional."""
    path = Path(path)
    data = load(path)
    sheets = (
        workbook_sheets(path, data) if is_workbook(data) else [split(path, decode(path, data, encoding, []))]
    )
    for sheet in sheets:
        for at, (_, cells) in enumerate(sheet.rows[:HEADER_WITHIN]):
            if "condition" in map(key, cells) and sum(map(bool, cells)) > 1:
                return _table(sheet, at)
    raise VotesError(
        f"{path}: a table of metrics needs the header content,condition, then a column per metric."
    )


def _table(sheet: Sheet, header_at: int) -> pd.DataFrame:
    (top, header), body = sheet.rows[header_at], sheet.rows[header_at + 1 :]
    keys = [key(name) for name in header]
    content = next((keys.index(name) for name in NAMES["content"] if name in keys), None)
    labels = {} if content is None else {"content": content}
    labels["condition"] = keys.index("condition")
    rows = {line: cells + [""] * (len(header) - len(cells)) for line, cells in body}
    seen: dict[tuple[str, ...], int] = {}
    for line, cells in rows.items():
        if any(cells[len(header) :]):
            raise VotesError(f"{sheet.at(line)}: the row has more cells than the header.")
        if (first := seen.setdefault(tuple(cells[at] for at in labels.values()), line)) != line:
            raise VotesError(f"{sheet.at(line)}: this stimulus is already on line {first}. Keep one row.")

    table = pd.DataFrame(list(seen), columns=list(labels), dtype=str)
    for at, name in enumerate(header):
        column = {line: cells[at] for line, cells in rows.items()}
        if not name or at in labels.values() or all(number(cell) is None for cell in column.values()):
            continue
        if name in table:
            raise VotesError(f"{sheet.at(top)}: two columns are called '{name}'. Rename one.")
        has_points = any("." in cell for cell in column.values())
        for line, cell in column.items():
            if _value(cell) is None or (has_points and re.fullmatch(r"-?\d+,\d+", cell)):
                raise VotesError(f"{sheet.at(line)}: '{name}' is '{cell}', which is not a plain number.")
        table[name] = [_value(cell) for cell in column.values()]
    if len(table.columns) == len(labels):
        raise VotesError(f"{sheet.at(top)}: no column holds numbers. Add a column per metric.")
    return table
