from itertools import combinations

import choix
import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from analysis.comparisons.fitting import fit
from experiment.design import choose_pairs
from experiment.design.active import NARROW, PRIOR_PRECISION, STRETCH, active_pairs
from experiment.design.estimates import reported_scores, working_scores
from experiment.sample_size.forecasting import forecast


def random_wins(panels, count, votes):
    rng = np.random.default_rng(1)
    scores = rng.uniform(0, 4, (panels, count))
    wins = rng.poisson(votes / (1 + np.exp(scores[:, None, :] - scores[:, :, None]))).astype(float)
    return (wins + np.eye(count, k=1)) * (1 - np.eye(count))


def test_working_scores_match_choix():
    wins = random_wins(3, 6, 2)
    for own, found in zip(wins, working_scores(wins), strict=True):
        games = [pair for pair, times in np.ndenumerate(own) for _ in range(int(times))]
        np.testing.assert_allclose(found, choix.opt_pairwise(6, games, alpha=1 / 32, tol=1e-8), atol=1e-4)


def test_reported_scores_are_those_of_the_analysis():
    wins = random_wins(20, 5, 3)
    fits = [fit(own) for own in wins]
    assert {each.method for each in fits} == {"ML", "Firth"}
    np.testing.assert_allclose(reported_scores(wins), [each.scores for each in fits], atol=1e-3)


def test_each_pair_is_the_one_that_brute_force_finds():
    wins = random_wins(4, 7, 3)
    chosen = active_pairs(wins, np.random.default_rng(1))
    for own, scores, edges in zip(wins, working_scores(wins), chosen.tolist(), strict=True):
        trust = 1 / (1 + NARROW / scores.var(ddof=1))
        information = 0.25 / np.cosh(trust * (scores[:, None] - scores) / 2) ** 2
        votes, left = own + own.T, list(combinations(range(7), 2))
        for edge in edges:
            variances = []
            for i, j in left:
                weights = votes * information
                weights[i, j] = weights[j, i] = (votes[i, j] + 2) * information[i, j]
                covariance = np.linalg.inv(np.diag(weights.sum(axis=1) + PRIOR_PRECISION) - weights)
                stretch = scores @ covariance @ scores / (scores @ scores)
                variances.append(np.trace(covariance) + STRETCH * stretch)
            assert tuple(edge) == left.pop(np.argmin(variances))
            votes[edge, edge[::-1]] += 2


@pytest.mark.parametrize("count", [*range(2, 27), 100])
def test_the_first_couple_links_all_conditions(count):
    for edges in active_pairs(np.zeros((3, count, count)), np.random.default_rng(1)):
        graph = coo_array((np.ones(len(edges)), edges.T), shape=(count, count))
        assert connected_components(graph, directed=False)[0] == 1


def test_it_beats_the_rectangular_design_on_a_wide_scale():
    ard, active = (
        forecast(method, [np.linspace(0, 8, 16)], seed=1, largest=16, runs=100).precision[-1]
        for method in ("ard", "active")
    )
    assert (active / ard) ** 2 < 0.8


def test_three_conditions_get_the_rectangular_design():
    ard, active = (forecast(method, [[0, 4, 8]], seed=1, largest=8, runs=50) for method in ("ard", "active"))
    assert active.precision == ard.precision


def test_the_full_design_has_every_pair():
    pairs = choose_pairs("full", {"clip": "abcde"}, [], seed=1, couple=0)
    assert sorted(tuple(sorted((pair.a, pair.b))) for pair in pairs) == list(combinations("abcde", 2))
