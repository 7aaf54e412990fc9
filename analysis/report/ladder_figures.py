"""Scores against the bitrate: a curve for each codec."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from analysis.ladders.rungs import Rungs
from analysis.ladders.savings import BEST, curves
from analysis.report import canvas, ladders
from analysis.report.canvas import COLOURS, MARKERS, MUTED
from analysis.report.style import COLUMN
from analysis.report.view import Captioned, Drawn, View
from analysis.words import capitalised

_MOST_CONTENTS = 12  # drawn
_DASHES = ["-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2))]


def _styles(rungs: Rungs) -> tuple[dict[str, dict[str, Any]], dict[str, str]]:
    """Each codec's line, and each variant's marker."""
    codecs, variants = rungs.table["codec"].unique(), rungs.table["variant"].unique()
    lines = {
        c: {"color": COLOURS[at % len(COLOURS)], "linestyle": _DASHES[at % len(_DASHES)]}
        for at, c in enumerate(codecs)
    }
    return lines, {name: MARKERS[at % len(MARKERS)] for at, name in enumerate(variants)}


def _draw(axes: Axes, table: pd.DataFrame, rungs: Rungs) -> None:
    (lines, markers), per = _styles(rungs), 1e6 if rungs.unit == "bit/s" else 1
    found = curves(table, table["score"].to_numpy()[None])
    best = {codec: ladder for (codec, variant), ladder in found.items() if variant == BEST}
    for (codec, variant), rows in table.sort_values("bitrate").groupby(["codec", "variant"]):
        x, colour = rows["bitrate"] / per, lines[str(codec)]["color"]
        axes.vlines(
            x, rows["ci_low"], rows["ci_high"], color=colour, linewidth=0.6, alpha=0.3 if best else 0.7
        )
        axes.plot(
            x, rows["score"], **lines[str(codec)], linewidth=0.5 if best else 1.3, alpha=0.5 if best else 1
        )
        axes.plot(x, rows["score"], markers[str(variant)], color=colour, markersize=3.2, markeredgewidth=0)
    for codec, ladder in best.items():
        axes.plot(ladder.bitrates / per, ladder.scores[0], **lines[codec], linewidth=1.6)
    decades = np.log10(table["bitrate"].max() / table["bitrate"].min())
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(
        LogLocator(subs=[1] if decades > 2 else [1, 2, 5] if decades > 0.6 else range(1, 10))
    )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid()


def _bitrate_axis(view: View, rungs: Rungs) -> str:
    title = "bitrate, Mbit/s" if rungs.unit == "bit/s" else canvas.label(rungs.unit, 30, 1)
    return capitalised(
        "target " * ladders.uses_targets(view) + ("bits per pixel" if ladders.is_in_bpp(view) else title)
    )


def _figure(panels: dict[str, pd.DataFrame], view: View, whole: float) -> Figure:
    """Draw a panel for each table, in a figure of this width."""
    assert view.workings.ladders is not None
    rungs, axis = view.workings.ladders.rungs, view.score_name
    lines, markers = _styles(rungs)
    keys = {name: Line2D([], [], **style) for name, style in lines.items() if name}
    keys |= {
        name: Line2D([], [], color=MUTED, marker=mark, markersize=3.5, linewidth=0)
        for name, mark in markers.items()
        if name
    }
    names = [canvas.label(name, 32, 1) for name in keys]
    across = max(1, int((whole - 0.2) / (canvas.widest([*names, "-"]) + 0.6)))
    above, columns = 0.1 + 0.17 * -(-len(keys) // across), canvas.columns(len(panels), 1.6)
    width, height = whole / columns, min(0.75 + 0.62 * whole / columns, 3.6)
    figure = Figure((whole, above + 0.08 + height * -(-len(panels) // columns)))
    for at, (title, table) in enumerate(panels.items()):
        top = above + 0.25 + at // columns * height
        axes = canvas.panel(figure, 0.62 + at % columns * width, top, width - 0.75, height - 0.75)
        _draw(axes, table, rungs)
        axes.set_xlabel(_bitrate_axis(view, rungs))
        axes.set_ylabel(axis if at % columns == 0 else "")
        canvas.heading(axes, canvas.label(title, int(width * 11), 1))
    if keys:
        canvas.legend(figure, [*keys.values()], names, across)
    return figure


def _means(view: View, table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """For each group of contents: the mean scores, at the geometric means of the bitrates."""
    for scale in (scale for scale in view.workings.kept.main if scale.parts):
        assert view.results.means is not None
        rows = table[table["content"].isin([part.name for part in scale.parts])]
        rates = np.exp(
            np.log(rows["bitrate"]).groupby([rows[n] for n in ("condition", "codec", "variant")]).mean()
        )
        means = rates.reset_index().merge(
            view.results.means[view.results.means["content"] == scale.name], on="condition"
        )
        if len(means):
            yield scale.title, means


def _thick_lines(rungs: Rungs) -> str:
    text = (
        f" Each thick line follows the best {rungs.variant} at each bitrate, and is levelled so that "
        "it never falls."
    )
    return text * bool(rungs.variant)


def headline(view: View) -> Captioned:
    """Draw the mean curves of the first group of contents, or else those of the first content."""
    assert view.workings.ladders is not None
    rungs = view.workings.ladders.rungs
    first = rungs.table[rungs.table["content"] == rungs.table["content"].iloc[0]]
    titles = {scale.name: scale.title for scale in view.workings.kept.scored.scales}
    title, table = next(_means(view, rungs.table), (titles[first["content"].iloc[0]], first))
    caption = (
        "Scores with 95% confidence intervals. A curve further to the left needs fewer "
        f"bits.{_thick_lines(rungs)}"
    )
    return _figure({title: table}, view, canvas.width(COLUMN)), caption


def figures(view: View) -> Iterator[Drawn]:
    if (found := view.workings.ladders) is None:
        return
    rungs, scored = found.rungs, view.workings.kept.scored
    best = _thick_lines(rungs)
    if means := dict(list(_means(view, rungs.table))[:_MOST_CONTENTS]):
        caption = (
            "Mean scores with 95% confidence intervals, at the geometric mean of the contents' "
            f"bitrates.{best}"
        )
        yield "ladders-mean", _figure(means, view, canvas.width()), caption
    titles = {scale.name: scale.title for scale in scored.scales}
    panels = {titles[str(name)]: rows for name, rows in list(rungs.table.groupby("content"))[:_MOST_CONTENTS]}
    more = f" These are the first {_MOST_CONTENTS} contents." * (
        rungs.table["content"].nunique() > _MOST_CONTENTS
    )
    caption = f"Scores with 95% confidence intervals against the bitrate, content by content.{best}{more}"
    yield "ladders", _figure(panels, view, canvas.width()), caption
