"""What the report says of the declared plan: the primary comparisons, and how far the study has got."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.inference.interim import pocock_level
from analysis.report.view import View
from analysis.votes.cells import records
from analysis.words import counted, decimal, listed, p_value, span

_MOST_SENTENCES = 12


def _comparison(view: View, row: Any) -> str:
    alpha, titles = (
        view.workings.alpha,
        {scale.name: scale.title for scale in view.workings.kept.scored.scales},
    )
    if row.factor and view.workings.kept.factors:
        titles = view.workings.kept.factors.titles
    if np.isnan(row.p):
        reason = "the order of showing or another factor hides it" if row.content else "no scale has both"
        return f"'{row.a}' against '{row.b}' could not be tested, because {reason}."
    sign = 1 if row.estimate >= 0 else -1
    higher, lower = (f"{row.factor} '{name}'".strip() for name in (row.a, row.b)[::sign])
    where = f" in {titles[row.content]}" * (len(titles if row.factor else view.workings.kept.main) > 1)
    size = f"difference {decimal(abs(row.estimate))}, 95% CI {span(sign * row.ci_low, sign * row.ci_high)}"
    if not alpha:
        return f"So far, {higher} scored higher than {lower}{where} ({size}). This was not tested."
    verdict = "scored significantly higher" if row.p_holm < alpha else "did not score significantly higher"
    text = f"{higher[0].upper()}{higher[1:]} {verdict} than {lower}{where} ({size}, {p_value(row.p_holm)})."
    if row.p_equivalent_holm < alpha:
        text += f" They are equivalent within the margin of {view.options.margin:g}."
    if not np.isnan(row.p_general):
        text += (
            " For contents like these, the difference is "
            f"{'' if row.p_general_holm < alpha else 'not '}significant (95% CI "
            f"{span(sign * row.general_low, sign * row.general_high)}, {p_value(row.p_general_holm)})."
        )
    return text


def primary(view: View) -> list[str]:
    """Return a short paragraph on each primary comparison."""
    if view.results.primary is None or view.workings.unconfirmed:
        return []
    texts = [_comparison(view, row) for row in records(view.results.primary[:_MOST_SENTENCES])]
    more = len(view.results.primary) - len(texts)
    return texts + [f"primary.csv has {counted(more, 'more comparison')}."] * bool(more)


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
