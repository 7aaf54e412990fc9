"""The plot of `pairlab plan`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from analysis.report.canvas import COLOURS, MARKERS, MUTED, WIDTH, drawing
from experiment.design.methods import DESIGNS
from experiment.planning import Forecast
from stimuli.files import atomic


def draw_plan(
    forecasts: Sequence[Forecast], minutes: Mapping[str, float], precision: float, title: str, path: Path
) -> None:
    """Precision against observers, and against their hours. `minutes` is each design's session."""
    with drawing([]):
        figure = Figure((WIDTH, 3.2), layout="constrained")
        by_panel, by_hours = figure.subplots(1, 2, sharey=True)
        for each in forecasts:
            index = list(DESIGNS).index(each.method)
            colour, marker = COLOURS[index], MARKERS[index]
            observers, needed = np.array(each.observers), each.observers_for(precision)
            label = f"{each.method}: {needed:,} observers of {minutes[each.method]:.0f} min"
            for axes, unit in (by_panel, 1.0), (by_hours, minutes[each.method] / 60):
                axes.loglog(
                    unit * observers, each.precision, color=colour, marker=marker, ms=3.5, lw=1.2, label=label
                )
                if needed > observers[-1]:
                    beyond = unit * observers[-1], unit * needed
                    axes.plot(beyond, (each.precision[-1], precision), color=colour, lw=1.2, ls=":")
        for axes, name in (by_panel, "Observers"), (by_hours, "Hours of viewing, all observers together"):
            axes.axhline(precision, color=MUTED, lw=0.8, ls="--", zorder=1)
            axes.set_xlabel(name)
            axes.grid()
            for axis, steps in (axes.xaxis, (1, 2, 5)), (axes.yaxis, (1, 2, 3, 5, 7)):
                axis.set_major_locator(LogLocator(subs=steps))
                axis.set_major_formatter(StrMethodFormatter("{x:g}"))
                axis.set_minor_formatter(NullFormatter())
        by_panel.set_ylabel("Precision of a score difference (±, 95%)")
        by_panel.annotate(
            f"wanted: ±{precision:g}",
            (0, precision),
            (4, 3),
            ("axes fraction", "data"),
            "offset points",
            color=MUTED,
        )
        figure.legend(*by_panel.get_legend_handles_labels(), loc="outside lower center", ncols=len(forecasts))
        figure.suptitle(title, size="medium", weight="bold")
        with atomic(path) as partial:
            figure.savefig(partial, format=path.suffix[1:].lower(), dpi=200)
