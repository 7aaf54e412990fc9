"""Which figures a report has, with their captions."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from matplotlib.figure import Figure

from analysis.errors import VotesError
from analysis.inference.estimate import ZERO
from analysis.inference.scale import Scale
from analysis.report import canvas, ladder_figures, metric_figure, sources
from analysis.report.headline import headline
from analysis.report.score_figures import MOST_SCALES, Series, drawable, series_of, sorted_scores, together
from analysis.report.view import Drawn, View
from analysis.votes.cells import marked
from analysis.words import hint

_EXAMPLES = 6
_MAIN_FIGURES = "scores-mean", "scores-by-content", "mos"  # the first that is drawn is called "scores"
_KINDS = {"observers": "", "wald": " Wald", "bootstrap": " bootstrap"}


def _zero(scale: Scale) -> str | None:
    return None if scale.reference == ZERO else scale.conditions[scale.reference]


def drawn_contents(scales: Sequence[Scale]) -> list[Scale]:
    """The contents to draw: all of them, or a few examples if there are too many."""
    contents = [scale for scale in scales if scale.group.kind == "content"]
    return drawable(contents)[: _EXAMPLES if len(contents) > MOST_SCALES else None]


def _score_figures(view: View) -> Iterator[Drawn]:
    results, scored = view.results, view.workings.kept.scored
    is_relative = scored.scales[0].reference != ZERO
    ring = " of the difference from the reference, which is the open circle" * is_relative
    bars = f"Lines are 95%{_KINDS[view.options.intervals]} confidence intervals"
    contents = drawn_contents(scored.scales)
    groups = drawable([scale for scale in scored.scales if scale.group.kind == "group"])
    means = [series_of(results, scale) for scale in groups if scale.parts]
    thin = " Thin lines are those for similar content." * any(each.outer for each in means)
    for figure in sorted_scores(means, scored.axis):
        yield "scores-mean", figure, f"Means over contents. Lines are 95% confidence intervals{ring}.{thin}"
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
        yield "scores-by-content", figure, f"The scores of each content. {bars}{ring}."


def figures(view: View) -> Iterator[Drawn]:
    yield "answer", *headline(view).draw()
    yield from _score_figures(view)
    yield from view.figures()
    if (performance := view.results.metric_performance) is not None:
        caption = "How well each metric orders a content's stimuli. Lines start at chance, and 1 is perfect."
        yield "metric-performance", metric_figure.performance(performance), caption
    yield from ladder_figures.figures(view)
    info = view.workings.info
    yield from sources.figures({name: each.overview for name, each in info.pictures.items()}, info.complexity)


def _names(view: View) -> list[str]:
    workings = view.workings
    names = [name for scale in workings.kept.scored.scales for name in (scale.name, *scale.conditions)]
    names += workings.info.complexity
    if view.results.ladders is not None:
        names += [*view.results.ladders["codec"].unique(), *view.results.ladders["variant"].unique()]
    for table, column in ((view.results.observers, "observer"), (view.results.metric_performance, "metric")):
        names += [] if table is None else map(str, table[column])
    return names


def unprintable(view: View) -> list[str]:
    """The characters of names that no installed font can draw."""
    return canvas.fonts_for(_names(view))[1]


def _named(view: View) -> Iterator[tuple[str, str, Figure, str]]:
    """Draw each figure, and yield it after its kind and name. The later figures of a kind are numbered."""
    stamps = {
        "Includes simulated observers": marked(view.workings.selection.kept, "simulated").any(),
        "The reading of the votes is not confirmed": view.workings.unconfirmed,
        "Interim results": view.workings.stage.is_interim,
    }
    stamp, seen = ". ".join(text for text, applies in stamps.items() if applies), Counter[str]()
    for kind, figure, caption in figures(view):
        if figure is not None:
            seen[kind] += 1
            if stamp and kind not in ("sources", "si-ti"):
                canvas.stamp(figure, stamp)
            yield kind, f"{kind}-{seen[kind]}" if seen[kind] > 1 else kind, figure, caption


def pictures(view: View) -> dict[str, list[canvas.Picture]]:
    """Render all the figures of the report, and return them by kind."""
    found: dict[str, list[canvas.Picture]] = {}
    with canvas.drawing(_names(view), view.style):
        for kind, name, figure, caption in _named(view):
            found.setdefault(kind, []).append(canvas.render(figure, name, caption))
    return found


def main_picture(view: View) -> canvas.Picture | None:
    """Render the figure of the answer, if there is one."""
    with canvas.drawing(_names(view), view.style):
        _, name, figure, caption = next(_named(view))
        return canvas.render(figure, name, caption) if name == "answer" else None


def figure_names(view: View) -> list[str]:
    with canvas.drawing(_names(view), view.style):
        names = [name for _, name, _, _ in _named(view)]
    return ["scores", *names] if set(names) & set(_MAIN_FIGURES) else names


def named_figure(view: View, wanted: str) -> Figure:
    with canvas.drawing(_names(view), view.style):
        for _, name, figure, _ in _named(view):
            if name == wanted or (wanted == "scores" and name in _MAIN_FIGURES):
                return canvas.standalone(figure)
    if wanted == "scores":
        raise VotesError(
            "There are too many conditions to draw their scores. The table `scores` has them all."
        )
    raise VotesError(f"These results have no figure '{wanted}'. {hint(wanted, figure_names(view))}")
