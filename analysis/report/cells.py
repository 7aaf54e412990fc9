"""A table's cells as people read them, for the page and for LaTeX."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from analysis.votes.schema import COUNT_COLUMNS
from analysis.words import decimal


@dataclass(frozen=True)
class Table:
    header: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    hidden: int  # rows beyond those shown


def _cells(name: str, column: pd.Series, places: int) -> list[str]:
    if not pd.api.types.is_float_dtype(column):
        return column.astype(object).where(column.notna(), "").map(str).tolist()
    if name == "p" or name.startswith("p_"):
        return ["<0.001" if p < 0.001 else decimal(p, 3) for p in column.tolist()]
    is_count = name in ("trial", *COUNT_COLUMNS) or (
        name.startswith("df") and column.dropna().mod(1).eq(0).all()
    )
    return [decimal(value, 0 if is_count else places) for value in column.tolist()]


def formatted(
    frame: pd.DataFrame, titles: Mapping[str, str] | None = None, *, places: int = 2, most: int | None = None
) -> Table:
    """The columns that `titles` names and the frame has, or all of them under their own names."""
    titles = {
        name: title for name, title in (titles or {n: n for n in frame.columns}).items() if name in frame
    }
    shown = frame.iloc[:most]
    columns = [_cells(name, shown[name], places) for name in titles]
    numeric = [pd.api.types.is_numeric_dtype(frame[name]) for name in titles]
    return Table(
        [*titles.values()], numeric, [*map(list, zip(*columns, strict=True))], len(frame) - len(shown)
    )
