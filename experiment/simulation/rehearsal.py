"""Rehearse a study: take simulated observers through its design."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from analysis.limits import MOST_VOTES
from analysis.tables import write_csv
from experiment.design import Plan, trials_per_observer
from experiment.reporting.factors import study_factors
from experiment.simulation.population import population_named
from experiment.simulation.seats import simulate_panel
from experiment.simulation.truth import GivenTruth, Truth, draw_truth, read_truth, with_ladders
from experiment.study import Study
from processing.errors import InputError, require_between

MAX_OBSERVERS = 1000


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """The votes of simulated observers, with the design and the true scores that they followed."""

    votes: pd.DataFrame
    truth: Truth
    plan: Plan


def rehearse(
    study: Study,
    observers: int,
    *,
    truth: GivenTruth | None = None,
    people: str = "ideal",
    seed: int | None = None,
    out: Path | None = None,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> Rehearsal:
    """Simulate the votes, and write them to `out` if it is given. Without `truth`, the scores are drawn."""
    plan = Plan.of(study)
    plan = plan if seed is None else replace(plan, seed=seed)
    require_between("observers", observers, 1, min(MAX_OBSERVERS, MOST_VOTES // trials_per_observer(plan)))
    if out:
        _require_safe(out, truth)
    if truth is None:
        scores = with_ladders(draw_truth(plan), plan, study_factors(study))
    else:
        scores = read_truth(truth, plan.contents)
    votes = simulate_panel(plan, scores, observers, population_named(people), on_progress)
    if out:
        out.parent.mkdir(parents=True, exist_ok=True)
        write_csv(votes, out)
    return Rehearsal(votes, scores, plan)


def _require_safe(out: Path, truth: GivenTruth | None) -> None:
    if out.suffix.lower() != ".csv":  # This also keeps the study's own files from being overwritten.
        raise InputError(f"--out {out}: give a name that ends in .csv.")
    if isinstance(truth, Path) and truth.exists() and out.exists() and out.samefile(truth):
        raise InputError(f"--out {out}: that would overwrite the true scores. Give another name.")
