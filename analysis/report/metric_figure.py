"""How well each objective metric orders the stimuli of a content."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.report import canvas
from analysis.report.canvas import BLUE, MUTED


def performance(table: pd.DataFrame) -> Figure:
    labels = [canvas.label(str(name), 24) for name in table["metric"]]
    margin, height = canvas.widest(labels) + 0.2, (canvas.row_height(labels) + 0.03) * (len(labels) + 0.2)
    across = 3 if canvas.width() > 6 else 1
    figure = Figure((canvas.width(), (height + 0.7) * 3 / across))
    each = (canvas.width() - margin) / across
    views = [
        ("spearman", "Rank correlation", -1, 0),
        ("auc_different_similar", "AUC, different or similar", 0, 0.5),
        ("auc_better_worse", "AUC, better or worse", 0, 0.5),
    ]
    for at, (column, title, lowest, chance) in enumerate(views):
        axes = canvas.panel(
            figure, margin + at % across * each, 0.28 + at // across * (height + 0.7), each - 0.3, height
        )
        canvas.name_rows(axes, labels if at % across == 0 else [""] * len(labels))
        rows = np.arange(len(labels))
        axes.axvline(chance, color=MUTED, linewidth=0.7)
        axes.hlines(rows, chance, table[column].fillna(chance), color=BLUE, linewidth=1.3)
        axes.plot(table[column], rows, "o", color=BLUE, markersize=4, clip_on=False)
        axes.set_xlim(lowest, 1)
        axes.set_xticks(ticks := np.linspace(lowest, 1, 5), [f"{tick:g}".replace("-", "−") for tick in ticks])
        axes.grid(axis="x")
        canvas.heading(axes, title)
    return figure
