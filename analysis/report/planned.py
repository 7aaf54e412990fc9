"""What the report says of the declared plan: the primary comparisons, and how far the study has got."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.inference.claims import GENERAL, PRIMARY, PRIMARY_EQUIVALENT
from analysis.inference.interim import pocock_level
from analysis.report.view import Row, View
from analysis.votes.cells import records
from analysis.words import capitalised, counted, decimal, listed, p_value, span

_MOST_SENTENCES = 12


def _is_claimed(view: View, row: Any, kind: str) -> bool:
    names = [f"{row.factor}={name}" if row.factor else name for name in (row.a, row.b)]
    claims = view.claims(kind, row.content)
    return bool((claims["a"].isin(names) & claims["b"].isin(names)).any())


def _place(view: View, row: Any) -> str:
    """Return the title of the comparison's scale, or nothing if the study has only one."""
    kept = view.workings.kept
    titles = kept.factors.titles if row.factor and kept.factors else {s.name: s.title for s in kept.main}
    return view.name(titles[row.content]) if len(titles) > 1 else ""


def _comparison(view: View, row: Any) -> list[str]:
    """Return the result of one comparison, and then up to two sentences that qualify it."""
    if np.isnan(row.p):
        reason = "an order effect or another factor hides it" if row.content else "no content has both"
        return [
            f"{view.quoted([row.a])} against {view.quoted([row.b])} could not be tested, because {reason}."
        ]
    sign = 1 if row.estimate >= 0 else -1
    higher, lower = (f"{row.factor} {view.quoted([name])}".strip() for name in (row.a, row.b)[::sign])
    where = f" in {place}" if (place := _place(view, row)) else ""
    size = f"difference {decimal(abs(row.estimate))}, 95% CI {span(sign * row.ci_low, sign * row.ci_high)}"
    if not view.workings.alpha:
        return [f"So far, {higher} scored higher than {lower}{where} ({size}). This was not tested."]
    is_significant = _is_claimed(view, row, PRIMARY)
    verdict = "scored significantly higher" if is_significant else "did not score significantly higher"
    texts = [f"{capitalised(higher)} {verdict} than {lower}{where} ({size}, {p_value(row.p_holm)})."]
    if _is_claimed(view, row, PRIMARY_EQUIVALENT):
        texts.append(f"The two are equivalent within the margin of {view.options.margin:g}.")
    elif not is_significant:
        largest = min(max(abs(row.ci_low), abs(row.ci_high)), view.largest_difference)
        texts.append(f"The true difference could still be as large as {view.size(largest)}.")
    elif view.options.task == "pairs":
        texts.append(f"That difference means {view.size(abs(row.estimate))}.")
    if not np.isnan(row.p_general):
        interval = f"95% CI {span(sign * row.general_low, sign * row.general_high)}"
        if _is_claimed(view, row, PRIMARY + GENERAL):
            texts.append(f"It generalises to similar content ({interval}).")
        elif is_significant:
            texts.append(f"It is shown for these contents only, and may not generalise ({interval}).")
        else:
            texts.append(f"For similar content, the difference is not significant either ({interval}).")
    return texts


def primary(view: View) -> list[str]:
    """Return a short paragraph on each primary comparison."""
    if view.results.primary is None or view.workings.unconfirmed:
        return []
    texts = [" ".join(_comparison(view, row)) for row in records(view.results.primary[:_MOST_SENTENCES])]
    more = len(view.results.primary) - len(texts)
    return texts + [f"primary.csv has {counted(more, 'more comparison')}."] * bool(more)


def headline(view: View, most: int) -> list[str]:
    """Answer the primary comparisons, in the order in which they were declared."""
    if (table := view.results.primary) is None:
        return []
    if len(table) == 1:
        return _comparison(view, next(records(table)))
    texts = [_comparison(view, row)[0] for row in records(table[: most - (len(table) > most)])]
    return texts + [f"The report has {len(table) - len(texts):,} more primary comparisons."] * (
        len(table) > most
    )


def rows(view: View) -> list[Row]:
    """Return each tested primary comparison as a row of a figure, with the higher condition first."""
    assert view.results.primary is not None
    found = []
    for row in records(view.results.primary.dropna(subset="p")):
        sign, place = 1 if row.estimate >= 0 else -1, _place(view, row)
        name = " − ".join(map(view.name, (row.a, row.b)[::sign])) + f" ({place})" * bool(place)
        value, low, high = (sign * each for each in (row.estimate, row.ci_low, row.ci_high))
        found.append(Row(name, value, low, high, marked=_is_claimed(view, row, PRIMARY)))
    return found


def cautions(view: View) -> Iterator[str]:
    stage = view.workings.stage
    if view.results.primary is not None:
        yield (
            "The primary comparisons are adjusted only for their own number. All other differences are "
            "exploratory, and are adjusted for every pair of conditions, which is stricter."
        )
    if not stage.sizes:
        yield (
            "No number of observers was declared. The tests are valid only if the decision to stop "
            "collecting votes did not depend on the results."
        )
    elif stage.observers > stage.sizes[-1]:
        yield (
            f"{stage.observers:,} observers finished, and {stage.sizes[-1]:,} were planned. The tests are "
            "valid only if the decision to go on did not depend on the results."
        )
    if len(stage.sizes) > 1 and stage.alpha:
        yield (
            f"To allow for the interim analyses, a result is significant only if its adjusted p is below "
            f"{stage.alpha:.4f}. The confidence intervals do not allow for them."
        )


def methods(view: View) -> Iterator[str]:
    stage, comparisons = view.workings.stage, view.options.primary
    if comparisons:
        names = listed(f"'{a}' against '{b}'" for a, b in comparisons)
        yield f"The primary comparisons, tested as a family of their own, were: {names}."
    if len(stage.sizes) > 1:
        yield (
            f"The planned size was {counted(stage.sizes[-1], 'observer')}, with interim analyses at "
            f"{listed(stage.sizes[:-1])}. By Pocock's rule, each analysis tested at p < "
            f"{pocock_level(stage.sizes):.4f}."
        )
    elif stage.sizes:
        yield f"The planned size was {counted(stage.sizes[-1], 'observer')}, with no interim analysis."
    if stage.is_interim:
        yield f"This is an interim analysis of {counted(stage.observers, 'observer')}."
