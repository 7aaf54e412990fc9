"""Newton's method for many sets of votes on the same pairs at once. NumPy only.

Arrays of counts have a row per set and a column per pair; scores have a column per condition.
"""

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats, Indices, Mask
from analysis.comparisons.models import Model

# A logistic curvature changes by at most e^t over a distance t. So a Newton step that moves no
# difference by more than 1.79 always gains likelihood, and no line search is needed.
_LONGEST_STEP = 1.5
_MOST_STEPS = 5000


class Graph:
    """The pairs (first[k], second[k]) that were compared among `size` conditions."""

    def __init__(self, size: int, first: Indices, second: Indices) -> None:
        self.size, self.first, self.second = size, first, second
        pairs = np.arange(len(first))
        self.incidence = np.zeros((len(first), size))
        self.incidence[pairs, first], self.incidence[pairs, second] = 1, -1
        self._ends = np.abs(self.incidence)
        self._cells = np.full((size, size), len(first))  # one past the pairs: "not compared"
        self._cells[first, second] = self._cells[second, first] = pairs
        np.fill_diagonal(self._cells, len(first) + 1 + np.arange(size))

    def differences(self, scores: Floats) -> Floats:
        return scores @ self.incidence.T

    def laplacian(self, weights: Floats, ridge: float = 0.0) -> Floats:
        """The information matrices for these weights of pairs."""
        values = np.concatenate([-weights, np.zeros((len(weights), 1)), weights @ self._ends + ridge], axis=1)
        return np.take(values, self._cells, axis=1)

    def covariance(self, weights: Floats) -> Floats:
        """The inverse information with condition 0 held at 0."""
        covariance = np.zeros((len(weights), self.size, self.size))
        covariance[:, 1:, 1:] = np.linalg.inv(self.laplacian(weights)[:, 1:, 1:])
        return covariance

    def leverages(self, weights: Floats) -> Floats:
        covariance = self.covariance(weights)
        variance = np.einsum("bii->bi", covariance)
        return weights * (variance @ self._ends.T - 2 * covariance[:, self.first, self.second])

    def strongly_connected(self, forward: Mask, back: Mask) -> Mask:
        """Per set: does a chain of arrows lead from every condition to every other?"""
        # A bit for each set, so that one pass follows the arrows of all of them.
        arrows = np.zeros((self.size, self.size, -(-len(forward) // 8)), np.uint8)
        arrows[self.first, self.second] = np.packbits(forward.T.copy(), axis=1)
        arrows[self.second, self.first] = np.packbits(back.T.copy(), axis=1)
        both_ways = _reaches_all(arrows) & _reaches_all(arrows.transpose(1, 0, 2))
        return np.unpackbits(both_ways, count=len(forward)).astype(bool)


def _reaches_all(arrows: NDArray[np.uint8]) -> NDArray[np.uint8]:
    reached = np.zeros(arrows.shape[1:], np.uint8)
    reached[0] = 0xFF
    while (new := np.bitwise_or.reduce(reached[:, None] & arrows) & ~reached).any():
        reached |= new
    return np.bitwise_and.reduce(reached)


def maximise(
    graph: Graph,
    won: Floats,
    total: Floats,
    model: Model,
    *,
    start: Floats | None = None,
    firth: bool = False,
    ridge: float = 0.0,
    tolerance: float = 1e-9,
) -> Floats:
    """Scores on the link's scale, once no step moves a difference by more than `tolerance`.

    With a `ridge`, the precision of a normal prior, they always exist and sum to 0. Without one,
    condition 0 stays at its start and the caller makes sure that the maximum exists.

    Firth's penalty is half the log-determinant of the information. That is convex in the pairs' log
    weights, so its tangent (the leverages) is a lower bound, and climbing the bound climbs the whole.
    """
    scores = np.zeros((len(won), graph.size)) + (0 if start is None else start)
    free = slice(0 if ridge else 1, None)
    active = np.arange(len(won))
    for _ in range(_MOST_STEPS):
        if not len(active):
            return scores
        current = scores[active]
        difference = graph.differences(current)
        leverage = graph.leverages(total * model.information(difference)) if firth else None
        slope, curvature = model.derivatives(difference, won, total, leverage)
        gradient = slope @ graph.incidence - ridge * current
        step = np.zeros_like(current)
        hessian = graph.laplacian(curvature, ridge)[:, free, free]
        step[:, free] = np.linalg.solve(hessian, gradient[:, free, None])[..., 0]
        length = np.ptp(step, axis=1)
        scores[active] += step / np.maximum(length / _LONGEST_STEP, 1)[:, None]
        if not (moving := length > tolerance).all():
            active, won, total = active[moving], won[moving], total[moving]
    raise ArithmeticError(f"The {model.title} fit did not settle in {_MOST_STEPS} steps.")


def batches(count: int, cells: int) -> list[slice]:
    """Split `count` fits of `cells` numbers each into runs that stay in the processor's cache."""
    step = max(32, 80_000 // cells)  # fewer would leave the matrix products waiting on memory
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]
