"""The active design: the pairs that promise the greatest gain in precision."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from analysis.scaling import penalised_scores
from experiment.design.pairs import Edge
from experiment.design.rectangular import rank_pairs

PRIOR_PRECISION = 0.1  # of each score: keeps the covariance finite before the votes link all conditions
VOTES_PER_PAIR = 2  # both observers of a couple see it


def active_pairs(wins: NDArray[np.float64], rng: np.random.Generator) -> list[Edge]:
    """As many different pairs as the rectangular design has, each lowering the summed variance most."""
    count = len(wins)
    scores = penalised_scores(wins)
    chance = expit(scores[:, None] - scores)
    information = chance * (1 - chance)
    gathered = (wins + wins.T) * information
    covariance = np.linalg.inv(np.diag(gathered.sum(axis=1) + PRIOR_PRECISION) - gathered)

    first, second = rng.permutation(np.triu_indices(count, 1), axis=1)  # equal gains are settled by chance
    noise = 1 / (VOTES_PER_PAIR * information[first, second])
    chosen: list[int] = []
    for _ in rank_pairs(count):
        spread = _of_differences(covariance, first, second) + noise
        gain = _of_differences(covariance @ covariance, first, second) / spread
        gain[chosen] = -1
        best = int(np.argmax(gain >= gain.max() * (1 - 1e-9)))
        chosen.append(best)
        shift = covariance[first[best]] - covariance[second[best]]
        covariance -= np.outer(shift, shift) / spread[best]
    return list(zip(first[chosen].tolist(), second[chosen].tolist(), strict=True))


def _of_differences(
    matrix: NDArray[np.float64], first: NDArray[np.intp], second: NDArray[np.intp]
) -> NDArray[np.float64]:
    """The quadratic form of `matrix` for each difference first - second."""
    return matrix[first, first] + matrix[second, second] - 2 * matrix[first, second]
