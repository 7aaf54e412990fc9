"""pairlab status, export and withdraw"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiment.cli import options
from experiment.cli.terminal import say, say_table, warn


def status(folder: options.StudyFolder) -> None:
    """Show what is built, and how far each observer has got."""
    from experiment.status import observer_columns, study_status, summary_lines
    from experiment.study import load_study

    found = study_status(load_study(folder))
    for line in summary_lines(found):
        say(line)
    if columns := observer_columns(found):
        say_table(list(columns), zip(*columns.values(), strict=True))
    if found.unpartnered:
        say(f"Waiting for a counterbalancing partner: {', '.join(found.unpartnered)}")
    for warning in found.warnings:
        warn(warning)


def export(
    folder: options.StudyFolder,
    out: Annotated[Path, Argument(metavar="VOTES.csv", help="The file to write.")],
    include_training: Annotated[bool, Option("--include-training", help="Add the training trials.")] = False,
    include_preview: Annotated[
        bool, Option("--include-preview", help="Add votes given with --preview.")
    ] = False,
    include_withdrawn: Annotated[
        bool, Option("--include-withdrawn", help="Add withdrawn observers.")
    ] = False,
) -> None:
    """Write the votes as CSV, in the order shown."""
    from analysis.words import counted
    from experiment.exporting import export_votes
    from experiment.study import load_study

    votes = export_votes(
        load_study(folder),
        out,
        training=include_training,
        preview=include_preview,
        withdrawn=include_withdrawn,
    )
    observers = counted(votes["observer"].nunique(), "observer")
    say(f"Wrote {counted(len(votes), 'vote')} of {observers} to {out}.")


def withdraw(
    folder: options.StudyFolder,
    observer: options.ObserverName,
    erase: Annotated[
        bool, Option("--erase", help="Permanently delete everything that is stored about this observer.")
    ] = False,
) -> None:
    """Take an observer out of the study. The next new observer gets their seat in the design."""
    from experiment.study import load_study
    from experiment.withdrawing import withdraw_observer

    withdraw_observer(load_study(folder), observer, erase=erase)
    if erase:
        say(f"Erased '{observer}'. Exports, reports and other copies of the study still hold their votes.")
    else:
        say(f"Withdrew '{observer}'. Their votes are kept, but no longer count.")


def reinstate(folder: options.StudyFolder, observer: options.ObserverName) -> None:
    """Bring back an observer who was withdrawn or lost their seat. Their votes count again."""
    from experiment.study import load_study
    from experiment.votes import reinstating

    own_seat = reinstating.reinstate(load_study(folder), observer)
    say(f"Reinstated '{observer}'. Their votes count again, and they can go on where they stopped.")
    if not own_seat:
        say("Their seat has gone to someone else, so they are an addition to the counterbalanced design.")
