"""Dividing the contents into groups, by a label that each is given (--group-by)."""

import pandas as pd

from analysis.errors import VotesError
from analysis.votes.cells import as_text, column_named
from analysis.words import hint, quoted


def default_grouping(factors: pd.DataFrame | None) -> str | None:
    """A table of contents alone groups them by its one factor, or by the one that is called group."""
    if factors is None or "condition" in factors:
        return None
    others = [str(name) for name in factors if name != "content"]
    return others[0] if len(others) == 1 else column_named(factors, "group")


def labelled(
    table: pd.DataFrame, by: str, factors: pd.DataFrame | None
) -> tuple[pd.DataFrame, dict[str, str], dict[str, str]]:
    """The votes, each content's label, and the content that it came from.

    A content whose votes have several labels becomes one for each.
    """
    if factors is not None and "content" in factors and (column := column_named(factors, by)):
        known = pd.DataFrame({"content": as_text(factors["content"]), "label": as_text(factors[column])})
        known = known.drop_duplicates()
        if len(twice := known["content"][known["content"].duplicated()]):
            raise VotesError(f"--group-by {by}: the factors give '{twice.iloc[0]}' several values. Give one.")
        label = table["content"].map(known.set_index("content")["label"]).fillna("")
    elif column := column_named(table, by):
        label = as_text(table[column])
    else:
        columns = map(str, [*table.columns, *([] if factors is None else factors.columns)])
        raise VotesError(
            f"--group-by: neither the votes nor the factors have a column '{by}'. {hint(by, columns)}"
        )
    if len(lacking := table["content"][label == ""].unique()):
        raise VotesError(
            f"--group-by {by}: votes on {quoted(lacking, 5)} have no value. Give each content one."
        )
    source = table["content"]
    if label.groupby(source).nunique().max() > 1:
        table = table.assign(content=(source + " (" + label + ")").where(source != "", label))
    first = ~table["content"].duplicated()
    names = table["content"][first]
    return table, dict(zip(names, label[first], strict=True)), dict(zip(names, source[first], strict=True))
