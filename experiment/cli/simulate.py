"""pairlab simulate"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from experiment.cli import options
from experiment.cli.terminal import progress, say, say_table

MAX_OBSERVERS = 1000

_panel = partial(Option, rich_help_panel="The simulated observers")


def simulate(
    study: options.StudyFolder,
    observers: Annotated[int, _panel(metavar="N", help="How many take part.")],
    out: Annotated[Path, Option(metavar="VOTES.csv", help="Where their votes go.")],
    truth: Annotated[
        Path | None,
        _panel(
            metavar="SCORES.csv", help="The true scores: content,condition,score. Otherwise they are drawn."
        ),
    ] = None,
    people: Annotated[
        Literal["ideal", "realistic"],
        _panel(
            metavar="KIND", help="ideal ones are all alike; realistic ones have tastes, sides and lapses."
        ),
    ] = "ideal",
    seed: Annotated[int | None, _panel(metavar="N", help="Instead of the study's seed.")] = None,
) -> None:
    """Take simulated observers through a study's design, to try the analysis before the real test.

    No stimuli are needed, and the study's own votes are not touched.
    """
    from analysis.limits import MOST_VOTES
    from analysis.tables import write_csv
    from analysis.words import counted
    from experiment.design import Plan, trials_per_observer
    from experiment.simulation.population import POPULATIONS
    from experiment.simulation.seats import simulate_panel
    from experiment.simulation.truth import draw_truth, read_truth
    from experiment.study import load_study
    from processing.errors import InputError, require_between

    plan = Plan.of(load_study(study))
    plan = plan if seed is None else replace(plan, seed=seed)
    require_between("observers", observers, 1, min(MAX_OBSERVERS, MOST_VOTES // trials_per_observer(plan)))
    if out.suffix.lower() != ".csv":  # which also keeps it off the study's own files
        raise InputError(f"--out {out}: give a name that ends in .csv.")
    if truth and truth.exists() and out.exists() and out.samefile(truth):
        raise InputError(f"--out {out}: that would overwrite the true scores. Give another name.")
    if truth:
        scores = read_truth(truth, plan.contents)
    else:
        scores = draw_truth(plan)
        say(f"True scores, drawn with seed {plan.seed}:")
        rows = [
            (content, name, f"{score:z.2f}") for content in scores for name, score in scores[content].items()
        ]
        say_table(["content", "condition", "score"], rows)
    with progress("Simulating") as report:
        table = simulate_panel(plan, scores, observers, POPULATIONS[people], report)
    out.parent.mkdir(parents=True, exist_ok=True)
    write_csv(table, out)
    say(
        f"{out}: {counted(len(table), 'vote')} of {counted(observers, 'simulated observer')} ({plan.method})."
    )
