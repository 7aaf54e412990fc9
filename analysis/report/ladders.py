"""The report's section on bitrate ladders: its figures and its sentences."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from analysis.ladders.rungs import Rungs
from analysis.ladders.savings import BEST, Ladders, curves
from analysis.report import canvas
from analysis.report.canvas import COLOURS, MARKERS, MUTED, WIDTH
from analysis.report.view import Drawn, View
from analysis.votes.cells import records
from analysis.words import counted, decimal, quoted, span

_MOST_CONTENTS = 12  # drawn
_MOST_SENTENCES = 10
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
    axes.set_xlabel("Bitrate, Mbit/s" if per > 1 else canvas.label(rungs.unit, 30, 1))
    axes.grid()


def _figure(panels: dict[str, pd.DataFrame], rungs: Rungs, axis: str) -> Figure:
    lines, markers = _styles(rungs)
    keys = {name: Line2D([], [], **style) for name, style in lines.items() if name}
    keys |= {
        name: Line2D([], [], color=MUTED, marker=mark, markersize=3.5, linewidth=0)
        for name, mark in markers.items()
        if name
    }
    names = [canvas.label(name, 32, 1) for name in keys]
    across = max(1, int((WIDTH - 0.2) / (canvas.widest([*names, "-"]) + 0.6)))
    above, columns = 0.1 + 0.17 * -(-len(keys) // across), min(len(panels), 2 if len(panels) == 4 else 3)
    width, height = WIDTH / columns, {1: 3.6, 2: 2.8, 3: 2.15}[columns]
    figure = Figure((WIDTH, above + height * -(-len(panels) // columns)))
    for at, (title, table) in enumerate(panels.items()):
        top = above + 0.25 + at // columns * height
        axes = canvas.panel(figure, 0.55 + at % columns * width, top, width - 0.68, height - 0.75)
        _draw(axes, table, rungs)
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


def figures(view: View) -> Iterator[Drawn]:
    if (found := view.workings.ladders) is None:
        return
    rungs, scored = found.rungs, view.workings.kept.scored
    best = f" Each thick line follows the best {rungs.variant} at each bitrate." * bool(rungs.variant)
    if means := dict(list(_means(view, rungs.table))[:_MOST_CONTENTS]):
        caption = f"Mean scores with 95% intervals, at the geometric mean of the contents' bitrates.{best}"
        yield "ladders-mean", _figure(means, rungs, scored.axis), caption
    titles = {scale.name: scale.title for scale in scored.scales}
    panels = {titles[str(name)]: rows for name, rows in list(rungs.table.groupby("content"))[:_MOST_CONTENTS]}
    more = f" These are the first {_MOST_CONTENTS} contents." * (
        rungs.table["content"].nunique() > _MOST_CONTENTS
    )
    caption = f"Scores with 95% intervals against the bitrate, content by content.{best}{more}"
    yield "ladders", _figure(panels, rungs, scored.axis), caption


def overall(found: Ladders) -> pd.DataFrame:
    """The rows of the means over contents, or where there are none, the contents' own."""
    assert found.bd_rates is not None
    means = found.bd_rates[~found.bd_rates["content"].isin(found.rungs.table["content"])]
    return means if len(means) else found.bd_rates


def _percent(value: float) -> str:
    return f"{'+' * (round(value) > 0)}{decimal(value, 0)}%"


def _doubts(found: Ladders, row: Any) -> Iterator[str]:
    has_interval = row.ci_low <= row.ci_high
    yield f"95% interval {_percent(row.ci_low)} to {_percent(row.ci_high)}" if has_interval else "no interval"
    if row.contents < (pooled := len(found.pools.get(row.content, ()))):
        yield f"from only {row.contents:,} of the {pooled:,} contents"
    elif row.contents > 1:
        yield f"mean of {counted(row.contents, 'content')}"
    if row.overlap < 0.5:
        yield f"the curves share only {row.overlap:.0%} of their range"


def _stated(found: Ladders) -> Iterator[tuple[str, bool]]:
    """The sentences on the main BD-rates, and whether each has an interval."""
    rows = overall(found)
    rows = rows[rows["variant"] == BEST] if (rows["variant"] == BEST).any() else rows
    places = found.pools if rows["content"].isin(found.pools).any() else found.rungs.table["content"].unique()
    for row in records(rows[:_MOST_SENTENCES]):
        where = f" in {row.content}" * (len(places) > 1)
        where += (
            f", each at its best {found.rungs.variant}"
            if row.variant == BEST
            else f" at {row.variant}" * bool(row.variant)
        )
        if np.isnan(row.bd_rate):
            text = (
                f"{quoted([row.test, row.anchor])} reach no score in common{where}, so there is no BD-rate."
            )
        else:
            doubts = "; ".join(_doubts(found, row))
            text = (
                f"BD-rate of '{row.test}' against '{row.anchor}'{where}: {_percent(row.bd_rate)} ({doubts})."
            )
            if row.general_low <= row.general_high:
                ends = f"{_percent(row.general_low)} to {_percent(row.general_high)}"
                text += f" For contents like these, the 95% CI is {ends}."
        has_gain = np.isnan(row.bd_rate) and row.bd_mos_low <= row.bd_mos_high
        if has_gain:
            text += (
                f" At equal bitrates, '{row.test}' scores {decimal(abs(row.bd_mos))} "
                f"{'higher' if row.bd_mos >= 0 else 'lower'} (BD-MOS {decimal(row.bd_mos)}, 95% CI "
                f"{span(row.bd_mos_low, row.bd_mos_high)})."
            )
        yield text, has_gain or row.ci_low <= row.ci_high


def sentences(found: Ladders) -> list[str]:
    if found.bd_rates is None:
        return [f"No BD-rate is given, as {found.withheld}."]
    return [text for text, _ in _stated(found)]


def answer(found: Ladders) -> list[str]:
    """A BD-rate without an interval could be anything, so it is no part of the answer."""
    stated = list(_stated(found))
    bounded = [text for text, has_interval in stated if has_interval]
    if not bounded:
        return ["No overall BD-rate has an interval, so none is given here."]
    return bounded + ["The others have no interval, and are not given here."] * (len(bounded) < len(stated))
