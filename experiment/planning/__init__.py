"""How many observers a design needs for a given precision, found by simulating panels."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from math import ceil

import numpy as np

from analysis.comparisons.models import BRADLEY_TERRY, Floats
from analysis.comparisons.newton import batches
from experiment.design.estimates import reported_scores
from experiment.design.methods import DESIGNS
from experiment.design.pairs import random_stream

PANELS = (2, 4, 6, 8, 12, 16, 22, 30, 42, 60, 84, 120)  # the sizes at which a panel's votes are fitted
SMALLEST_TRUSTED = 8  # a smaller panel can look good only because the fit shrinks its scores to 0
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

    def crossing(self, precision: float) -> float:
        """Where the curve falls to `precision`. Past its end, errors fall with the root of the panel."""
        if precision < self.precision[-1]:
            return self.observers[-1] * (self.precision[-1] / precision) ** 2
        worst_to_come = np.maximum.accumulate(self.precision[::-1])  # largest panel first, so it rises
        return float(
            np.exp(np.interp(np.log(precision), np.log(worst_to_come), np.log(self.observers[::-1])))
        )

    def observers_for(self, precision: float) -> int:
        """The smallest panel of whole couples that reaches `precision`."""
        return 2 * ceil(round(self.crossing(precision) / 2, 6))


def forecast(
    method: str,
    scales: Sequence[Sequence[float]],
    *,
    seed: int,
    precision: float = 0.0,
    largest: int = PANELS[-1],
    runs: int | None = None,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> Forecast:
    """Grow simulated panels until they pass `precision` or reach `largest` observers.

    `scales` holds the true scores of each content. The runs are shared out evenly among them.
    """
    runs = runs or min(max(EFFORT // max(map(len, scales)) ** 2, 20), 4000)
    truths = sorted((scales[run * len(scales) // runs] for run in range(runs)), key=len)
    stacks = [np.array(list(group), float) for _, group in groupby(truths, len)]
    parts = [stack[part] for stack in stacks for part in batches(len(stack), stack.shape[1] ** 2)]
    panels = [_squared_errors(method, truth, seed, index) for index, truth in enumerate(parts)]
    reached: list[float] = []
    for observers in PANELS:
        reached.append(Z_95 * float(np.sqrt(np.concatenate([next(each) for each in panels]).mean())))
        # Errors fall about as the root of the panel, which tells how far there is to go.
        goal = observers * (reached[-1] / precision) ** 2 if precision else largest
        on_progress(observers, max(observers, min(goal, largest)))
        if observers >= largest or (observers >= SMALLEST_TRUSTED and reached[-1] <= precision):
            break
    return Forecast(method, PANELS[: len(reached)], tuple(reached))


def _squared_errors(method: str, truth: Floats, seed: int, part: int) -> Iterator[Floats]:
    """The mean squared error of all differences at each size in PANELS, of one panel a row of `truth`."""
    panel, couples = np.arange(len(truth))[:, None], PANELS[-1] // 2
    choosing, voting = (random_stream(seed, "plan", purpose, part) for purpose in ("pairs", "votes"))
    chance = BRADLEY_TERRY.probability(truth[:, :, None] - truth[:, None, :])
    # The k-th couple to see a pair votes alike under every design, so that luck does not decide between them.
    answers = np.empty((couples, *chance.shape), np.uint8)
    wins, shown = np.zeros(chance.shape), np.zeros(chance.shape, int)
    for couple in range(couples):
        answers[couple] = (voting.random((2, *chance.shape)) < chance).sum(axis=0)
        edges = DESIGNS[method].pairs(wins, choosing)
        first, second = edges.min(axis=2), edges.max(axis=2)
        won = answers[shown[panel, first, second], panel, first, second]
        wins[panel, first, second] += won
        wins[panel, second, first] += 2 - won
        shown[panel, first, second] += 1
        if 2 * (couple + 1) in PANELS:
            yield 2 * np.var(reported_scores(wins) - truth, axis=1, ddof=1)
