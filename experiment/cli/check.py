"""pairlab check"""

from typing import Annotated

from typer import Exit, Option

from experiment.cli import options
from experiment.cli.terminal import progress, say


def check(
    folder: options.StudyFolder,
    windowed: options.Windowed = False,
    screen: options.ScreenNumber = 0,
    quick: Annotated[
        bool, Option("--quick", help="Skip checking every stimulus against its digest.")
    ] = False,
    card_seconds: Annotated[
        float, Option(metavar="S", min=0, help="How long the test card stays when no key is pressed.")
    ] = 15,
) -> None:
    """Check that this display, disk and set of stimuli can run the study. Exits with 1 if they cannot."""
    from experiment.lab.booth import Booth
    from experiment.lab.checking import check_study
    from experiment.study import load_study

    study, levels = load_study(folder), []
    with progress("Checking") as advance:
        booth = Booth(screen, windowed)
        for finding in check_study(study, booth, quick=quick, card_seconds=card_seconds, on_progress=advance):
            levels.append(finding.level)
            say(f"{finding.level.upper():5} {finding.topic:9} {finding.text}")
    if "fail" in levels:
        say("\nVerdict: NOT fit to run. Correct what is marked FAIL.")
        raise Exit(1)
    say(f"\nVerdict: fit to run{', but read the warnings' if 'warn' in levels else ''}.")
