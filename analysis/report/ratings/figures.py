"""Figures of the ratings themselves, of the observers, and of metrics against the MOS."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from analysis.arrays import Floats
from analysis.ratings.prediction import mapping
from analysis.ratings.screening import LEAST_CORRELATION
from analysis.report import canvas
from analysis.report.canvas import BLUE, INK, MUTED
from analysis.report.scatter import mark_observers, side_by_side
from analysis.report.style import COLUMN

_MOST_MARKS = 1500  # in a panel; of more, an even sample is drawn
_PALE = "#b5d4e9"


def _sample(count: int) -> slice:
    return slice(None, None, -(-count // _MOST_MARKS))


def distribution(counts: pd.DataFrame) -> Figure:
    """A bar for each row, divided among the columns, which run from the worst rating to the best."""
    counts = counts.iloc[canvas.arranged(list(counts.index), range(len(counts)))]
    labels = [canvas.label(name) for name in counts.index]
    margin, height = canvas.widest(labels) + 0.2, (canvas.row_height(labels) + 0.04) * (len(labels) + 0.2)
    names = [canvas.label(name, 40, 1) for name in counts.columns]
    across = min(len(names), max(1, int((canvas.width() - 0.2) / (canvas.widest(names) + 0.4))))
    above = 0.12 + 0.17 * -(-len(names) // across)
    figure = Figure((max(canvas.width(), margin + 1), above + height + 0.5))
    axes = canvas.panel(figure, margin, above, figure.get_figwidth() - margin - 0.25, height)
    canvas.name_rows(axes, labels)
    shares = counts.to_numpy() / counts.to_numpy().sum(axis=1, keepdims=True)
    colours = colormaps["RdYlBu"](np.linspace(0.08, 0.92, len(names)))
    bars = [
        axes.barh(np.arange(len(labels)), share, 0.76, left, color=colour, edgecolor="white", linewidth=0.4)
        for share, left, colour in zip(shares.T, (shares.cumsum(axis=1) - shares).T, colours, strict=True)
    ]
    axes.set(xlim=(0, 1), xlabel="Share of the ratings")
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    keys = [bar[0] for bar in bars]
    canvas.legend(figure, keys, names, across, handlelength=1, handletextpad=0.4, columnspacing=1.2)
    return figure


def all_stimuli(table: pd.DataFrame, ends: tuple[float, float]) -> Figure:
    """Every MOS in rising order, which shows how the test fills the scale."""
    table = table.sort_values("mos").assign(rank=np.arange(1, len(table) + 1))[_sample(len(table))]
    figure = Figure((canvas.width(), 2.9))
    axes = canvas.panel(figure, 0.55, 0.12, canvas.width() - 0.7, 2.28)
    axes.vlines(table["rank"], table["mos_low"], table["mos_high"], color=_PALE, linewidth=1)
    axes.plot(table["rank"], table["mos"], "o", color=BLUE, markersize=2.5 if len(table) < 300 else 1)
    room = 0.04 * (ends[1] - ends[0]) or 0.5
    axes.set(
        xlabel="Stimuli, from the worst to the best", ylabel="MOS", ylim=(ends[0] - room, ends[1] + room)
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(axis="y")
    return figure


def observers(table: pd.DataFrame) -> Figure | None:
    if table["bias"].isna().all():
        return None
    table = table[_sample(len(table))]
    views = {"bias": ("Bias", 0), "correlation": ("Correlation with the panel", LEAST_CORRELATION)}
    figure, panels = side_by_side(len(views))
    for axes, (column, (title, line)) in zip(panels, views.items(), strict=True):
        axes.axvline(line, color=MUTED, linewidth=0.7, linestyle=(0, (4, 3)))
        axes.set(xlabel=title, ylabel="Inconsistency", ylim=(0, 1.12 * table["inconsistency"].max() or 1))
        mark_observers(axes, table.dropna(subset=column), column, "inconsistency")
    return figure


def against_mos(values: Mapping[str, Floats], stimuli: pd.DataFrame, titles: Sequence[str]) -> Figure:
    """A panel for each metric, with the cubic that maps it to the MOS."""
    columns = canvas.columns(len(values), 1.7)
    width = canvas.width() / columns if columns > 1 else canvas.width(COLUMN)
    height = min(width + 0.25, 3.1)
    figure = Figure((columns * width, height * -(-len(values) // columns)))
    for at, ((name, metric), title) in enumerate(zip(values.items(), titles, strict=True)):
        axes = canvas.panel(
            figure, 0.5 + at % columns * width, 0.28 + at // columns * height, width - 0.65, height - 0.8
        )
        known = np.isfinite(metric)
        points = stimuli[known].assign(metric=metric[known])
        grid = np.linspace(metric[known].min(), metric[known].max(), 100)
        axes.plot(
            grid, mapping(metric[known], points["mos"].to_numpy())(grid), color=INK, linewidth=1, zorder=3
        )
        points = points[_sample(len(points))]
        axes.vlines(points["metric"], points["mos_low"], points["mos_high"], color=_PALE, linewidth=0.6)
        axes.plot(points["metric"], points["mos"], "o", color=BLUE, markersize=2.6, markeredgewidth=0)
        axes.set(xlabel=canvas.label(str(name), 30, 1), ylabel="MOS")
        axes.xaxis.set_major_locator(MaxNLocator(5))
        axes.grid()
        canvas.heading(axes, title)
    return figure
