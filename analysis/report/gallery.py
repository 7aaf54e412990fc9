"""Which figures a report has, with their captions."""

from collections.abc import Iterator, Sequence

from matplotlib.figure import Figure

from analysis.comparisons.scales import Scale
from analysis.report import canvas, matrix, other_figures, score_figures
from analysis.results import Results
from analysis.selection import marked

MOST_SCALES = 48  # drawn in each kind of figure; the tables hold all
MOST_CONDITIONS = 60

Drawn = tuple[str, Figure | None, str]  # the kind, the figure if there is anything to draw, and its caption


def drawable(scales: Sequence[Scale]) -> list[Scale]:
    return [scale for scale in scales if len(scale.conditions) <= MOST_CONDITIONS][:MOST_SCALES]


def _score_figures(results: Results) -> Iterator[Drawn]:
    kind = str(results.settings["intervals"])
    bars = f"Lines are 95% {'Wald' if kind == 'wald' else kind} intervals of the difference from"
    ring = f"{bars} the reference, which is the open circle."
    scales = results._workings.scales
    contents = drawable([scale for scale in scales if scale.pool.kind == "content"])
    groups = drawable([scale for scale in scales if scale.pool.kind == "group"])
    for figure in score_figures.sorted_scores(groups, kind) if groups else ():
        yield "scores-pooled", figure, f"Scores pooled over contents with the same conditions. {ring}"
    for pooled in groups:
        zero = pooled.conditions[pooled.reference]
        members = [
            scale
            for scale in contents
            if scale.pool.name in pooled.votes.contents and scale.conditions[scale.reference] == zero
        ]
        if len(members) > 1:
            caption = f"{pooled.title}: each content's scores beside the pooled ones. {bars} {zero}."
            yield "scores-together", score_figures.together(pooled, members, kind), caption
    for figure in score_figures.sorted_scores(contents, kind) if contents else ():
        yield "scores-by-content", figure, f"Scores from the most preferred down, content by content. {ring}"


def figures(results: Results, matrices: Sequence[matrix.Matrix]) -> Iterator[Drawn]:
    yield from _score_figures(results)
    for each in matrices:
        yield "matrix", matrix.draw(each), each.title
    yield (
        "si-ti",
        other_figures.complexity(results._workings.info.complexity),
        "Spatial and temporal information of the sources, by ITU-T P.910.",
    )
    if results.metric_performance is not None:
        caption = "How well each metric predicts the votes. Lines start at chance, and 1 is perfect."
        yield "metric-performance", other_figures.metrics(results.metric_performance), caption
    if results.observers is not None:
        caption = (
            "Each mark is an observer, and crosses are flagged. Dashed lines show voting by a coin's toss."
        )
        yield "observers", other_figures.observers(results.observers), caption


def _names(results: Results) -> list[str]:
    workings = results._workings
    names = [name for scale in workings.scales for name in (scale.name, *scale.conditions)]
    names += workings.info.complexity
    for table, column in ((results.observers, "observer"), (results.metric_performance, "metric")):
        names += [] if table is None else map(str, table[column])
    return names


def unprintable(results: Results) -> list[str]:
    """The characters of names that no installed font can draw."""
    return canvas.fonts_for(_names(results))[1]


def pictures(results: Results, matrices: Sequence[matrix.Matrix]) -> dict[str, list[canvas.Picture]]:
    """The figures by kind. The second and later files of a kind are numbered."""
    simulated = marked(results._workings.selection.kept, "simulated").any()
    stamp = "Includes simulated observers" if simulated else ""
    found: dict[str, list[canvas.Picture]] = {}
    with canvas.drawing(_names(results)):
        for kind, figure, caption in figures(results, matrices):
            if figure is not None:
                earlier = found.setdefault(kind, [])
                stem = f"{kind}-{len(earlier) + 1}" if earlier else kind
                earlier.append(canvas.render(figure, stem, caption, "" if kind == "si-ti" else stamp))
    return found
