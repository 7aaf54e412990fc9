"""Figures of the observers and of the objective metrics."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from analysis.report import canvas
from analysis.report.canvas import BLUE, MUTED, VERMILION, WIDTH
from analysis.report.scatter import name_points, side_by_side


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
        plain, flagged = known[known["flags"] == ""], known[known["flags"] != ""]
        axes.axhline(0.25 if column == "circular" else 0.5, color=MUTED, linewidth=0.7, linestyle=(0, (4, 3)))
        axes.plot(plain["fit_z"], plain[column], "o", color=BLUE, markersize=4, alpha=0.7, markeredgewidth=0)
        axes.plot(flagged["fit_z"], flagged[column], "X", color=VERMILION, markersize=6, markeredgewidth=0)
        axes.set(xlabel="Agreement with the others (z)", ylabel=title)
        top = 1 if column == "share_a" else max(0.3, known[column].max())
        axes.set_ylim(-0.04 * top, 1.08 * top)
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        name_points(axes, list(flagged[["observer", "fit_z", column]].itertuples(index=False, name=None)))
    return figure


def metrics(table: pd.DataFrame) -> Figure:
    labels = [canvas.label(str(name), 24) for name in table["metric"]]
    margin, height = canvas.widest(labels) + 0.2, (canvas.row_height(labels) + 0.03) * (len(labels) + 0.2)
    figure = Figure((WIDTH, height + 0.7))
    each = (WIDTH - margin) / 3
    views = [
        ("spearman", "Rank correlation", -1, 0),
        ("auc_different_similar", "AUC, different or similar", 0, 0.5),
        ("auc_better_worse", "AUC, better or worse", 0, 0.5),
    ]
    for at, (column, title, lowest, chance) in enumerate(views):
        axes = canvas.panel(figure, margin + at * each, 0.28, each - 0.3, height)
        canvas.name_rows(axes, labels if at == 0 else [""] * len(labels))
        rows = np.arange(len(labels))
        axes.axvline(chance, color=MUTED, linewidth=0.7)
        axes.hlines(rows, chance, table[column].fillna(chance), color=BLUE, linewidth=1.3)
        axes.plot(table[column], rows, "o", color=BLUE, markersize=4, clip_on=False)
        axes.set(xlim=(lowest, 1), xticks=np.linspace(lowest, 1, 5))
        axes.grid(axis="x")
        canvas.heading(axes, title)
    return figure
