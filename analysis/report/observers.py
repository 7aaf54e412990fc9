"""What the report says of the observers."""

from collections.abc import Sequence

import pandas as pd

from analysis.inference.claims import EQUIVALENT, PRIMARY_EQUIVALENT
from analysis.report.view import View
from analysis.votes.cells import records
from analysis.votes.cohorts import Cohorts
from analysis.words import counted, listed, p_value, quoted

_REASONS = {"quick": "answered faster than anyone can", "attention": "failed an attention trial"}


def _asserted(claims: pd.DataFrame) -> set[tuple[str, ...]]:
    """The claims as a set. The order of two equivalent conditions is ignored."""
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
        changes.append(
            f"{fallen:,} of the {counted(len(without), 'claim')} here would no longer be significant"
        )
    if further := len(with_them - without):
        changes.append(f"{counted(further, 'further claim')} would be significant")
    return (
        f"Excluded on request: {listed(view.results.observers.query('excluded == 1')['observer'])}. With "
        f"their votes, {listed(changes) or 'the same results would be significant'}."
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
        "There are too few observers, or too few informative votes from each, to find someone who answers "
        "at random."
    )
    if names := flagged(view, 12):
        return (
            f"Flagged, of {counted(len(table), 'observer')}: {names}. A flag is a reason to check an "
            "observer, who may only have a different taste. --exclude NAME leaves an observer out, "
            "and the report then "
            "shows both results." + ("" if screened.telling else f" {thin}")
        )
    if screened.telling:
        return f"None of the {len(table):,} observers stands out from the panel."
    return f"{thin} Nobody is flagged, but that does not show that all observers were reliable."


def groups(divisions: Sequence[tuple[Cohorts, pd.DataFrame]]) -> str:
    """Compare the observers by one column. With several divisions, each sets one group against the rest."""
    first = divisions[0][0]
    intro = first.sentence
    if len(divisions) > 1:
        intro = f"Each of {len(divisions)} {first.by}s was compared with the others."
    pairs = [
        f"'{row.a}' against '{row.b}' in {row.content} "
        f"({f'{first.by} {quoted(cohorts.names[:1])}, ' * (len(divisions) > 1)}{p_value(row.p)})"
        for cohorts, claims in divisions
        for row in records(claims.sort_values("p"))
    ]
    if not pairs:
        return f"{intro} They do not differ significantly, which does not show that they agree."
    return (
        f"{intro} They differ significantly on {listed(pairs, 3)}. The answer pools them, and "
        f"--group-by {first.by} gives an answer for each."
    )
