"""A user's table of objective metrics: content, condition, then a column per metric."""

from pathlib import Path

import pandas as pd

from analysis.errors import VotesError
from analysis.reading.cells import number
from analysis.reading.factors import add_column, stimulus_table


def read_metrics(path: Path | str, *, encoding: str | None = None) -> pd.DataFrame:
    """Columns of text other than `content` and `condition` are left out. `content` is optional."""
    if not (found := stimulus_table(Path(path), encoding, {"condition"})):
        raise VotesError(
            f"{path}: a table of metrics needs the header content,condition, then a column per metric."
        )
    table, columns = found
    metrics = [each for each in columns if any(number(cell) is not None for cell in each.cells.values())]
    if not metrics:
        raise VotesError(f"{path}: no column holds numbers. Add a column per metric.")
    for column in metrics:
        column.check(units_matter=False)
        add_column(table, column, column.numbers())
    return table
