"""What the report says of the factors. All that it asserts is read from the table of claims."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from analysis.inference.claims import GENERAL, INTERACTION, LEVEL_BETTER, MAIN_EFFECT
from analysis.report.view import View
from analysis.votes.cells import records
from analysis.words import counted, decimal, listed, p_value, quoted, span

_MOST_SCALES = 4


def _claimed(view: View, content: str, kind: str) -> pd.DataFrame:
    claims = view.results.claims
    return claims[(claims["content"] == content) & (claims["kind"] == kind)]


def _levels(view: View, effect: Any, rows: pd.DataFrame) -> str:
    """Describe how the levels of a factor with a significant effect differ."""
    sign = np.where(rows["difference"] >= 0, 1, -1)
    rows = rows.assign(sign=sign, size=rows["difference"].abs()).sort_values("size", ascending=False)
    widest = next(records(rows))
    higher, lower = (widest.a, widest.b)[:: widest.sign]
    size = (
        f"{decimal(widest.size)} (95% CI {span(widest.sign * widest.ci_low, widest.sign * widest.ci_high)})"
    )
    if len(rows) == 1:
        return f"'{higher}' scored higher than '{lower}' by {size}."
    count = _claimed(view, effect.content, LEVEL_BETTER)["a"].str.startswith(f"{effect.effect}=").sum()
    return (
        f"'{higher}' scored highest and '{lower}' lowest, with a difference of {size}. Of the "
        f"{len(rows):,} differences between its levels, {count:,} {'is' if count == 1 else 'are'} "
        "significant."
    )


def _main_effect(view: View, effect: Any, effects: pd.DataFrame) -> str:
    rows = effects[(effects["content"] == effect.content) & (effects["factor"] == effect.effect)].dropna(
        subset="p"
    )
    if effect.effect not in set(_claimed(view, effect.content, MAIN_EFFECT)["a"]):
        text = f"The effect of '{effect.effect}' is not significant ({p_value(effect.p_holm)})."
        bound = rows[["ci_low", "ci_high"]].abs().to_numpy().max(initial=0)
        return text + f" Its levels could still differ by up to {decimal(bound)}." * bool(bound)
    text = f"The effect of '{effect.effect}' is significant ({p_value(effect.p_holm)})"
    text += f": {_levels(view, effect, rows)}" if len(rows) else "."
    if np.isnan(effect.p_general):
        return text
    general = effect.effect in set(_claimed(view, effect.content, MAIN_EFFECT + GENERAL)["a"])
    return (
        f"{text} For contents like these, the effect is {'also' if general else 'not'} significant "
        f"({p_value(effect.p_general_holm)})."
    )


def _interactions(view: View, content: str, rows: pd.DataFrame) -> Iterator[str]:
    general = set(_claimed(view, content, INTERACTION + GENERAL)["a"])
    found = rows[rows["effect"].isin(_claimed(view, content, INTERACTION)["a"])]
    for row in records(found[found["factors"] == 2]):
        one, other = row.effect.split(":", 1)
        reach = (
            ""
            if np.isnan(row.p_general)
            else ", also for contents like these"
            if row.effect in general
            else ", but this is shown only for these contents"
        )
        yield f"The effect of '{one}' depends on '{other}' ({p_value(row.p_holm)}){reach}."
    if len(higher := found[found["factors"] > 2]):
        yield f"Significant interactions of three factors: {quoted(higher['effect'])}."
    if len(rows) and found.empty:
        yield f"No interaction is significant, of {counted(len(rows), 'interaction')} tested."


def answer(view: View) -> list[tuple[str, list[str]]]:
    """Return each scale's title, with a short paragraph on each factor and one on the interactions."""
    anova, effects = view.results.anova, view.results.effects
    if anova is None or effects is None or not view.workings.alpha:
        return []
    assert view.workings.kept.factors is not None
    titles, found = view.workings.kept.factors.titles, []
    for content in anova["content"].unique()[:_MOST_SCALES]:
        own = anova[anova["content"] == content]
        tested = own.dropna(subset="p")
        texts = [_main_effect(view, row, effects) for row in records(tested[tested["factors"] == 1])]
        rest = list(_interactions(view, content, tested[tested["factors"] > 1]))
        if len(lacking := own["effect"][own["df1"] == 0]):
            rest.append(
                f"The design lacks the combinations of levels needed to test {quoted(lacking, 4, 'or')}."
            )
        if len(hidden := own["effect"][(own["df1"] > 0) & own["p"].isna()]):
            rest.append(f"The order of showing is confounded with {quoted(hidden, 4)}.")
        found.append((titles[content], texts + [" ".join(rest)] * bool(rest)))
    return found


def methods(view: View) -> Iterator[str]:
    if (anova := view.results.anova) is not None:
        names = dict.fromkeys(name for effect in anova["effect"] for name in effect.split(":"))
        yield (
            f"The effects of {listed(names)} were tested by repeated-measures F-tests of type II on the "
            "scores, with the Huynh-Feldt correction."
        )
