"""The plot of `pairlab plan`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from analysis.report.canvas import COLOURS, MARKERS, MUTED, drawing
from analysis.report.style import PAGE
from experiment.sample_size.advice import Need
from processing.errors import InputError
from stimuli.files import atomic


def plan_figure(needs: Sequence[Need], precision: float, title: str) -> Figure:
    """Precision against observers, and against their hours."""
    with drawing([]):
        figure = Figure((PAGE, 3.2), layout="constrained")
        by_panel, by_hours = figure.subplots(1, 2, sharey=True)
        for index, need in enumerate(needs):
            each, needed, minutes = need.forecast, need.observers, need.session.minutes
            colour, marker = COLOURS[index], MARKERS[index]
            observers = np.array(each.observers)
            label = f"{each.method}: {needed:,} observers of {minutes:.0f} min"
            for axes, unit in (by_panel, 1.0), (by_hours, minutes / 60):
                axes.loglog(
                    unit * observers, each.precision, color=colour, marker=marker, ms=3.5, lw=1.2, label=label
                )
                if needed > observers[-1]:
                    beyond = unit * observers[-1], unit * needed
                    axes.plot(beyond, (each.precision[-1], precision), color=colour, lw=1.2, ls=":")
        for axes, name in (by_panel, "Observers"), (by_hours, "Hours in the lab, all observers together"):
            axes.axhline(precision, color=MUTED, lw=0.8, ls="--", zorder=1)
            axes.set_xlabel(name)
            axes.grid()
            low, high = axes.get_xlim()
            across = (1, 2, 5) if high / low < 300 else (1,)
            for axis, steps in (axes.xaxis, across), (axes.yaxis, (1, 2, 3, 5, 7)):
                axis.set_major_locator(LogLocator(subs=steps))
                axis.set_major_formatter(StrMethodFormatter("{x:g}"))
                axis.set_minor_formatter(NullFormatter())
        by_panel.set_ylabel("Precision of a score difference (±, 95%)")
        beside = by_panel.get_yaxis_transform()
        by_panel.text(
            0.02, precision, f"wanted: ±{precision:.2g}", transform=beside, va="bottom", color=MUTED
        )
        figure.legend(
            *by_panel.get_legend_handles_labels(), loc="outside lower center", ncols=min(len(needs), 3)
        )
        figure.suptitle(title, size=8, weight="bold")
    return figure


def require_plot_name(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--out {path}: end the name in .png, .svg or .pdf.")


def write_plot(figure: Figure, path: Path) -> None:
    with drawing([]), atomic(path) as partial:
        figure.savefig(partial, format=path.suffix[1:].lower(), dpi=200)
