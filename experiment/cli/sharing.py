"""pairlab merge and publish"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from experiment.cli import options
from experiment.cli.terminal import progress, say, warn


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
    """Add the votes from other copies of the study. The copies are not changed, and it is safe to repeat."""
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


def publish(
    folder: options.StudyFolder,
    out: Annotated[Path, Argument(metavar="FOLDER", help="A new or empty folder for the data set.")],
    clips: Annotated[bool, Option("--clips", help="Add the stimuli, as lossless video.")] = False,
    field: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Publish this observer field although it may be free text. Repeatable."),
    ] = None,
    exclude: Annotated[
        list[str] | None,
        Option(metavar="OBSERVER", help="Publish this observer's votes, but do not score them. Repeatable."),
    ] = None,
    exclude_content: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Publish the votes on this content, but do not score them. Repeatable."),
    ] = None,
) -> None:
    """Write the data set for a paper: the study file, pseudonymised votes, scores, metrics and the report."""
    from analysis.words import counted
    from experiment.publishing import publish_study
    from experiment.study import load_study

    with progress("Publishing") as advance:
        published = publish_study(
            load_study(folder),
            out,
            clips=clips,
            fields=field or (),
            exclude=exclude or (),
            exclude_content=exclude_content or (),
            on_progress=advance,
        )
    for warning in published.warnings:
        warn(warning)
    say(f"Wrote the data set of {counted(len(published.pseudonyms), 'observer')} to {out}.")
    say("Read it through and choose a licence before you share it.")
