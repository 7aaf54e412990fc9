"""What each design takes to reach a goal."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import count

from experiment.design import Plan
from experiment.sample_size.advice import Need
from experiment.sample_size.forecasting import forecast
from experiment.sample_size.goals import Goal
from experiment.sample_size.rated import rated_forecast
from experiment.sample_size.schedule import Schedule
from experiment.simulation.population import Population


def need(
    plan: Plan,
    goal: Goal,
    scores: Mapping[str, Sequence[float]],
    population: Population,
    session: Schedule,
    on_progress: Callable[[float, float], None],
    *,
    correction: float = 1.0,
) -> Need:
    """`scores` are each content's true ones. `correction` is a factor on the simulated errors."""
    if plan.task.scale:
        curve = rated_forecast(plan, population.raters, len(goal.contents) or 1)
    else:
        curve = forecast(
            plan.method,
            [scores[name] for name in goal.contents or scores],
            seed=plan.seed,
            precision=goal.precision / correction,
            population=population,
            pooled=bool(goal.contents),
            on_progress=on_progress,
        )
    curve = replace(curve, precision=tuple(correction * each for each in curve.precision))
    # A smaller panel has a larger t, and so needs a finer precision.
    sizes = count(curve.observers_for(goal.precision_with(10**6)), 2)
    observers = next(
        size for size in sizes if curve.observers_for(goal.precision_with(size * plan.blocks)) <= size
    )
    return Need(curve.times(plan.blocks), session, observers * plan.blocks)
