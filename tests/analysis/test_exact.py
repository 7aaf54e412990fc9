from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import barnard_exact, binom, binomtest

from analysis import analyze
from analysis.comparisons.exact import barnard_p, binomial_p
from analysis.comparisons.pairs import verdicts
from analysis.inference.significance import holm
from tests.analysis.panels import counted

counts = st.integers(0, 14)


def barnard_by_brute_force(x1, y1, x2, y2):
    n1, n2 = x1 + y1, x2 + y2

    def z_squared(a, b):
        pooled = Fraction(a + b, n1 + n2)
        return (Fraction(a, n1) - Fraction(b, n2)) ** 2 / (pooled * (1 - pooled)) if 0 < pooled < 1 else 0

    seen = z_squared(x1, x2)
    extreme = np.array([[z_squared(a, b) >= seen for b in range(n2 + 1)] for a in range(n1 + 1)])
    p = np.linspace(0, 0.5, 1500)[:, None]
    return (
        (binom.pmf(np.arange(n1 + 1), n1, p) @ extreme * binom.pmf(np.arange(n2 + 1), n2, p))
        .sum(axis=1)
        .max()
    )


@given(st.tuples(counts, counts).filter(any), st.tuples(counts, counts).filter(any))
def test_barnard_matches_brute_force(one, other):
    assert barnard_p(*one, *other) == pytest.approx(barnard_by_brute_force(*one, *other), rel=1e-4, abs=0)


@pytest.mark.parametrize("table", [(70, 50, 50, 70), (1, 2, 110, 9), (40, 0, 61, 8)])
def test_barnard_matches_brute_force_on_large_and_uneven_samples(table):
    assert barnard_p(*table) == pytest.approx(barnard_by_brute_force(*table), rel=1e-4, abs=0)


def test_barnard_keeps_tables_that_tie_with_the_one_seen():
    assert barnard_p(7, 12, 8, 3) == pytest.approx(0.0675, abs=1e-4)


def test_the_mirrored_table_errs_as_often_as_the_docs_say():
    for votes, rate in ((20, 0.115), (42, 0.164)):
        rejected = [a for a in range(votes + 1) if barnard_p(a, votes - a, votes - a, a) < 0.05]
        assert binom.pmf(rejected, votes, 0.5).sum() == pytest.approx(rate, abs=0.001)


@given(st.tuples(st.integers(0, 150), st.integers(0, 150)).filter(any))
def test_binomial_matches_scipy_and_is_the_stricter_test(votes):
    a, b = votes
    assert binomial_p(a, b) == pytest.approx(binomtest(a, a + b).pvalue, rel=1e-9, abs=0)
    assert barnard_p(a, b, b, a) <= binomial_p(a, b) * (1 + 1e-9)


def test_holm_steps_down_and_passes_over_untested_pairs():
    p = np.array([0.01, np.nan, 0.04, 0.03, 0.005, 0.01, 0.9])
    adjusted = holm(p)
    assert np.isnan(adjusted[1])
    assert np.delete(adjusted, 1) == pytest.approx([0.05, 0.09, 0.09, 0.03, 0.05, 0.9])


def test_pairs_are_tested_from_eleven_comparisons_and_without_their_ties():
    votes = counted(("a", "b", 10, 0), ("c", "a", 8, 3), ("b", "c", 19, 1, 4), ("c", "d", 6, 6))
    pairs = analyze(votes).pairs
    assert list(pairs)[:7] == ["content", "a", "b", "wins_a", "wins_b", "p_barnard", "p_binomial"]
    assert pairs[["a", "b", "wins_a", "wins_b", "ties"]].to_numpy().tolist() == [
        ["a", "b", 10, 0, 0],
        ["a", "c", 3, 8, 0],
        ["b", "c", 19, 1, 4],
        ["c", "d", 6, 6, 0],
    ]
    assert list(verdicts(pairs)) == ["untested", "neither", "both", "neither"]
    assert pairs["p_barnard"][1] == pytest.approx(barnard_exact([[3, 8], [8, 3]]).pvalue)
    assert pairs["p_binomial_holm"][2] == pytest.approx(3 * 2 * 21 / 2**20)


def test_a_pair_that_passes_barnards_test_alone_is_told_apart():
    assert list(verdicts(analyze(counted(("a", "b", 14, 6))).pairs)) == ["barnard"]
