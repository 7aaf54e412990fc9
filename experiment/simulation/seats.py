"""Simulated observers who take a study's seats one after another, as people would."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from experiment.design import Check, Plan, Vote, couple_pairs, seat_trials
from experiment.design.pairs import TIE, Shown, count_wins, random_stream
from experiment.simulation.population import IDEAL, Population
from experiment.simulation.truth import Truth
from experiment.tasks import Task
from experiment.votes.columns import task_columns


def simulated_observer(
    task: Task, truth: Truth, population: Population, *key: int
) -> Callable[[Shown], float]:
    """One observer, as a function from a trial to its answer. `key` is the study's seed and their seat."""
    contents = {name: at for at, name in enumerate(truth)}
    conditions = {name: at for at, name in enumerate(dict.fromkeys(c for own in truth.values() for c in own))}
    table = np.array([[own.get(name, 0.0) for name in conditions] for own in truth.values()])
    drawing, rng = (
        random_stream(key[0], use, *key[1:]) for use in ("simulated person", "simulated observer")
    )
    if task.scale:
        rater = population.raters.draw(table, task.scale, drawing)
    else:
        person = population.draw(table, drawing)

    def answer(trial: Shown) -> float:
        shown = contents[trial.content], [conditions[name] for name in trial.conditions]
        if not task.scale:
            a, b = person.scores[shown]
            return -1 if rng.random() < person.chance(a - b) else 1
        own = rater.scores[shown]
        return rater.rating(own[-1] - own[0] * task.kind.compares, rng)

    return answer


def simulate_panel(
    plan: Plan,
    truth: Truth,
    observers: int,
    population: Population = IDEAL,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> pd.DataFrame:
    """Simulate a panel's votes, in the form of `export`. The column `simulated` makes every report say so."""
    kind, rows, wins = plan.task.kind, [], count_wins(plan.contents, [])
    for seat in range(observers):
        if seat % 2 == 0:
            pairs = couple_pairs(plan, seat // 2, wins)
        answer, votes = simulated_observer(plan.task, truth, population, plan.seed, seat), []
        for trial in (trial for trial in seat_trials(plan, seat, pairs) if not isinstance(trial, Check)):
            value, shown = answer(trial), trial.conditions[-2 if kind.compares else -1 :]
            if kind.compares:
                votes.append(Vote(trial.content, shown[0], shown[1], shown[int(value > 0)] if value else TIE))
            given = value if kind.scales else votes[-1].winner
            rows.append((f"simulated-{seat + 1:02}", trial.content, *shown, given))
        for content, new in count_wins(plan.contents, votes).items():
            wins[content] += new
        on_progress(seat + 1, observers)
    table = pd.DataFrame(rows, columns=["observer", "content", *kind.columns]).assign(simulated=1)
    return table.assign(**task_columns(plan.task.name, plan.task.scale)) if kind.scales else table
