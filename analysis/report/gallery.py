"""Which figures a report has, with their captions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from analysis.inference.estimate import ZERO
from analysis.inference.scale import Scale
from analysis.report import canvas, ladders, metric_figure, scatter
from analysis.report.score_figures import MOST_SCALES, Series, drawable, sorted_scores, together
from analysis.report.view import Drawn, View
from analysis.results import Results
from analysis.votes.selection import marked

_EXAMPLES = 6
_KINDS = {"observers": "", "wald": " Wald", "bootstrap": " bootstrap"}


def mean_series(results: Results, scale: Scale) -> Series:
    assert results.means is not None
    rows = results.means[results.means["content"] == scale.name]
    values, low, high, *outer = (
        rows[["score", "ci_low", "ci_high", "general_low", "general_high"]].to_numpy().T
    )
    generalises = scale.estimate is not None and scale.estimate.generalises
    return Series(scale, values, low, high, (outer[0], outer[1]) if generalises else None)


def _zero(scale: Scale) -> str | None:
    return None if scale.reference == ZERO else scale.conditions[scale.reference]


def drawn_contents(scales: Sequence[Scale]) -> list[Scale]:
    """All, or where they are too many for that, a few as examples."""
    contents = [scale for scale in scales if scale.group.kind == "content"]
    return drawable(contents)[: _EXAMPLES if len(contents) > MOST_SCALES else None]


def _score_figures(view: View) -> Iterator[Drawn]:
    results, scored = view.results, view.results._workings.kept.scored
    is_relative = scored.scales[0].reference != ZERO
    ring = " of the difference from the reference, which is the open circle" * is_relative
    bars = f"Lines are 95%{_KINDS[str(results.settings['intervals'])]} intervals"
    contents = drawn_contents(scored.scales)
    groups = drawable([scale for scale in scored.scales if scale.group.kind == "group"])
    means = [mean_series(results, scale) for scale in groups if scale.parts]
    thin = " Thin lines are those for contents like these." * any(each.outer for each in means)
    for figure in sorted_scores(means, scored.axis):
        yield "scores-mean", figure, f"Means over contents. Lines are 95% intervals{ring}.{thin}"
    for figure in sorted_scores([*map(Series.of, groups)] if view.pooled_apart else [], scored.axis):
        caption = f"One fit to the votes on all contents with the same conditions. {bars}{ring}."
        yield "scores-pooled", figure, caption
    for mean in means:
        alike = [part for part in mean.scale.parts if part in contents and _zero(part) == _zero(mean.scale)]
        members = [Series.of(part) for part in alike if part.conditions == mean.scale.conditions]
        if len(mean.scale.parts) <= MOST_SCALES and len(members) > 1:
            caption = f"{mean.scale.title}: each content's scores beside their mean. {bars}."
            yield "scores-together", together(replace(mean, outer=None), members, scored.axis), caption
    for figure in sorted_scores([*map(Series.of, contents)], scored.axis):
        yield "scores-by-content", figure, f"Scores from the best down, content by content. {bars}{ring}."


def figures(view: View) -> Iterator[Drawn]:
    yield from _score_figures(view)
    yield from view.figures()
    if (performance := view.results.metric_performance) is not None:
        caption = "How well each metric orders a content's stimuli. Lines start at chance, and 1 is perfect."
        yield "metric-performance", metric_figure.performance(performance), caption
    yield from ladders.figures(view.results)
    caption = "Spatial and temporal information of the sources, by ITU-T P.910."
    yield "si-ti", scatter.complexity(view.results._workings.info.complexity), caption


def _names(results: Results) -> list[str]:
    workings = results._workings
    names = [name for scale in workings.kept.scored.scales for name in (scale.name, *scale.conditions)]
    names += workings.info.complexity
    if results.ladders is not None:
        names += [*results.ladders["codec"].unique(), *results.ladders["variant"].unique()]
    for table, column in ((results.observers, "observer"), (results.metric_performance, "metric")):
        names += [] if table is None else map(str, table[column])
    return names


def unprintable(results: Results) -> list[str]:
    """The characters of names that no installed font can draw."""
    return canvas.fonts_for(_names(results))[1]


def pictures(view: View) -> dict[str, list[canvas.Picture]]:
    """The figures by kind. The second and later files of a kind are numbered."""
    results = view.results
    stamps = {
        "Includes simulated observers": marked(results._workings.selection.kept, "simulated").any(),
        "The direction of the answers is unconfirmed": results._workings.unconfirmed,
    }
    stamp = ". ".join(text for text, applies in stamps.items() if applies)
    found: dict[str, list[canvas.Picture]] = {}
    with canvas.drawing(_names(results)):
        for kind, figure, caption in figures(view):
            if figure is not None:
                earlier = found.setdefault(kind, [])
                stem = f"{kind}-{len(earlier) + 1}" if earlier else kind
                earlier.append(canvas.render(figure, stem, caption, "" if kind == "si-ti" else stamp))
    return found
