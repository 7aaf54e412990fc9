"""The comparisons that were declared to matter, tested as a family of their own."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from analysis.errors import VotesError
from analysis.factors.claims import level_name
from analysis.inference.claims import GENERAL, PRIMARY, PRIMARY_EQUIVALENT, joined, significant
from analysis.inference.scale import Scale
from analysis.inference.significance import Measured, holm
from analysis.options import Options
from analysis.words import hint

_ENDS = {
    "ci_low": "ci_high",
    "ci_high": "ci_low",
    "general_low": "general_high",
    "general_high": "general_low",
}
_COLUMNS = ["content", "factor", "a", "b", "estimate", *_ENDS, "p", "p_general", "p_equivalent"]


def _candidates(
    main: Sequence[Scale], differences: pd.DataFrame, effects: pd.DataFrame | None, margin: float | None
) -> list[pd.DataFrame]:
    """Return the tables in which to look for a comparison: of conditions first, and then of levels."""
    tables = [differences[differences["content"].isin([scale.name for scale in main])].assign(factor="")]
    if effects is not None:
        measured = Measured(*(effects[name].to_numpy(float) for name in ("difference", "se", "df")))
        within = measured.p_within(margin) if margin else np.nan
        tables.append(effects.assign(estimate=effects["difference"], p_equivalent=within))
    return [table[_COLUMNS] for table in tables]


def _is_named(table: pd.DataFrame, side: str, name: str) -> pd.Series:
    return (table[side] == name) | (level_name(table["factor"], table[side]) == name)


def _rows(table: pd.DataFrame, a: str, b: str) -> pd.DataFrame:
    """Return the table's rows on these two, turned so that they give a less b."""
    as_given, turned = (
        table[_is_named(table, "a", one) & _is_named(table, "b", other)] for one, other in ((a, b), (b, a))
    )
    turned = turned.rename(columns={"a": "b", "b": "a", **_ENDS})
    turned[["estimate", *_ENDS]] *= -1
    rows = pd.concat([as_given, turned])
    if rows["factor"].nunique() > 1:
        raise VotesError(
            f"--primary: '{a}' and '{b}' are levels of several factors. Name one, as in "
            f"{rows['factor'].iloc[0]}={a},{rows['factor'].iloc[0]}={b}."
        )
    return rows


def primary_table(
    main: Sequence[Scale], differences: pd.DataFrame, effects: pd.DataFrame | None, options: Options
) -> pd.DataFrame | None:
    """Return a row for each primary comparison on each scale that has it, or an empty row if none has."""
    if not options.primary:
        return None
    tables, found = _candidates(main, differences, effects, options.margin), list[object]()
    for a, b in options.primary:
        rows = next((rows for rows in (_rows(each, a, b) for each in tables) if len(rows)), None)
        found += [{"content": "", "factor": "", "a": a, "b": b}] if rows is None else rows.to_dict("records")
    table = pd.DataFrame(found).reindex(columns=_COLUMNS).drop_duplicates(_COLUMNS[:4], ignore_index=True)
    for name in ("p", "p_general", "p_equivalent"):
        table.insert(list(table.columns).index(name) + 1, f"{name}_holm", holm(table[name]))
    return table


def primary_claims(table: pd.DataFrame) -> pd.DataFrame:
    is_level = table["factor"] != ""
    named = table.assign(
        **{side: table[side].mask(is_level, level_name(table["factor"], table[side])) for side in "ab"}
    )
    kinds = {PRIMARY: "p_holm", PRIMARY + GENERAL: "p_general_holm", PRIMARY_EQUIVALENT: "p_equivalent_holm"}
    return joined([significant(kind, named, column, by="estimate") for kind, column in kinds.items()])


def check_names(table: pd.DataFrame, conditions: Collection[str], effects: pd.DataFrame | None) -> None:
    """Raise `VotesError` if a comparison was not found because one of its names is unknown."""
    known = list(conditions)
    if effects is not None:
        for side in "ab":
            known += [*effects[side], *level_name(effects["factor"], effects[side])]
    for name in table[table["content"] == ""][["a", "b"]].to_numpy().ravel():
        if name not in known:
            raise VotesError(
                f"--primary: '{name}' is no condition, and no level of a factor. "
                f"{hint(name, dict.fromkeys(known))}"
            )
