"""Reading the columns of a table, whatever types pandas has given them."""

from collections.abc import Iterator
from typing import Any

import pandas as pd


def as_text(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.StringDtype):
        return column.fillna("").astype(str)
    if pd.api.types.is_float_dtype(column):  # whole numbers that missing values have turned into floats
        column = column.map(lambda value: f"{value:.15g}", na_action="ignore")
    return column.astype(object).where(column.notna(), "").astype(str)


def column_named(table: pd.DataFrame, name: str) -> str | None:
    """Find a column by its name in any letter case. An exact match comes first."""
    return (
        name
        if name in table
        else next((c for c in table.columns if str(c).casefold() == name.casefold()), None)
    )


def as_numbers(column: pd.Series) -> pd.Series:
    """Convert a column to floats, with NaN for each cell that holds no number."""
    if pd.api.types.is_numeric_dtype(column):
        return column.astype(float)
    codes, texts = as_text(column).factorize()
    numbers = pd.to_numeric(pd.Series(texts, dtype=str).str.replace(",", "."), errors="coerce")
    return pd.Series(numbers.to_numpy(float)[codes], column.index)


def marked(votes: pd.DataFrame, *columns: str) -> pd.Series:
    """The rows in which any of these columns, where the table has them, is above 0."""
    rows = pd.Series(False, votes.index)
    for name in (name for name in columns if name in votes):
        rows |= as_numbers(votes[name]) > 0
    return rows


def records(table: pd.DataFrame) -> Iterator[Any]:
    """Yield a table's rows as named tuples. The type checker cannot know the types of their fields."""
    return table.itertuples(index=False)
