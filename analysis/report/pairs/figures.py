"""The figure of the observers of pairs."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from analysis.report.canvas import MUTED
from analysis.report.scatter import mark_observers, side_by_side


def observers(table: pd.DataFrame) -> Figure | None:
    table = table.assign(circular=table["circular_triads"] / table["triads"].where(table["triads"] > 0))
    views = {"circular": "Circular triads", "share_a": "Votes for side a (blue)"}
    views = {
        column: title for column, title in views.items() if table[[column, "fit_z"]].dropna().shape[0] > 2
    }
    if not views:
        return None
    figure, panels = side_by_side(len(views))
    for axes, (column, title) in zip(panels, views.items(), strict=True):
        known = table.dropna(subset=[column, "fit_z"])
        axes.axhline(0.25 if column == "circular" else 0.5, color=MUTED, linewidth=0.7, linestyle=(0, (4, 3)))
        axes.set(xlabel="Agreement with the others (z)", ylabel=title)
        top = 1 if column == "share_a" else max(0.3, known[column].max())
        axes.set_ylim(-0.04 * top, 1.08 * top)
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        mark_observers(axes, known, "fit_z", column)
    return figure
