"""What the report says of the observers."""

import pandas as pd

from analysis.inference.claims import EQUIVALENT, PRIMARY_EQUIVALENT
from analysis.report.view import View
from analysis.votes.cells import records
from analysis.votes.cohorts import Cohorts
from analysis.words import counted, listed, p_value

_REASONS = {"quick": "answered faster than anyone can", "attention": "failed an attention trial"}


def _asserted(claims: pd.DataFrame) -> set[tuple[str, ...]]:
    """Two conditions are equivalent whichever of them is ahead."""
    rows = claims[["content", "kind", "a", "b"]].to_numpy().tolist()
    return {
        (content, kind, *(sorted(two) if kind in (EQUIVALENT, PRIMARY_EQUIVALENT) else two))
        for content, kind, *two in rows
    }


def exclusion(view: View) -> str:
    assert view.results.observers is not None
    assert view.workings.everyone is not None
    without, with_them = _asserted(view.workings.kept.claims), _asserted(view.workings.everyone.claims)
    changes = []
    if fallen := len(without - with_them):
        changes.append(f"{fallen:,} of the {counted(len(without), 'claim')} here would fall")
    if further := len(with_them - without):
        changes.append(f"{counted(further, 'further claim')} would hold")
    return (
        f"Excluded on request: {listed(view.results.observers.query('excluded == 1')['observer'])}. With "
        f"their votes, {listed(changes) or 'the same claims would hold'}."
    )


def flagged(view: View, most: int = 6, *, counting: bool = False) -> str:
    """The flagged observers, by their reasons; with `counting`, only those who were not excluded."""
    table, reasons = view.results.observers, {**view.reasons, **_REASONS}
    assert table is not None
    table = table[(table["flags"] != "") & ~(counting & (table["excluded"] == 1))]
    return "; ".join(
        f"{listed(names, most)} ({', '.join(reasons[flag] for flag in str(flags).split())})"
        for flags, names in table.groupby("flags", sort=False)["observer"]
    )


def screening(view: View) -> str:
    table, screened = view.results.observers, view.workings.screened
    if table is None or screened is None:
        return "The votes name no observers, so there is no screening."
    thin = (
        "There are too few observers, or too few telling votes from each, to find someone who answers "
        "at random."
    )
    if names := flagged(view, 12):
        return (
            f"Flagged, of {counted(len(table), 'observer')}: {names}. A flag is a reason to look, "
            "and a different taste is no fault. --exclude NAME leaves an observer out, and the report then "
            "shows both results." + ("" if screened.telling else f" {thin}")
        )
    if screened.telling:
        return f"None of the {len(table):,} observers stands out from the panel."
    return f"{thin} That nobody is flagged does not show that the panel is sound."


def groups(cohorts: Cohorts, claims: pd.DataFrame) -> str:
    pairs = [
        f"'{row.a}' against '{row.b}' in {row.content} ({p_value(row.p)})"
        for row in records(claims.sort_values("p"))
    ]
    if not pairs:
        return f"{cohorts.sentence} No difference between them holds, which does not show that there is none."
    return (
        f"{cohorts.sentence} They differ on {listed(pairs, 3)}. The answer pools them; "
        f"--group-by {cohorts.by} gives one for each."
    )
