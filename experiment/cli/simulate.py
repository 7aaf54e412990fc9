"""pairlab simulate"""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from experiment.cli import options
from experiment.cli.terminal import progress, say, say_table

_panel = partial(Option, rich_help_panel="The simulated observers")


def simulate(
    study: options.StudyFolder,
    observers: Annotated[int, _panel(metavar="N", help="The number of simulated observers.")],
    out: Annotated[Path, Option(metavar="VOTES.csv", help="The file for the simulated votes.")],
    truth: Annotated[
        Path | None,
        _panel(
            metavar="SCORES.csv",
            help="The true scores: content,condition,score. By default they are drawn at random.",
        ),
    ] = None,
    people: Annotated[
        Literal["ideal", "realistic"],
        _panel(
            metavar="KIND",
            help="The kind of observers: ideal (all alike), or realistic (with tastes, position bias and "
            "lapses).",
        ),
    ] = "ideal",
    seed: Annotated[
        int | None, _panel(metavar="N", help="The seed of the simulation. By default it is the study's seed.")
    ] = None,
) -> None:
    """Simulate observers in a study's design, to try the analysis before the real test.

    No stimuli are needed, and the study's own votes are not touched.
    """
    from analysis.words import counted
    from experiment.simulation.rehearsal import rehearse
    from experiment.study import load_study

    with progress("Simulating") as advance:
        done = rehearse(
            load_study(study), observers, truth=truth, people=people, seed=seed, out=out, on_progress=advance
        )
    if not truth:
        say(f"True scores, drawn with seed {done.plan.seed}:")
        rows = [
            (content, name, f"{score:z.2f}")
            for content, scores in done.truth.items()
            for name, score in scores.items()
        ]
        say_table(["content", "condition", "score"], rows)
    who = counted(observers, "simulated observer")
    say(f"{out}: {counted(len(done.votes), 'vote')} of {who} ({done.plan.method}).")
