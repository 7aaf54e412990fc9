"""The table of commands."""

import atexit
import gc
import io
import sys
from typing import Annotated, Any

import typer

from analysis.errors import VotesError
from experiment.cli import (
    analyze,
    build,
    check,
    demo,
    init,
    measure,
    plan,
    process,
    reading,
    run,
    schema,
    serve,
    sharing,
    simulate,
    sources,
    train,
    view,
    votes,
)
from experiment.cli.help import Command, Commands
from experiment.cli.terminal import say, say_error
from processing.errors import InputError

app = typer.Typer(
    help="Which video processing do viewers prefer? Make the stimuli, run the sessions, analyse the votes.",
    no_args_is_help=True,
    cls=Commands,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
_JOBS: dict[str, list[Any]] = {
    "Set up a study": [demo.demo, init.init, sources.sources, plan.plan, simulate.simulate, schema.schema],
    "Make the stimuli": [build.build, view.view, measure.measure],
    "Collect votes": [
        check.check,
        run.run,
        serve.serve,
        votes.status,
        votes.withdraw,
        votes.reinstate,
        sharing.merge,
    ],
    "Get results": [analyze.analyze, reading.inspect, votes.export, sharing.publish],
    "Work without a study": [process.process],
}
_SETTINGS: dict[object, dict[str, Any]] = {
    demo.demo: {"cls": demo.DemoCommand},
    process.process: {"epilog": process.EPILOG},
}
for job, commands in _JOBS.items():
    for command in commands:
        app.command(rich_help_panel=job, **{"cls": Command, **_SETTINGS.get(command, {})})(command)
app.add_typer(train.app, name="train", rich_help_panel="Work without a study")


def _say_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"pairlab {version('pairlab')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_say_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run one command. A user's mistake ends in one message and exit status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a legacy code page cannot hold every name
        sys.stdout.reconfigure(errors="backslashreplace")
    atexit.register(gc.freeze)  # collecting numba's objects on the way out would take longer than a small job
    try:
        app(prog_name="pairlab")
    except (InputError, VotesError, OSError) as error:
        say_error(error)
        sys.exit(2)
