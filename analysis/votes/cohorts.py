"""Dividing the observers into two groups."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from analysis.errors import VotesError
from analysis.votes.cells import as_text, column_named
from analysis.words import counted, hint, quoted


@dataclass(frozen=True)
class Cohorts:
    """Two groups of observers."""

    by: str
    names: list[str]
    in_second: Mapping[str, bool]  # without those who have no value
    sentence: str  # on who is in them
    shares: int = 1  # This many divisions by the same column share the 5% between them.


def _two_groups(values: pd.Series, by: str, split: str | None) -> tuple[pd.Series, list[str]]:
    """Which rows are in the second group, and the groups' names."""
    levels = sorted(values.unique())
    if split is None and len(levels) == 2:
        return values == levels[1], levels
    if split is None or len(levels) < 2:
        remedy = " Divide them with --split: a number to cut at, or one value to set against the rest."
        raise VotesError(
            f"--by {by}: the test needs two groups, and this column has {counted(len(levels), 'value')}"
            + (f" ({quoted(levels, 6)})." if levels else ".")
            + (remedy if len(levels) > 2 else "")
        )
    numbers = pd.to_numeric(values.str.replace(",", "."), errors="coerce")
    cut = pd.to_numeric(split, errors="coerce")
    if numbers.notna().all() and pd.notna(cut):
        if not numbers.min() < cut <= numbers.max():
            raise VotesError(
                f"--split {split} leaves a group empty: {by} is {numbers.min()} to {numbers.max()}."
            )
        return numbers >= cut, [f"under {split}", f"{split} or more"]
    if pd.notna(cut) and numbers.notna().any():
        raise VotesError(f"--split {split}: {by} also holds {quoted(values[numbers.isna()].unique(), 3)}.")
    if split not in levels:
        raise VotesError(f"--split: no observer's {by} is '{split}'. {hint(split, levels)}")
    return values != split, [split, f"not {split}"]


def cohorts(table: pd.DataFrame, by: str, split: str | None = None) -> Cohorts:
    column = column_named(table, by)
    if column is None:
        raise VotesError(f"--by: the votes have no column '{by}'. {hint(by, map(str, table.columns))}")
    if (table["observer"] == "").any():
        raise VotesError(
            "--by compares observers, and these votes do not all name one. Use --observer COLUMN."
        )
    values = as_text(table[column])
    table, values, unknown = table[values != ""], values[values != ""], set(table["observer"].unique())
    is_second, names = _two_groups(values, by, split)
    share = is_second.groupby(table["observer"]).mean()
    if len(mixed := share.index[(share > 0) & (share < 1)]):
        raise VotesError(
            f"--by {by}: {quoted(mixed, 3)} would be in both groups, and the test needs different "
            "people in each."
        )
    in_second = dict(zip(share.index, (share == 1).tolist(), strict=True))
    sentence = (
        f"By {by}, the groups are '{names[0]}' ({counted((share == 0).sum(), 'observer')}) and "
        f"'{names[1]}' ({counted((share == 1).sum(), 'observer')})."
    )
    if unknown := unknown - set(in_second):
        sentence += f" These observers have no value and were left out: {quoted(sorted(unknown))}."
    return Cohorts(by, names, in_second, sentence)


def places(table: pd.DataFrame) -> Cohorts | None:
    """The observers in the lab and on the web as two groups, if both have votes and nobody voted in both."""
    if (
        "place" not in table
        or set(as_text(table["place"])) != {"lab", "web"}
        or (table["observer"] == "").any()
    ):
        return None
    return cohorts(table, "place") if table.groupby("observer")["place"].nunique().max() == 1 else None


def booths(table: pd.DataFrame) -> list[Cohorts]:
    """Divide a study's observers by booth: two booths against each other, or each against the rest.

    An observer who voted in several booths belongs to none. Browsers count only if nobody was in the lab.
    """
    if not {"booth", "voted_at"} <= set(table) or (table["observer"] == "").any():
        return []
    people = table.filter(["observer", "booth", "place"]).drop_duplicates()
    if "place" in people and (in_lab := as_text(people["place"]) == "lab").any():
        people = people[in_lab]
    people = people.assign(booth=as_text(people["booth"]))
    people = people[people["booth"] != ""].drop_duplicates("observer", keep=False)
    sizes = people["booth"].value_counts().sort_index()
    if len(sizes) <= 2:
        return [cohorts(people, "booth")] if len(sizes) == 2 else []
    testable = [str(name) for name in sizes.index[sizes > 1]]
    return [
        Cohorts(
            "booth",
            [name, f"not {name}"],
            dict(zip(people["observer"], people["booth"] != name, strict=True)),
            f"The booth '{name}' ({counted(sizes[name], 'observer')}) was compared with the other booths "
            f"({counted(len(people) - sizes[name], 'observer')}).",
            shares=len(testable),
        )
        for name in testable
    ]
