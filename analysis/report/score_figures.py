"""Scores with their intervals: sorted, a panel to a scale, or all contents beside their mean."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from analysis.arrays import Floats
from analysis.inference.estimate import ZERO
from analysis.inference.scale import Scale
from analysis.report import canvas
from analysis.report.canvas import BLUE, COLOURS, INK, MARKERS, MUTED
from analysis.workings import ResultTables

MOST_SCALES = 48  # drawn in each kind of figure; the tables hold all
MOST_ROWS_DRAWN = 60
_PAGE = 9.2  # the height that a figure with its caption can have
_ABOVE, _BELOW = 0.3, 0.48  # a panel's room for its heading, and for its axis
_MOST_TOLD_APART = 10  # contents in one panel


@dataclass(frozen=True, eq=False)
class Series:
    """One scale's values, as they are drawn."""

    scale: Scale
    values: Floats
    low: Floats
    high: Floats
    outer: tuple[Floats, Floats] | None = None  # a second, wider interval
    remark: str = ""

    @classmethod
    def of(cls, scale: Scale) -> "Series":
        return cls(scale, scale.scores, scale.low, scale.high, remark=" (Firth)" * (scale.method == "Firth"))

    @property
    def order(self) -> list[int]:
        return canvas.arranged(
            self.scale.conditions, np.argsort(-self.values.round(9), kind="stable").tolist()
        )


def series_of(results: ResultTables, scale: Scale) -> Series:
    """Return the scores that the claims rest on: the means over contents, or one content's own."""
    if not scale.parts or results.means is None:
        return Series.of(scale)
    rows = results.means[results.means["content"] == scale.name]
    values, low, high, *outer = (
        rows[["score", "ci_low", "ci_high", "general_low", "general_high"]].to_numpy().T
    )
    generalises = scale.estimate is not None and scale.estimate.generalises
    return Series(scale, values, low, high, (outer[0], outer[1]) if generalises else None)


def drawable(scales: Sequence[Scale]) -> list[Scale]:
    return [scale for scale in scales if len(scale.conditions) <= MOST_ROWS_DRAWN][:MOST_SCALES]


def _limits(series: Sequence[Series]) -> tuple[float, float]:
    ends = np.concatenate(
        [end for each in series for end in (each.values, each.low, each.high, *(each.outer or ()))]
    )
    low, high = np.nanmin(ends), np.nanmax(ends)
    margin = 0.04 * (high - low) or 0.5
    return low - margin, high + margin


def _score_axis(axes: Axes, axis: str, limits: tuple[float, float], ticks: int) -> None:
    axes.set_xlim(limits)
    axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    axes.set_xlabel(axis)
    axes.grid(axis="x")
    axes.axvline(0, color=MUTED, linewidth=0.7)


def _draw_sorted(axes: Axes, series: Series, room: float) -> None:
    scale, order = series.scale, series.order
    rows = np.arange(len(order))
    canvas.name_rows(axes, [canvas.label(scale.conditions[at]) for at in order])
    axes.hlines(rows, 0, 1, transform=axes.get_yaxis_transform(), color="#f1f3f6", linewidth=0.6, zorder=0)
    if series.outer:
        axes.hlines(rows, series.outer[0][order], series.outer[1][order], color=BLUE, linewidth=0.6)
    axes.hlines(
        rows, series.low[order], series.high[order], color=BLUE, linewidth=2.2 if series.outer else 1.3
    )
    axes.plot(series.values[order], rows, "o", color=BLUE, markersize=4.5 if series.outer else 4)
    if scale.reference != ZERO:
        axes.plot(0, order.index(scale.reference), "o", color=INK, markerfacecolor="white", markersize=4.5)
    canvas.heading(axes, canvas.label(scale.title, int(room * 13) - 8, 1) + series.remark)


def sorted_scores(scales: Sequence[Series], axis: str) -> Iterator[Figure]:
    """A panel per scale on a common axis, over as many figures as it takes to fit them on pages."""
    if not scales:
        return
    labels = [canvas.label(name) for each in scales for name in each.scale.conditions]
    margin, row = canvas.widest(labels) + 0.2, canvas.row_height(labels)
    columns = canvas.columns(len(scales), margin + 1.7)
    width = max(canvas.width() / columns - margin - 0.15, 0.8)
    limits = _limits(scales)

    pages: list[list[tuple[Sequence[Series], float]]] = [[]]
    for start in range(0, len(scales), columns):
        band = scales[start : start + columns]
        height = _ABOVE + _BELOW + row * (max(len(each.values) for each in band) + 0.2)
        if pages[-1] and height + sum(each for _, each in pages[-1]) > _PAGE:
            pages.append([])
        pages[-1].append((band, height))
    for page in pages:
        figure = Figure((columns * (margin + width + 0.15), sum(height for _, height in page)))
        top = _ABOVE
        for band, height in page:
            for column, series in enumerate(band):
                left = margin + column * (margin + width + 0.15)
                axes = canvas.panel(figure, left, top, width, row * (len(series.values) + 0.2))
                _score_axis(axes, axis, limits, ticks=max(4, int(1.8 * width)))
                _draw_sorted(axes, series, margin + width)
            top += height
        yield figure


def together(mean: Series, contents: Sequence[Series], axis: str) -> Figure:
    """Each content's scores beside their mean. All the scales must have the same reference."""
    order = mean.order
    row_of = {mean.scale.conditions[at]: row for row, at in enumerate(order)}
    labels = [canvas.label(name) for name in row_of]
    told_apart = len(contents) <= _MOST_TOLD_APART
    row = max(canvas.row_height(labels), min(0.12 + 0.05 * len(contents), 0.9, (_PAGE - 1.2) / len(order)))
    names = (
        [canvas.label(each.scale.name, int(canvas.width() * 13), 1) for each in contents]
        if told_apart
        else ["each content"]
    )
    across = max(1, int((canvas.width() - 0.2) / (canvas.widest([*names, "mean"]) + 0.55)))
    above = 0.15 + 0.17 * -(-(len(names) + 1) // across)

    margin = canvas.widest(labels) + 0.2
    figure = Figure((max(canvas.width(), margin + 1), above + row * (len(order) + 0.2) + _BELOW))
    axes = canvas.panel(
        figure, margin, above, figure.get_figwidth() - margin - 0.15, row * (len(order) + 0.2)
    )
    _score_axis(axes, axis, _limits([mean, *contents]), ticks=int(1.3 * canvas.width()))
    canvas.name_rows(axes, labels)
    for shaded in range(0, len(order), 2):
        axes.axhspan(shaded - 0.5, shaded + 0.5, color="#f4f6f9", linewidth=0, zorder=0)

    handles = []
    offsets = [-0.34, *np.linspace(-0.1, 0.38, len(contents))]
    for number, (series, offset) in enumerate(zip([mean, *contents], offsets, strict=True), -1):
        rows = np.array([row_of[name] for name in series.scale.conditions]) + offset
        if series is mean:
            colour, marker, size, line = INK, "d", 5.0, 1.6
        elif told_apart:
            colour, marker, size, line = COLOURS[number % len(COLOURS)], MARKERS[number], 3.2, 0.7
        else:
            colour, marker, size, line = BLUE, "o", 1.8, 0.5
        pale = series is not mean and not told_apart  # or so many lines would hide their dots
        axes.hlines(
            rows, series.low, series.high, color="#c3dcee" if pale else colour, linewidth=line, zorder=1
        )
        handles += axes.plot(series.values, rows, marker, color=colour, markersize=size, markeredgewidth=0.4)
    canvas.legend(figure, handles[: len(names) + 1], ["mean", *names], across, handletextpad=0.1)
    return figure
