"""The first screen: the question that the study asked, answered in at most three sentences and one figure."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from analysis.factors.levels import in_order, levels_of
from analysis.inference.estimate import FEWEST_CONTENTS
from analysis.report import factors, headline_figures, jnd, ladder_figures, ladders, planned
from analysis.report.answer import Finding, findings
from analysis.report.view import Captioned, View
from analysis.words import capitalised, listed

MOST_SENTENCES = 3
_RESOLUTIONS = "resolution", "size", "scale", "ratio"


@dataclass(frozen=True)
class Headline:
    sentences: list[str]
    draw: Callable[[], Captioned]  # The terminal needs no figure, so it is drawn on demand.


def _withheld(view: View, found: list[Finding]) -> Headline | None:
    if view.workings.unconfirmed:
        text = "No result is stated, because the reading of the votes is not confirmed."
    elif not view.workings.alpha:
        text = "No result is stated before the next planned analysis."
    elif not found:
        text = "These votes give scores, but no two conditions could be compared."
    else:
        return None
    return Headline([text], lambda: (None, ""))


def _primary(view: View, found: list[Finding]) -> Headline | None:
    sentences = planned.headline(view, MOST_SENTENCES)
    return Headline(sentences, partial(headline_figures.primary, view)) if sentences else None


def _ladder(view: View, found: list[Finding]) -> Headline | None:
    sentences = ladders.headline(view, MOST_SENTENCES)
    return Headline(sentences, partial(ladder_figures.headline, view)) if sentences else None


def _two_halves(view: View, found: list[Finding]) -> dict[str, tuple[Finding, list[int]]]:
    """Split a study of two factors by its two resolutions, as in Li et al. (2014).

    Return each half's name, the scale that has most of its conditions, and those conditions.
    """
    design, halves = view.workings.design, dict[str, tuple[Finding, list[int]]]()
    for finding in found:
        levels = levels_of(finding.scale, design.factors, design.sources).of_conditions
        sizes = {name: len(in_order(levels[name])) for name in levels.columns}
        factor = next((name for name in sizes if name.casefold() in _RESOLUTIONS and sizes[name] == 2), None)
        if factor is None or len(sizes) != 2:
            return {}
        for level in levels[factor][finding.scale.ranking][lambda each: each != ""].unique():
            name, members = f"{factor} {view.name(level)}", levels.index[levels[factor] == level].tolist()
            if name not in halves or len(members) > len(halves[name][1]):
                halves[name] = finding, members
    return halves if len(halves) == 2 and all(len(each) > 1 for _, each in halves.values()) else {}


def _against_reference(view: View, found: list[Finding]) -> Headline | None:
    """Answer whether either half of the study is as good as the reference, and what is best in each."""
    reference = view.reference
    if reference is None or view.results.anova is None or len(found) > 2:
        return None
    if any(reference not in each.scale.conditions or each.confounded for each in found):
        return None
    if not (halves := _two_halves(view, found)):
        return None
    clauses, beaten = [], []
    for name, (finding, members) in halves.items():
        own = finding.scale.conditions.index(reference)
        if own in members:
            return None
        ranked = [at for at in finding.scale.ranking if at in members]
        if above := [at for at in ranked if finding.better[at, own]]:
            clauses.append(f"significantly lower than {finding.names(above)}")
        elif close := [at for at in ranked if not finding.better[own, at]]:
            clauses.append(f"not significantly higher than {finding.names(close, 'or')}")
        else:
            beaten.append(name)
    first = [f"significantly higher than every condition with {listed(beaten, last='or')}"] * bool(beaten)
    scored = ", but ".join([*first, *[", and ".join(clauses)] * bool(clauses)])
    sentences = [
        f"{view.quoted([reference])} scored {scored}.",
        *(f"With {name}, {each.highest(members, 'the rest')}." for name, (each, members) in halves.items()),
    ]
    return Headline(sentences, partial(headline_figures.ranking, found))


def _factors(view: View, found: list[Finding]) -> Headline | None:
    sentences = factors.headline(view, MOST_SENTENCES)
    return Headline(sentences, partial(headline_figures.levels, view)) if sentences else None


def _place(finding: Finding) -> str:
    title = finding.view.name(finding.scale.title)
    return f"the group '{title}'" if finding.scale.title == finding.scale.group.label else title


def _overview(view: View, found: list[Finding]) -> Iterator[str]:
    """Sum up three or more scales."""
    scales = "groups of contents" if any(each.scale.parts for each in found) else "contents"
    usable = [each for each in found if not each.confounded]
    if not usable:
        yield f"{capitalised(found[0].verdict)}."
        return
    pairs = Counter(
        (each.scale.conditions[a], each.scale.conditions[b])
        for each in usable
        for a, b in zip(*each.better.nonzero(), strict=True)
    )
    if not pairs:
        yield f"No difference is significant in any of the {len(found):,} {scales}."
        yield "That does not show that the conditions are equal, as a study can be too small to find one."
        return
    leader, count = Counter(each.scale.leader for each in usable).most_common(1)[0]
    clear = [each for each in usable if each.better[each.scale.ranking[0]].sum() == len(each.better) - 1]
    if 2 * count > len(found):
        own = [_place(each) for each in clear if each.scale.leader == leader]
        yield f"{view.quoted([leader])} scored highest in {count:,} of the {len(found):,} {scales}" + (
            f", and significantly higher than every other condition in {listed(own, 3)}."
            if own
            else ", but never significantly higher than the next best condition."
            if not any(each.better[tuple(each.scale.ranking[:2])] for each in usable)
            else "."
        )
    else:
        best = [f"{view.quoted([each.scale.leader])} in {_place(each)}" for each in clear or usable]
        yield (
            f"The clear winners, significantly ahead of every other condition, are {listed(best, 4)}."
            if clear
            else f"The highest scores went to {listed(best, 4)}, but none is significantly ahead "
            "of all others."
        )
    widest = [(each, *each.widest) for each in usable if each.widest]
    finding, one, other = max(widest, key=lambda t: t[0].scale.standing[t[1]] - t[0].scale.standing[t[2]])
    yield (
        f"The largest significant difference is in {_place(finding)}, where {finding.names([one])} scored "
        f"higher than {finding.names([other])}."
    )
    if not any(len(each.scale.contents) >= FEWEST_CONTENTS for each in found):
        yield (
            "These results apply to the tested contents only, because generalising needs at least "
            f"{FEWEST_CONTENTS} contents with the same conditions."
        )


def _ranking(view: View, found: list[Finding]) -> Headline:
    if len(found) > 2:
        return Headline(list(_overview(view, found)), partial(headline_figures.overview, found))
    sentences = found[0].summary
    if distance := jnd.closest(view):
        sentences = [*sentences[: MOST_SENTENCES - 1], distance]
    if len(found) == 2:
        sentences = [f"In {_place(each)}, {each.verdict}." for each in found]
        if telling := next((each for each in found if each.better.any() and each.support), None):
            best, *rest = telling.scale.ranking
            one, other = next(
                ((best, at) for at in rest if telling.better[best, at]), telling.widest or (0, 0)
            )
            size = telling.size(one, other)
            sentences.append(f"In {_place(telling)}, {size[0].lower()}{size[1:]}")
    return Headline(sentences, partial(headline_figures.ranking, found))


def headline(view: View) -> Headline:
    """Answer the first of these questions that the study asks."""
    found = findings(view, None)
    for question in (_withheld, _primary, _ladder, _against_reference, _factors):
        if answer := question(view, found):
            return answer
    return _ranking(view, found)
