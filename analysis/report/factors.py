"""What the report says of the factors. All that it asserts is read from the table of claims."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from analysis.factors.levels import levels_of
from analysis.inference.claims import GENERAL, INTERACTION, LEVEL_BETTER, MAIN_EFFECT
from analysis.report.view import Row, View
from analysis.votes.cells import records
from analysis.words import capitalised, counted, decimal, listed, p_value, quoted, span

_MOST_SCALES = 4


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
    count = view.claims(LEVEL_BETTER, effect.content)["a"].str.startswith(f"{effect.effect}=").sum()
    return (
        f"'{higher}' scored highest and '{lower}' lowest, with a difference of {size}. Of the "
        f"{len(rows):,} differences between its levels, {count:,} {'is' if count == 1 else 'are'} "
        "significant."
    )


def _main_effect(view: View, effect: Any, effects: pd.DataFrame) -> str:
    rows = effects[(effects["content"] == effect.content) & (effects["factor"] == effect.effect)].dropna(
        subset="p"
    )
    if effect.effect not in set(view.claims(MAIN_EFFECT, effect.content)["a"]):
        text = f"The effect of '{effect.effect}' is not significant ({p_value(effect.p_holm)})."
        bound = rows[["ci_low", "ci_high"]].abs().to_numpy().max(initial=0)
        return text + f" Its levels could still differ by up to {decimal(bound)}." * bool(bound)
    text = f"The effect of '{effect.effect}' is significant ({p_value(effect.p_holm)})"
    text += f": {_levels(view, effect, rows)}" if len(rows) else "."
    if np.isnan(effect.p_general):
        return text
    general = effect.effect in set(view.claims(MAIN_EFFECT + GENERAL, effect.content)["a"])
    return (
        f"{text} For similar content, the effect is {'also' if general else 'not'} significant "
        f"({p_value(effect.p_general_holm)})."
    )


def _interactions(view: View, content: str, rows: pd.DataFrame) -> Iterator[str]:
    general = set(view.claims(INTERACTION + GENERAL, content)["a"])
    found = rows[rows["effect"].isin(view.claims(INTERACTION, content)["a"])]
    for row in records(found[found["factors"] == 2]):
        one, other = row.effect.split(":", 1)
        reach = (
            ""
            if np.isnan(row.p_general)
            else ", and this generalises to similar content"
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
            rest.append(f"The order of presentation is confounded with {quoted(hidden, 4)}.")
        found.append((titles[content], texts + [" ".join(rest)] * bool(rest)))
    return found


def _asked(view: View) -> list[str]:
    """Return the scales whose factors are the study's question, and not just names for the conditions."""
    effects, design, main = view.results.effects, view.workings.design, view.workings.kept.main
    if effects is None or design.labels:
        return []
    tested = effects.dropna(subset="p")
    if len(main) == 1 and tested["factor"].nunique() == 1:
        levels = levels_of(main[0], design.factors, design.sources).of_conditions
        if levels.shape[1] and not levels[levels != ""].dropna().duplicated().any():
            return []
    return list(tested["content"].unique())


def _against_highest(view: View, content: str) -> dict[str, list[Row]]:
    """Return each factor's levels, from the highest down. The factor with the widest range comes first."""
    assert view.results.effects is not None
    effects, found = view.results.effects.dropna(subset="p"), {}
    claimed = set(map(tuple, view.claims(LEVEL_BETTER, content)[["a", "b"]].to_numpy()))
    for factor, own in effects[effects["content"] == content].groupby("factor", sort=False):
        turned = own.assign(
            a=own["b"],
            b=own["a"],
            difference=-own["difference"],
            ci_low=-own["ci_high"],
            ci_high=-own["ci_low"],
        )
        both = pd.concat([own, turned])
        best = str(both.groupby("a")["difference"].min().idxmax())
        found[str(factor)] = [Row(best, 0, 0, 0, True)] + [
            Row(
                row.a,
                row.difference,
                row.ci_low,
                row.ci_high,
                (f"{factor}={best}", f"{factor}={row.a}") not in claimed,
            )
            for row in records(both[both["b"] == best].sort_values("difference", ascending=False))
        ]
    return dict(sorted(found.items(), key=lambda each: each[1][-1].value))


def level_rows(view: View) -> Iterator[tuple[str, list[Row]]]:
    """Yield a title and the rows of a figure for each factor."""
    assert view.workings.kept.factors is not None
    contents, titles = _asked(view), view.workings.kept.factors.titles
    for content in contents:
        for factor, rows in _against_highest(view, content).items():
            yield view.name(factor) + f", {titles[content]}" * (len(contents) > 1), rows


def _clause(view: View, content: str, factor: str, rows: list[Row]) -> str:
    """Name the factor's highest level, and the levels that are significantly lower."""
    best, *rest = rows
    name, lower = (
        f"{view.name(factor)} {view.quoted([best.name])}",
        [row.name for row in rest if not row.marked],
    )
    if not lower and factor in set(view.claims(MAIN_EFFECT, content)["a"]):
        return f"{view.name(factor)} has a significant effect, and {view.quoted([best.name])} scored highest"
    if not lower:
        return f"{view.name(factor)} has no significant effect"
    if len(rest) == 1:
        size = f"by {decimal(-rest[0].value)} (95% CI {span(-rest[0].low, -rest[0].high)})"
        return f"{name} scored significantly higher than {view.quoted(lower)}, {size}"
    close = [row.name for row in rest if row.marked]
    return f"{name} scored significantly higher than {view.quoted(lower, 3)}" + (
        f", but not than {view.quoted(close, 3, 'or')}" * bool(close)
    )


def headline(view: View, most: int) -> list[str]:
    """Say what each factor does, and whether that depends on another."""
    if not (contents := _asked(view)[:most]):
        return []
    assert view.workings.kept.factors is not None
    clauses = {
        content: [_clause(view, content, *each) for each in _against_highest(view, content).items()]
        for content in contents
    }
    if len(contents) > 1:
        titles = view.workings.kept.factors.titles
        return [f"In {titles[content]}, {'; '.join(own[:2])}." for content, own in clauses.items()]
    effects = view.claims(INTERACTION, contents[0]).sort_values("p")["a"].str.split(":")
    pairs = [list(map(view.name, names)) for names in effects if len(names) == 2]
    last = [f"the effect of {one} depends on {other}" for one, other in pairs[:1]]
    own, apart = clauses[contents[0]], most - len(last) - 1
    parts = [*own[:apart], "; ".join(own[apart:]), *last]
    return [f"{capitalised(part)}." for part in parts if part]


def methods(view: View) -> Iterator[str]:
    if (anova := view.results.anova) is not None:
        names = dict.fromkeys(name for effect in anova["effect"] for name in effect.split(":"))
        yield (
            f"The effects of {listed(names)} were tested by repeated-measures F-tests of type II on the "
            "scores, with the Huynh-Feldt correction."
        )
