"""pairlab demo"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from experiment.cli.help import Command
from experiment.cli.terminal import progress, say, warn


class DemoCommand(Command):
    """A command whose --source option takes several files, so that a shell's wildcard works with it."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread: list[str] = []
        for word in args:
            if spread[-2:-1] == ["--source"] and not word.startswith("-"):
                spread.append("--source")
            spread.append(word)
        return super().parse_args(ctx, spread)


def demo(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="The folder for the demo's study.")] = Path(
        "pairlab-demo"
    ),
    size: Annotated[
        str | None, Option(metavar="WxH", help="The size of the stimuli.  [default: 960x540]")
    ] = None,
    auto: Annotated[bool, Option("--auto", help="Let a scripted observer take the session.")] = False,
    source: Annotated[
        list[Path] | None, Option(metavar="FILE...", help="Use these clips, not generated ones.")
    ] = None,
) -> None:
    """Try pairlab on a small study: build its stimuli, run a session and write the report."""
    from experiment import demo as steps
    from experiment.building import build_study
    from experiment.lab.display import has_display, require_psychopy
    from processing.errors import InputError
    from processing.frames import Size

    lacking = ""
    try:
        require_psychopy()
    except InputError as error:
        lacking = str(error)
    scripted = auto or not has_display()
    say(f"1/4  Making a study in {folder}")
    study, remarks = steps.prepare(
        folder, source or [], Size.parse(size) if size else None, scripted=scripted
    )
    for remark in remarks:
        say(f"     {remark}.")
    say("2/4  Building the stimuli (the first time, kernels are compiled too)")
    with progress("Building") as advance:
        build_study(study, jobs=2, on_warning=warn, on_progress=advance)
    truth = steps.true_scores(study)
    if lacking:
        say(f"3/4  No session. {lacking}")
    else:
        say(
            "3/4  A scripted observer takes the session"
            if scripted
            else "3/4  Your session; escape ends it early"
        )
        steps.take_session(study, truth if scripted else None)
    say(f"4/4  Filling the panel up to {steps.PANEL} with simulated observers, and analysing")
    say(f"Report: {steps.report(study, truth)}")
