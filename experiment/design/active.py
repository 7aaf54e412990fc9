"""The active design: the pairs that promise the greatest gain in precision."""

import numpy as np

from analysis.arrays import Floats
from analysis.comparisons.models import BRADLEY_TERRY
from experiment.design.estimates import all_pairs, working_scores
from experiment.design.pairs import Edges
from experiment.design.rectangular import rank_pairs, rectangular_pairs

PRIOR_PRECISION = 0.005  # of each score: keeps the covariance finite before the votes link all conditions
NARROW = 0.7  # at this variance of the scores, they are shrunk by half
STRETCH = 0.5  # the extra weight of errors that stretch the whole scale
VOTES_PER_PAIR = 2  # both observers of a couple see it


def active_pairs(wins: Floats, rng: np.random.Generator) -> Edges:
    """Choose as many pairs as the rectangular design has.

    Each is the one that most reduces the summed variance.

    With covariance C and a loss of trace(LC), votes of variance v on the difference x gain
    x'CLCx / (x'Cx + v). C is then updated as if they had been cast, so that the next pair adds to it.
    """
    panels, count = np.arange(len(wins)), wins.shape[1]
    if count <= 3:  # the only choice is which pair to leave out, and the widest is the safest
        return rectangular_pairs(wins, rng)
    graph = all_pairs(count)
    first, second = graph.first, graph.second
    scores = working_scores(wins)
    information, loss = BRADLEY_TERRY.information(graph.differences(_guarded(scores))), _loss(scores)
    votes = wins[:, first, second] + wins[:, second, first]
    covariance = np.linalg.inv(graph.laplacian(votes * information, PRIOR_PRECISION))
    noise = 1 / (VOTES_PER_PAIR * information)

    def of_differences(matrix: Floats) -> Floats:
        diagonal = np.einsum("pii->pi", matrix)
        return diagonal[:, first] + diagonal[:, second] - 2 * matrix[:, first, second]

    weight = 1 + 1e-6 * rng.random(noise.shape)  # ties are broken at random, and not by rounding errors
    chosen = np.empty((len(wins), len(rank_pairs(count))), np.intp)
    for turn in range(chosen.shape[1]):
        spread = of_differences(covariance) + noise
        gain = of_differences(covariance @ loss @ covariance) / spread
        chosen[:, turn] = best = np.argmax(weight * gain, axis=1)
        weight[panels, best] = 0
        shift = covariance[panels, first[best]] - covariance[panels, second[best]]
        covariance -= shift[:, :, None] * (shift / spread[panels, best, None])[:, None, :]
    return np.stack([first[chosen], second[chosen]], axis=-1)


def _loss(scores: Floats) -> Floats:
    """The loss matrix.

    Each score's variance counts once, and a stretch of the scale more, as fits are biased that way.
    """
    along = scores / (np.linalg.norm(scores, axis=1, keepdims=True) + 1e-6)
    return np.eye(scores.shape[1]) + STRETCH * along[:, :, None] * along[:, None, :]


def _guarded(scores: Floats) -> Floats:
    """Shrink scores that lie close together, so that all of their pairs are shown in turn.

    On a narrow scale every pair is about equally informative, and the pairs that look closest mostly do so by
    chance. Favouring them would gain nothing, and would stretch the final scores apart.
    """
    variance = scores.var(axis=1, ddof=1, keepdims=True)
    return scores * variance / (variance + NARROW)
