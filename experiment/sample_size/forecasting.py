"""How many observers a design needs for a given precision, found by simulating panels."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from math import ceil

import numpy as np

from analysis.arrays import Floats
from analysis.comparisons.newton import batches
from experiment.design.estimates import reported_scores
from experiment.simulation.panels import couples, expected_wins
from experiment.simulation.population import IDEAL, Population

PANELS = (2, 4, 6, 8, 12, 16, 22, 30, 42, 60, 84, 120)  # the sizes at which a panel's votes are fitted
SMALLEST_TRUSTED = 8  # a smaller panel can look good only because the fit shrinks its scores to 0
_FEWEST_POOLED = 8
Z_95 = 1.96
EFFORT = 120_000  # runs times conditions squared: a long scale costs more, and averages more differences


@dataclass(frozen=True)
class Forecast:
    """The precision that one design reached with each size of simulated panel.

    Precision is 1.96 times the root-mean-square error of the difference between two conditions of one
    content: the half-width of a typical 95% interval.
    """

    method: str
    observers: tuple[int, ...]
    precision: tuple[float, ...]

    def times(self, blocks: int) -> "Forecast":
        """The forecast for a design in which `blocks` observers together see every trial once."""
        return Forecast(self.method, tuple(blocks * each for each in self.observers), self.precision)

    def crossing(self, precision: float) -> float:
        """The panel size at which the curve reaches `precision`.

        Past its end, errors fall with the square root of the size.
        """
        if precision < self.precision[-1]:
            return self.observers[-1] * (self.precision[-1] / precision) ** 2
        worst_to_come = np.maximum.accumulate(self.precision[::-1])  # largest panel first, so it rises
        return float(
            np.exp(np.interp(np.log(precision), np.log(worst_to_come), np.log(self.observers[::-1])))
        )

    def observers_for(self, precision: float) -> int:
        """The smallest even number of observers that reaches `precision`."""
        return 2 * ceil(round(self.crossing(precision) / 2, 6))


def forecast(
    method: str,
    scales: Sequence[Sequence[float]],
    *,
    seed: int,
    precision: float = 0.0,
    population: Population = IDEAL,
    pooled: bool = False,
    largest: int = PANELS[-1],
    runs: int | None = None,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> Forecast:
    """Grow simulated panels until they pass `precision` or reach `largest` observers.

    `scales` holds the true scores of each content. The runs are shared out evenly among them, or if
    `pooled`, each run has them all, and the precision is that of their mean.
    """
    runs = runs or min(max(EFFORT // max(map(len, scales)) ** 2, 20), 4000)
    if pooled:
        stacks = [np.array([scales] * max(runs // len(scales), _FEWEST_POOLED), float)]
    else:
        truths = sorted((scales[run * len(scales) // runs] for run in range(runs)), key=len)
        stacks = [np.array(list(group), float)[:, None] for _, group in groupby(truths, len)]
    parts = [stack[part] for stack in stacks for part in batches(len(stack), stack[0].size * stack.shape[2])]
    panels = [_squared_errors(method, truth, population, seed, index) for index, truth in enumerate(parts)]
    reached: list[float] = []
    for observers in PANELS:
        reached.append(Z_95 * float(np.sqrt(np.concatenate([next(each) for each in panels]).mean())))
        # Errors fall about as the root of the panel, which tells how far there is to go.
        goal = observers * (reached[-1] / precision) ** 2 if precision else largest
        on_progress(observers, max(observers, min(goal, largest)))
        if observers >= largest or (observers >= SMALLEST_TRUSTED and reached[-1] <= precision):
            break
    return Forecast(method, PANELS[: len(reached)], tuple(reached))


def _squared_errors(method: str, truth: Floats, population: Population, *key: int) -> Iterator[Floats]:
    """At each size in PANELS: each panel's mean squared error of the differences, as means over contents."""
    for number, couple in enumerate(couples(method, truth, population, PANELS[-1] // 2, *key), 1):
        if 2 * number in PANELS:
            both = couple.wins, expected_wins(couple.wins, truth, population)
            found, aim = (reported_scores(wins.reshape(-1, *wins.shape[2:])) for wins in both)
            yield 2 * np.var((found - aim).reshape(truth.shape).mean(axis=1), axis=1, ddof=1)
