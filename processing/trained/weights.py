"""Stage two of training a table: one class's weights from its sums."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from processing.resample.filters import Floats
from processing.trained.classes import Scheme
from processing.trained.examples import DEPTH

Objective = Literal["mse", "ssim"]

SAMPLES_PER_TAP = 20  # a class with fewer is rare
_C1, _C2 = ((k * (255 << (DEPTH - 8))) ** 2 for k in (0.01, 0.03))
_MAX_CONDITION = 1e12
_MAX_STEPS = 50
_TOLERANCE = 1e-9  # of a Newton step, in weights


class Unsolvable(ArithmeticError):
    """A class has no solution. The message gives the reason, as a clause about the class."""


class Solution(NamedTuple):
    weights: Floats  # by (new pixel, window pixel)
    rare: bool = False
    failure: str = ""  # why the weights are a fallback


def identity(scheme: Scheme, phases: int) -> Floats:
    """Weights that repeat the window's centre."""
    return np.tile(np.eye(scheme.window**2)[scheme.window**2 // 2], (phases, 1))


def solve_class(scheme: Scheme, sums: Floats, pooled: Floats, objective: Objective) -> Solution:
    """Solve one class. `pooled` is the sum over all classes, which `least_squares` must be able to solve.

    A rare class gets average samples added, which moves it toward the filter of all classes together. A class
    that fails gets its least-squares weights if it has any, and that common filter otherwise.
    """
    missing = max(SAMPLES_PER_TAP * scheme.window**2 - sums[-1, -1], 0)
    sums = sums + pooled * (missing / pooled[-1, -1])
    try:
        weights = least_squares(scheme, sums)
    except Unsolvable as error:
        return Solution(least_squares(scheme, pooled), failure=f"{error}; it takes the filter of all classes")
    if objective == "ssim":
        try:
            weights = np.array([_best_ssim(scheme, sums, phase, row) for phase, row in enumerate(weights)])
        except Unsolvable as error:
            return Solution(weights, failure=f"{error}; it takes its mse weights")
    return Solution(weights, rare=bool(missing))


def least_squares(scheme: Scheme, sums: Floats) -> Floats:
    taps = scheme.window**2
    start, free = identity(scheme, len(sums) - taps - 1), _free_directions(scheme)
    products = free.T @ sums[:taps, :taps]
    normal = products @ free
    least, *_, greatest = np.linalg.eigvalsh(normal)
    if least * _MAX_CONDITION <= greatest:
        raise Unsolvable("its samples are too much alike")
    return start + (free @ np.linalg.solve(normal, free.T @ sums[:taps, taps:-1] - products @ start.T)).T


def _free_directions(scheme: Scheme) -> Floats:
    """Columns that span the ways in which weights may differ from `identity`."""
    directions = np.eye(scheme.window**2)
    centre = len(directions) // 2
    return np.delete(directions - directions[:, [centre]], centre, axis=1) if scheme.unit_gain else directions


@dataclass(frozen=True)
class _Similarity:
    """One SSIM over all the samples of a class (Nakonechnyi and Veres, equations 15 to 18)."""

    means: Floats  # of the window's pixels
    covariances: Floats  # among them
    with_truth: Floats  # their covariances with the true pixel
    true_mean: float
    true_variance: float

    def logarithm(self, w: Floats) -> tuple[float, Floats, Floats]:
        """log SSIM with its gradient and Hessian, as the sum over SSIM's four factors."""
        mean, spread, none = w @ self.means, self.covariances @ w, np.zeros_like(self.covariances)
        factors = (  # power, value, gradient, Hessian
            (1, 2 * mean * self.true_mean + _C1, 2 * self.true_mean * self.means, none),
            (1, 2 * w @ self.with_truth + _C2, 2 * self.with_truth, none),
            (
                -1,
                mean**2 + self.true_mean**2 + _C1,
                2 * mean * self.means,
                2 * np.outer(self.means, self.means),
            ),
            (-1, w @ spread + self.true_variance + _C2, 2 * spread, 2 * self.covariances),
        )
        total, gradient, hessian = 0.0, np.zeros_like(w), none
        for power, value, first, second in factors:
            if value <= 0:
                raise Unsolvable("its SSIM is not positive")
            total += power * np.log(value)
            gradient = gradient + power * first / value
            hessian = hessian + power * (second / value - np.outer(first, first) / value**2)
        return total, gradient, hessian


def _best_ssim(scheme: Scheme, sums: Floats, phase: int, start: Floats) -> Floats:
    """Newton's method, from the least-squares weights."""
    count, taps, truth = sums[-1, -1], len(start), len(start) + phase
    means = sums[-1] / count
    spread = (sums - count * np.outer(means, means)) / (count - 1)
    similarity = _Similarity(
        means[:taps], spread[:taps, :taps], spread[:taps, truth], means[truth], spread[truth, truth]
    )
    free, weights = _free_directions(scheme), start
    for _ in range(_MAX_STEPS):
        value, gradient, hessian = similarity.logarithm(weights)
        # Treating every curvature as negative makes each step go uphill, however far away the maximum is.
        curvatures, axes = np.linalg.eigh(free.T @ hessian @ free)
        step = free @ axes @ (axes.T @ free.T @ gradient / np.maximum(np.abs(curvatures), 1e-15))
        if np.abs(step).max() < _TOLERANCE:
            return weights
        step /= max(np.abs(step).max(), 1)
        while similarity.logarithm(weights + step)[0] < value - 1e-13:  # rounding errors are no descent
            step /= 2
        weights = weights + step
    raise Unsolvable(f"Newton's method did not settle in {_MAX_STEPS} steps")
