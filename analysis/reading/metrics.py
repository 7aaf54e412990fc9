"""A user's table of objective metrics: content, condition, then a column per metric."""

from pathlib import Path

import pandas as pd

from analysis.errors import VotesError
from analysis.reading.cells import number
from analysis.reading.factors import FRAME, add_column, stimulus_table
from analysis.votes.cells import as_text
from processing.metrics.catalogue import METRICS, pool


def read_metrics(path: Path | str, *, encoding: str | None = None) -> pd.DataFrame:
    """Read a row for each stimulus, or for each of its frames as `pairlab measure --csv` writes them.

    `content` is optional. Columns of text other than `content` and `condition` are left out.
    """
    if not (found := stimulus_table(Path(path), encoding, {"condition"}, by_frame=True)):
        raise VotesError(
            f"{path}: a table of metrics needs the header content,condition, then a column per metric."
        )
    table, columns = found
    metrics = [each for each in columns if any(number(cell) is not None for cell in each.cells.values())]
    if not metrics:
        raise VotesError(f"{path}: no column holds numbers. Add a column per metric.")
    labels = [name for name in table.columns if name != FRAME]
    for column in metrics:
        column.check(units_matter=False)
        add_column(table, column, column.numbers())
    return _pooled(table, labels) if FRAME in table else table


def _pooled(frames: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    """Give each stimulus one row, as `pairlab measure` does. SI and TI describe no quality."""
    names = [n for n in frames.columns[len(labels) + 1 :] if n not in METRICS or METRICS[n].better]
    values = frames[names].astype(object).where(frames[names].notna(), None)
    rows = [
        dict(zip(labels, stimulus, strict=True)) | pool(own.to_dict("records"))  # type: ignore[arg-type]
        for stimulus, own in values.groupby([frames[label] for label in labels], sort=False)
    ]
    return pd.DataFrame(rows).astype(dict.fromkeys(names, float))


def combined(study: pd.DataFrame | None, own: pd.DataFrame) -> pd.DataFrame:
    """Add a user's metrics to those of a study. Where both have a metric, the user's values count."""
    if study is None or study.empty or "condition" not in own:
        return own
    labels = [name for name in ("content", "condition") if name in own]
    own = own.assign(**{name: as_text(own[name]) for name in labels})
    kept = study.drop(columns=[name for name in own.columns if name not in labels], errors="ignore")
    return kept.merge(own, "outer" if "content" in labels else "left", labels)
