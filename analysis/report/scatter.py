"""Scatter plots with named points: of the observers, and of the contents' SI and TI."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from analysis.context import Complexity
from analysis.report import canvas
from analysis.report.canvas import BLUE, MUTED, VERMILION
from analysis.report.style import COLUMN

Point = tuple[str, float, float]
_MOST_NAMED = 40


def side_by_side(count: int) -> tuple[Figure, list[Axes]]:
    """Make panels in a row, or one above the other in a narrow figure."""
    across = canvas.columns(count, 2.6)
    figure = Figure((canvas.width() if count > 1 else canvas.width(COLUMN), 3.1 * -(-count // across)))
    each = figure.get_figwidth() / across
    panels = [
        canvas.panel(figure, 0.62 + at % across * each, 0.28 + at // across * 3.1, each - 0.8, 2.3)
        for at in range(count)
    ]
    for axes in panels:
        axes.grid()
        axes.margins(0.1)
    return figure, panels


def _name_points(axes: Axes, points: Sequence[Point], unnamed: Sequence[tuple[float, float]] = ()) -> None:
    """Put each name at the nearest place beside its point where it hides least. The limits must be final."""
    if not 0 < len(points) <= _MOST_NAMED:
        return
    axes.autoscale_view()
    scale = 72 / axes.figure.dpi
    places = axes.transData.transform([*(point[1:] for point in points), *unnamed]) * scale
    frame = Bbox(axes.bbox.get_points() * scale).padded(6)
    taken = [Bbox.from_bounds(x - 3, y - 3, 6, 6) for x, y in places]
    for (name, *point), (x, y) in zip(points, places, strict=False):
        text = canvas.label(name, 24, 1)
        width = canvas.widest([text]) * 72 * 7 / 8
        options = [(dx, dy) for dy in (0, 7, -7, 15, -15, 23, -23, 31, -31) for dx in (5, -5 - width)]
        boxes = [Bbox.from_bounds(x + dx, y + dy - 3.5, width, 7) for dx, dy in options]
        costs = [b.count_overlaps(taken) + 2 * (2 - frame.count_contains(b.get_points())) for b in boxes]
        best = int(np.argmin(costs))
        taken.append(boxes[best])
        dx, dy = options[best]
        leader = {"arrowstyle": "-", "color": MUTED, "lw": 0.4, "relpos": (dx < 0, 0.5), "shrinkA": 0}
        axes.annotate(
            text,
            (point[0], point[1]),
            (5 if dx > 0 else -5, dy),
            textcoords="offset points",
            ha="left" if dx > 0 else "right",
            va="center",
            size=7,
            arrowprops=leader if abs(dy) > 7 else None,
        )


def mark_observers(axes: Axes, table: pd.DataFrame, x: str, y: str) -> None:
    """A dot for each, and for those who are flagged a cross and their name."""
    plain, flagged = table[table["flags"] == ""], table[table["flags"] != ""]
    axes.plot(plain[x], plain[y], "o", color=BLUE, markersize=4, alpha=0.7, markeredgewidth=0)
    axes.plot(flagged[x], flagged[y], "X", color=VERMILION, markersize=6, markeredgewidth=0)
    named = list(flagged[["observer", x, y]].itertuples(index=False, name=None))
    _name_points(axes, named, plain[[x, y]].to_numpy().tolist())


def complexity(contents: Mapping[str, Complexity]) -> Figure | None:
    """Stills have no TI, and stand at 0."""
    forms = {
        "P.910 (2008)": [
            (n, c.si_2008, c.ti_2008 or 0) for n, c in contents.items() if c.si_2008 is not None
        ],
        "P.910 (current)": [(n, c.si, c.ti or 0) for n, c in contents.items() if c.si is not None],
    }
    forms = {form: [p for p in points if np.isfinite(p[1:]).all()] for form, points in forms.items()}
    forms = {form: points for form, points in forms.items() if points}
    if not forms:
        return None
    figure, panels = side_by_side(len(forms))
    for axes, (form, points) in zip(panels, forms.items(), strict=True):
        _, si, ti = zip(*points, strict=True)
        axes.plot(si, ti, "o", color=BLUE, markersize=4.5, clip_on=False)
        axes.set(xlim=(0, 1.15 * max(*si, 1)), ylim=(0, 1.15 * max(*ti, 1)))
        axes.set(xlabel="Spatial information (SI)", ylabel="Temporal information (TI)")
        canvas.heading(axes, form)
        _name_points(axes, points)
    return figure
