import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from analysis.ratings.least_squares import linked_ratings, order_effect
from analysis.ratings.table import Ratings

SCORES = {"w": 0, "x": -0.5, "y": -1.5, "z": 1}


def graded(pairs, observers=10, order=0.4, seed=0):
    """Each simulated observer has an effect of order of their own, and leaves out some pairs."""
    random, rows = np.random.default_rng(seed), []
    for observer in range(observers):
        pull = order + random.normal(0, 0.5)
        rows += [
            (f"o{observer}", "park", a, b, SCORES[b] - SCORES[a] + pull + random.normal(0, 0.5))
            for a, b in pairs
            if random.random() < 0.8
        ]
    return pd.DataFrame(rows, columns=["observer", "content", "a", "b", "rating"])


def test_scores_and_order_equal_a_regression_clustered_by_observer():
    votes = graded(["wx", "xw", "wy", "yz", "zy", "xz"])
    [linked] = linked_ratings(Ratings.from_table(votes))
    order = order_effect([linked])
    scores = linked.fit(linked.value - order.value)
    design = [*((votes["b"] == name) * 1.0 - (votes["a"] == name) for name in "xyz"), np.ones(len(votes))]
    clusters = {"groups": votes["observer"].factorize()[0], "use_correction": False}
    peer = sm.OLS(votes["rating"].to_numpy(), np.transpose(design)).fit(cov_type="cluster", cov_kwds=clusters)
    np.testing.assert_allclose([*scores[1:] - scores[0], order.value], peer.params)
    assert (order.se, order.df) == (pytest.approx(peer.bse[-1] * np.sqrt(10 / 9)), 9)


def test_a_reference_that_always_comes_first_hides_the_effect_of_order():
    assert order_effect(list(linked_ratings(Ratings.from_table(graded(["wx", "wy", "wz"]))))).confounded


def test_one_order_with_circles_widens_the_error_and_moves_no_score():
    order = order_effect(list(linked_ratings(Ratings.from_table(graded(["wx", "wy", "xy"], 200)))))
    assert (order.value, order.measured, order.confounded) == (0, False, False)
    assert order.se == pytest.approx(0.4, abs=0.15)


def test_conditions_that_never_meet_are_scored_apart():
    votes = graded(["wy", "zx"])
    sets = list(linked_ratings(Ratings.from_table(votes)))
    assert [each.conditions for each in sets] == [["w", "y"], ["x", "z"]]
    assert -np.diff(sets[1].fit(sets[1].value))[0] == pytest.approx(votes.query("a == 'z'")["rating"].mean())
