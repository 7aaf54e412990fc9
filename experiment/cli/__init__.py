"""The command line. Commands import what they need when they run, so that --help stays quick."""

import atexit
import gc
import io
import sys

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
    run,
    serve,
    simulate,
    train,
    view,
    votes,
)
from experiment.cli.terminal import say_error
from processing.errors import InputError

app = typer.Typer(
    help="Which video processing do viewers prefer? Make the stimuli, run the sessions, analyse the votes.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command(cls=demo.DemoCommand)(demo.demo)
app.command()(init.init)
app.command()(build.build)
app.command()(view.view)
app.command()(check.check)
app.command()(run.run)
app.command()(serve.serve)
app.command()(votes.status)
app.command()(votes.export)
app.command()(votes.withdraw)
app.command()(simulate.simulate)
app.command(cls=analyze.AnalyzeCommand)(analyze.analyze)
app.command()(plan.plan)
app.command(epilog=process.EPILOG)(process.process)
app.command()(measure.measure)
app.add_typer(train.app, name="train")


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
