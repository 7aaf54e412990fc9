"""pairlab build"""

from typing import Annotated

from typer import Option

from experiment.cli import options
from experiment.cli.terminal import progress, say, warn


def build(
    folder: options.StudyFolder,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    allow_code: Annotated[
        bool,
        Option(
            "--allow-code",
            help="Run the study's own functions and commands. Use this only if you trust them.",
        ),
    ] = False,
    accept_changes: Annotated[
        bool,
        Option(
            "--accept-changes",
            help="Accept sources and conditions that were added or removed after votes were given, and "
            "edits to [session]. The report states each change.",
        ),
    ] = False,
) -> None:
    """Make the stimuli that are missing or out of date."""
    from experiment.building import build_study
    from experiment.study import load_study

    study = load_study(folder)
    with progress("Building") as advance:
        outcome = build_study(
            study,
            jobs=jobs,
            scheduler=scheduler,
            allow_code=allow_code,
            accept_changes=accept_changes,
            on_remark=lambda text: say(f"{text}."),
            on_warning=warn,
            on_progress=advance,
        )
    say(f"{outcome.built} built, {outcome.kept} already up to date, in {folder / 'stimuli'}.")
