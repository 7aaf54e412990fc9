"""The one figure of the first screen. It is as wide as a journal's column, so it also fits a phone."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from analysis.arrays import Mask
from analysis.inference.estimate import ZERO
from analysis.report import canvas, factors, planned
from analysis.report.answer import Finding
from analysis.report.canvas import BLUE, GREY, INK, MUTED
from analysis.report.score_figures import series_of
from analysis.report.style import COLUMN
from analysis.report.view import Captioned, Row, View

_MOST_ROWS = 18  # of the whole figure, which must fit a laptop's screen
_BAR = 0.055  # inches between the bars that join conditions


@dataclass(frozen=True)
class _Panel:
    title: str
    rows: Sequence[Row]
    bars: Sequence[tuple[int, int]] = field(default=())  # the first and last row of each


def indistinguishable(differ: Mask) -> list[tuple[int, int]]:
    """Return the longest runs of neighbouring rows among which no two differ, as first and last row."""
    runs: list[tuple[int, int]] = []
    for first in range(len(differ)):
        last = first
        while last + 1 < len(differ) and not differ[first : last + 1, last + 1].any():
            last += 1
        if last > first and (not runs or last > runs[-1][1]):
            runs.append((first, last))
    return runs


def _lanes(bars: Sequence[tuple[int, int]]) -> list[int]:
    """Give each bar the first lane in which it touches no other."""
    ends: dict[int, int] = {}
    lanes = []
    for first, last in bars:
        lanes.append(next((lane for lane, end in ends.items() if end < first), len(ends)))
        ends[lanes[-1]] = last
    return lanes


def _label(name: str) -> str:
    return canvas.label(name, int(canvas.width(COLUMN) * 7), 2)


def _axis(axes: Axes, values: Sequence[float], title: str, *, zero: bool) -> None:
    low, high = np.nanmin([*values, *[0] * zero]), np.nanmax([*values, *[0] * zero])
    room = 0.06 * (high - low) or 0.5
    axes.set(xlim=(low - room, high + room), xlabel=title)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.grid(axis="x")
    if zero:
        axes.axvline(0, color=MUTED, linewidth=0.7)


def _dots(panels: Sequence[_Panel], axis: str, *, zero: bool) -> Figure:
    """Draw a dot and its confidence interval for each row, in panels one above the other."""
    rows = [row for panel in panels for row in panel.rows]
    labels = [_label(row.name) for row in rows]
    left, height = (
        canvas.widest(labels) + 0.14,
        canvas.row_height(labels) + (0.07 if len(rows) < 12 else 0.01),
    )
    right = 0.12 + _BAR * max(max(_lanes(panel.bars), default=-1) + 1 for panel in panels)
    above = 0.26 if any(panel.title for panel in panels) else 0.06
    width = canvas.width(COLUMN)
    figure = Figure((width, height * (len(rows) + 0.2 * len(panels)) + above * len(panels) + 0.56))
    top, inner = 0.0, max(width - left - right, 0.6)
    for panel in panels:
        axes = canvas.panel(figure, left, top + above, inner, tall := height * (len(panel.rows) + 0.2))
        top += above + tall
        _axis(axes, [each for row in rows for each in (row.value, row.low, row.high)], axis, zero=zero)
        canvas.name_rows(axes, [_label(row.name) for row in panel.rows])
        for at, row in enumerate(panel.rows):
            colour = BLUE if row.marked else GREY
            axes.plot([row.low, row.high], [at, at], color=colour, linewidth=1.4)
            axes.plot(row.value, at, "o", color=colour, markersize=4.5)
        for (first, last), lane in zip(panel.bars, _lanes(panel.bars), strict=True):
            x, beside = 1 + _BAR * (lane + 1) / inner, axes.get_yaxis_transform()
            axes.plot([x, x], [first - 0.2, last + 0.2], color=INK, lw=1.2, transform=beside, clip_on=False)
        if panel is not panels[-1]:
            axes.set_xlabel("")
            axes.tick_params(labelbottom=False, length=0)
        if panel.title:
            canvas.heading(axes, canvas.label(panel.title, int(width * 11), 1))
    return figure


def _score_axis(view: View) -> str:
    return f"{view.score_name} (higher is better)"


def ranking(found: Sequence[Finding]) -> Captioned:
    """Draw the conditions from the best down, and join those that do not differ significantly."""
    view, most, panels = found[0].view, _MOST_ROWS // len(found), []
    for finding in found:
        series, order = series_of(view.results, finding.scale), finding.scale.ranking[:most]
        differ = (finding.better | finding.better.T)[np.ix_(order, order)]
        rows = [
            Row(finding.scale.conditions[at], series.values[at], series.low[at], series.high[at], not lower)
            for at, lower in zip(order, differ[0], strict=True)
        ]
        panels.append(_Panel(finding.scale.title * (len(found) > 1), rows, indistinguishable(differ)))
    caption = "Scores with 95% confidence intervals."
    if any(panel.bars for panel in panels):
        caption += " Conditions that share a black bar do not differ significantly."
    if not all(row.marked for panel in panels for row in panel.rows):
        caption += " Grey ones are significantly below the highest."
    if any(len(each.scale.conditions) > most for each in found):
        caption += f" Only the {most} highest are drawn."
    if relative := [each.scale for each in found if each.scale.reference != ZERO]:
        zeros = dict.fromkeys(scale.conditions[scale.reference] for scale in relative)
        caption += f" Scores are relative to {view.quoted(zeros)}."
    return _dots(panels, _score_axis(view), zero=bool(relative)), caption


def overview(found: Sequence[Finding]) -> Captioned:
    """Draw a row for each scale, with a dot for each condition and the name of the highest."""
    view, shown, width = found[0].view, found[:_MOST_ROWS], canvas.width(COLUMN)
    columns = int(width * 5)
    labels = [canvas.label(each.scale.title, columns, 2) for each in shown]
    leaders = [canvas.label(each.scale.leader, columns, 2) for each in shown]
    left, right = canvas.widest(labels) + 0.14, canvas.widest([*leaders, "Highest"]) + 0.14
    height = (canvas.row_height([*labels, *leaders]) + 0.08 * (len(shown) < 12)) * (len(shown) + 0.2)
    figure = Figure((width, height + 0.78))
    axes = canvas.panel(figure, left, 0.22, max(width - left - right, 0.6), height)
    is_relative = found[0].scale.reference != ZERO
    scores = [each.scale.standing - each.scale.standing.max() * is_relative for each in shown]
    title = f"{view.score_name}, relative to the highest" if is_relative else _score_axis(view)
    _axis(axes, np.concatenate(scores).tolist(), title, zero=False)
    canvas.name_rows(axes, labels)
    beside = axes.get_yaxis_text2_transform(5)[0]
    axes.text(1, -0.75, "Highest", transform=beside, color=MUTED, va="bottom")
    for row, (finding, values) in enumerate(zip(shown, scores, strict=True)):
        lower = finding.better[finding.scale.ranking[0]]
        axes.plot(values[lower], [row] * lower.sum(), "o", color=GREY, markerfacecolor="none", markersize=4)
        axes.plot(values[~lower], [row] * (~lower).sum(), "o-", color=BLUE, markersize=4, linewidth=1)
        axes.text(1, row, leaders[row], transform=beside, color=BLUE, va="center_baseline", linespacing=1.1)
    return figure, (
        "Each dot is a condition. The joined blue dots are the highest and those that do not differ "
        "significantly from it. Open dots are significantly lower."
        + f" Only the first {len(shown)} of {len(found):,} rows are drawn."
        * (len(found) > len(shown))
    )


def primary(view: View) -> Captioned:
    rows = planned.rows(view)[: _MOST_ROWS // 2]
    if not rows:
        return None, ""
    caption = "The primary comparisons, with 95% confidence intervals. Blue is significant, and grey is not."
    return _dots([_Panel("", rows)], f"Difference in {view.score_noun}", zero=True), caption


def levels(view: View) -> Captioned:
    panels, room = [], _MOST_ROWS
    for title, rows in factors.level_rows(view):
        if room > 1:
            panels.append(_Panel(title, rows[:room]))
            room -= len(rows) + 1
    return _dots(panels, f"{view.score_name}, relative to the highest", zero=True), (
        "Each factor's levels against its highest, with 95% confidence intervals. Grey levels are "
        "significantly lower, and blue ones cannot be told apart from the highest."
    )
