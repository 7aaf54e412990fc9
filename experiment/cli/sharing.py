"""pairlab merge and publish"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiment.cli import options
from experiment.cli.terminal import say, warn


def merge(
    folder: options.StudyFolder,
    others: Annotated[
        list[Path],
        Argument(metavar="OTHER...", help="Other copies of the study, or their files of votes."),
    ],
    prefix: Annotated[
        str, Option(metavar="TEXT", help="Put this before the ID of each new observer whose ID is taken.")
    ] = "",
) -> None:
    """Add the votes of other copies of the study, which stay as they are. It is safe to repeat."""
    from analysis.words import counted, quoted
    from experiment.merging import merge_votes
    from experiment.study import load_study

    merged = merge_votes(load_study(folder), others, prefix=prefix)
    for warning in merged.warnings:
        warn(warning)
    say(f"Added {counted(merged.votes, 'vote')} and {counted(merged.observers, 'observer')}.")
    for verb, names in ("Withdrew", merged.withdrawn), ("Erased", merged.erased):
        if names:
            say(f"{verb} {quoted(names, len(names))}, as was done in the other copy.")
