"""pairlab sources"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiment.cli.terminal import progress, say, say_table, warn


def sources(
    folder: Annotated[Path, Argument(metavar="STUDY", help="The study's folder.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the figures.")],
    figure_width: Annotated[
        str | None, Option(metavar="WIDTH", help="single or double for a journal's columns, or millimetres.")
    ] = None,
) -> None:
    """Draw the sources' SI/TI plot and their thumbnails.

    This needs no stimuli and no votes, so you can choose the sources by it.
    """
    from experiment.reporting.sources import write_source_figures
    from experiment.study import load_study

    with progress("Measuring") as advance:
        found, files = write_source_figures(
            load_study(folder), out, figure_width, on_progress=advance, on_remark=warn
        )
    rows = [
        [
            name,
            *(
                "-" if value is None else f"{value:.1f}"
                for value in (each.si_2008, each.ti_2008, each.si, each.ti)
            ),
        ]
        for name, each in found.items()
    ]
    say_table(["source", "SI (2008)", "TI (2008)", "SI", "TI"], rows)
    say(f"Wrote {', '.join(path.name for path in files)} into {out}.")
