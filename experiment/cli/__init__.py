"""The command line. Commands import what they need when they run, so that --help stays quick."""

import sys

import typer

from analysis.errors import VotesError
from experiment.cli import analyze, build, check, demo, init, measure, plan, process, run, simulate, votes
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
for command in (init.init, build.build, check.check, run.run, votes.status, votes.export, votes.withdraw):
    app.command()(command)
for command in (simulate.simulate, analyze.analyze, plan.plan, measure.measure):
    app.command()(command)
app.command(epilog=process.EPILOG)(process.process)


def main() -> None:
    """Run one command. A user's mistake ends in one message and exit status 2."""
    try:
        app(prog_name="pairlab")
    except (InputError, VotesError, OSError) as error:
        say_error(error)
        sys.exit(2)
