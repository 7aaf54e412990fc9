"""What each design takes to reach a precision, or to show equivalence."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import comb

import numpy as np
from scipy.special import stdtrit

from analysis.inference.significance import ALPHA
from experiment.design import Plan
from experiment.sample_size.advice import Need
from experiment.sample_size.forecasting import Z_95, forecast
from experiment.sample_size.rated import rated_forecast
from experiment.sample_size.schedule import Schedule
from experiment.simulation.population import Population

POWER = 0.8
_USUAL_PANEL = 24  # whose Student's t stands for that of the panel to come


@dataclass(frozen=True)
class Goal:
    precision: float
    contents: Sequence[str] = ()  # over which the difference is a mean; none is for each content alone


def equivalence_goal(plan: Plan, margin: float) -> Goal:
    """That two equal conditions prove equivalent in four studies of five, on the largest group of contents.

    Most other pairs will differ, so Holm's adjustment is taken at its strictest.
    """
    kinds = Counter(frozenset(names) for names in plan.contents.values())
    largest, tests = kinds.most_common(1)[0][0], sum(comb(len(names), 2) for names in kinds)
    reach = stdtrit(_USUAL_PANEL - 1, [1 - ALPHA / tests, (1 + POWER) / 2]).sum()
    return Goal(
        Z_95 * margin / reach, [name for name, own in plan.contents.items() if frozenset(own) == largest]
    )


def need(
    plan: Plan,
    goal: Goal,
    scores: Mapping[str, Sequence[float]],
    population: Population,
    session: Schedule,
    on_progress: Callable[[float, float], None],
) -> Need:
    """`scores` are those that a large panel would give each content's conditions."""
    if plan.task.scale:
        curve = rated_forecast(plan, population.raters, len(goal.contents) or 1)
    else:
        curve = forecast(
            plan.method,
            [np.divide(scores[name], population.blur).tolist() for name in goal.contents or scores],
            seed=plan.seed,
            precision=goal.precision,
            population=population,
            pooled=bool(goal.contents),
            on_progress=on_progress,
        )
    return Need(curve.times(plan.blocks), session, curve.observers_for(goal.precision) * plan.blocks)
