"""Scores with their intervals: pooled, all contents together, and sorted content by content."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from analysis.comparisons.scales import Scale
from analysis.report import canvas
from analysis.report.canvas import BLUE, COLOURS, INK, MARKERS, MUTED, WIDTH

_PAGE = 9.2  # the height that a figure with its caption can have
_ABOVE, _BELOW = 0.3, 0.48  # a panel's room for its heading, and for its axis
_MOST_TOLD_APART = 10  # contents in one panel


def _limits(scales: Sequence[Scale], kind: str) -> tuple[float, float]:
    ends = np.concatenate([scale.interval(kind)[1:] for scale in scales], axis=1)
    margin = 0.04 * np.ptp(ends)
    return ends.min() - margin, ends.max() + margin


def _score_axis(axes: Axes, scale: Scale, limits: tuple[float, float], ticks: int) -> None:
    axes.set_xlim(limits)
    axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    axes.set_xlabel(scale.model.axis)
    axes.grid(axis="x")
    axes.axvline(0, color=MUTED, linewidth=0.7)


def _draw_sorted(axes: Axes, scale: Scale, kind: str, room: float) -> None:
    order, (_, low, high) = scale.ranking, scale.interval(kind)
    rows = np.arange(len(order))
    canvas.name_rows(axes, [canvas.label(scale.conditions[at]) for at in order])
    axes.hlines(rows, 0, 1, transform=axes.get_yaxis_transform(), color="#f1f3f6", linewidth=0.6, zorder=0)
    axes.hlines(rows, low[order], high[order], color=BLUE, linewidth=1.3)
    axes.plot(scale.fit.scores[order], rows, "o", color=BLUE, markersize=4)
    axes.plot(0, order.index(scale.reference), "o", color=INK, markerfacecolor="white", markersize=4.5)
    title = canvas.label(scale.title, int(room * 13) - 8, 1)
    canvas.heading(axes, title + (" (Firth)" if scale.fit.method == "Firth" else ""))


def sorted_scores(scales: Sequence[Scale], kind: str) -> Iterator[Figure]:
    """A panel per scale on a common axis, over as many figures as it takes to fit them on pages."""
    labels = [canvas.label(name) for scale in scales for name in scale.conditions]
    margin, row = canvas.widest(labels) + 0.2, canvas.row_height(labels)
    columns = max(1, min(len(scales), 3, int(WIDTH / (margin + 1.7))))
    columns = 2 if columns == 3 and len(scales) in (4, 8) else columns  # no ragged last row
    width = max(WIDTH / columns - margin - 0.15, 1.5)
    limits = _limits(scales, kind)

    pages: list[list[tuple[Sequence[Scale], float]]] = [[]]
    for start in range(0, len(scales), columns):
        band = scales[start : start + columns]
        height = _ABOVE + _BELOW + row * (max(len(scale.conditions) for scale in band) + 0.2)
        if pages[-1] and height + sum(each for _, each in pages[-1]) > _PAGE:
            pages.append([])
        pages[-1].append((band, height))
    for page in pages:
        figure = Figure((columns * (margin + width + 0.15), sum(height for _, height in page)))
        top = _ABOVE
        for band, height in page:
            for column, scale in enumerate(band):
                left = margin + column * (margin + width + 0.15)
                axes = canvas.panel(figure, left, top, width, row * (len(scale.conditions) + 0.2))
                _score_axis(axes, scale, limits, ticks=max(6, int(1.8 * width)))
                _draw_sorted(axes, scale, kind, margin + width)
            top += height
        yield figure


def together(pooled: Scale, contents: Sequence[Scale], kind: str) -> Figure:
    """Each content's scores beside the pooled ones. All the scales must have the same reference."""
    order = pooled.ranking
    row_of = {pooled.conditions[at]: row for row, at in enumerate(order)}
    labels = [canvas.label(name) for name in row_of]
    told_apart = len(contents) <= _MOST_TOLD_APART
    row = max(canvas.row_height(labels), min(0.12 + 0.05 * len(contents), 0.9, (_PAGE - 1.2) / len(order)))
    names = [canvas.label(scale.name, 96, 1) for scale in contents] if told_apart else ["each content"]
    across = max(1, int((WIDTH - 0.2) / (canvas.widest([*names, "pooled"]) + 0.55)))
    above = 0.15 + 0.17 * -(-(len(names) + 1) // across)

    margin = canvas.widest(labels) + 0.2
    figure = Figure((max(WIDTH, margin + 2), above + row * (len(order) + 0.2) + _BELOW))
    axes = canvas.panel(
        figure, margin, above, figure.get_figwidth() - margin - 0.15, row * (len(order) + 0.2)
    )
    _score_axis(axes, pooled, _limits([pooled, *contents], kind), ticks=9)
    canvas.name_rows(axes, labels)
    for shaded in range(0, len(order), 2):
        axes.axhspan(shaded - 0.5, shaded + 0.5, color="#f4f6f9", linewidth=0, zorder=0)

    handles = []
    offsets = [-0.34, *np.linspace(-0.1, 0.38, len(contents))]
    for number, (scale, offset) in enumerate(zip([pooled, *contents], offsets, strict=True), -1):
        rows = np.array([row_of[name] for name in scale.conditions]) + offset
        if scale is pooled:
            colour, marker, size, line = INK, "d", 5.0, 1.6
        elif told_apart:
            colour, marker, size, line = COLOURS[number % len(COLOURS)], MARKERS[number], 3.2, 0.7
        else:
            colour, marker, size, line = BLUE, "o", 1.8, 0.5
        pale = scale is not pooled and not told_apart  # or so many lines would hide their dots
        axes.hlines(
            rows, *scale.interval(kind)[1:], color="#c3dcee" if pale else colour, linewidth=line, zorder=1
        )
        handles += axes.plot(
            scale.fit.scores, rows, marker, color=colour, markersize=size, markeredgewidth=0.4
        )
    legend = figure.legend(
        handles[: len(names) + 1],
        ["-"] * (len(names) + 1),
        loc="upper center",
        ncols=across,
        handletextpad=0.1,
    )
    for text, name in zip(legend.get_texts(), ["pooled", *names], strict=True):
        text.set_text(name)  # given to legend(), a name that starts with an underscore may be dropped
    return figure
