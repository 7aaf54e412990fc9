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


def _spatial_only(axes: Axes, values: Mapping[str, float]) -> None:
    """Draw the SI of still images in rising order, as they have no TI."""
    ranked = sorted(values.items(), key=lambda each: each[1])
    points = [(name, si, float(at)) for at, (name, si) in enumerate(ranked)]
    axes.plot([si for _, si in ranked], range(len(ranked)), "o", color=BLUE, markersize=4.5)
    axes.set(
        xlim=(0, 1.3 * max(*values.values(), 1)), ylim=(-1, len(ranked)), yticks=[], ylabel="Still images"
    )
    _name_points(axes, points)


def complexity(contents: Mapping[str, Complexity]) -> Figure | None:
    """Draw TI against SI for the videos, and SI alone for the still images."""
    forms = {
        "P.910 (2008)": {name: (each.si_2008, each.ti_2008) for name, each in contents.items()},
        "P.910 (current)": {name: (each.si, each.ti) for name, each in contents.items()},
    }
    videos, stills = dict[str, list[Point]](), dict[str, dict[str, float]]()
    for form, values in forms.items():
        for name, (si, ti) in values.items():
            if si is not None and np.isfinite(si) and ti is not None and np.isfinite(ti):
                videos.setdefault(form, []).append((name, si, ti))
            elif si is not None and np.isfinite(si):
                stills.setdefault(form, {})[name] = si
    if not videos and not stills:
        return None
    figure, panels = side_by_side(len(videos) + len(stills))
    for axes, points in zip(panels, videos.values(), strict=False):
        _, across, up = zip(*points, strict=True)
        axes.plot(across, up, "o", color=BLUE, markersize=4.5, clip_on=False)
        axes.set(xlim=(0, 1.15 * max(*across, 1)), ylim=(0, 1.15 * max(*up, 1)))
        axes.set_ylabel("Temporal information (TI)")
        _name_points(axes, points)
    for axes, own in zip(panels[len(videos) :], stills.values(), strict=True):
        _spatial_only(axes, own)
    for axes, form in zip(panels, [*videos, *stills], strict=True):
        axes.set_xlabel("Spatial information (SI)")
        canvas.heading(axes, form)
    return figure
