"""How many observers a design needs for a given precision, found by simulating panels."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from analysis.scaling import fit
from experiment.design.methods import DESIGNS
from experiment.design.pairs import random_stream

PANELS = (2, 4, 6, 8, 12, 16, 22, 30, 42, 60, 84, 120)  # the sizes at which a panel's votes are fitted
SMALLEST_TRUSTED = 8  # a smaller panel can look good only because the fit shrinks its scores to 0
Z_95 = 1.96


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
    runs = runs or min(max(1600 // max(map(len, scales)), 20), 400)  # a long scale averages more differences
    panels = [
        _squared_errors(method, np.array(scales[run * len(scales) // runs], float), seed, run)
        for run in range(runs)
    ]
    reached: list[float] = []
    for observers in PANELS:
        reached.append(Z_95 * float(np.sqrt(np.mean([next(panel) for panel in panels]))))
        # Errors fall about as the root of the panel, which tells how far there is to go.
        goal = observers * (reached[-1] / precision) ** 2 if precision else largest
        on_progress(observers, max(observers, min(goal, largest)))
        if observers >= largest or (observers >= SMALLEST_TRUSTED and reached[-1] <= precision):
            break
    return Forecast(method, PANELS[: len(reached)], tuple(reached))


def _squared_errors(method: str, truth: NDArray[np.float64], seed: int, run: int) -> Iterator[float]:
    """One panel's mean squared error over all differences, at each size in PANELS."""
    count, couples = len(truth), PANELS[-1] // 2
    rng = random_stream(seed, "plan", run)
    # The k-th couple to see a pair votes alike under every design, so that luck does not decide between them.
    answers = rng.binomial(2, expit(truth[:, None] - truth), (couples, count, count)).astype(np.uint8)
    wins, shown = np.zeros((count, count)), np.zeros((count, count), int)
    for couple in range(1, couples + 1):
        first, second = np.sort(DESIGNS[method].pairs(wins, rng), axis=1).T
        won = answers[shown[first, second], first, second]
        wins[first, second] += won
        wins[second, first] += 2 - won
        shown[first, second] += 1
        if 2 * couple in PANELS:
            yield 2 * float(np.var(fit(wins).scores - truth, ddof=1))
