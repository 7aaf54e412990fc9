import bjontegaard
import numpy as np
import pytest
from scipy.optimize import isotonic_regression

from analysis.ladders.bd_rate import Ladder, bd_rate, envelope, levelled

RATES = np.array([1e6, 2e6, 4e6, 8e6])


def rate(anchor, test, rates=RATES):
    return bd_rate([(Ladder(RATES, np.atleast_2d(anchor)), Ladder(rates, np.atleast_2d(test)))])


@pytest.mark.parametrize("rungs", [2, 3, 4, 7])
def test_equal_to_the_bjontegaard_package(rungs):
    random = np.random.default_rng(rungs)
    for _ in range(20):
        rates = np.exp(np.cumsum(random.uniform(0.1, 1.5, (2, rungs)), axis=1))
        scores = np.sort(random.uniform(1, 5, (2, rungs)))
        scores[:, 0], scores[:, -1] = scores[:, 0] - 3, scores[:, -1] + 3
        theirs = bjontegaard.bd_rate(rates[0], scores[0], rates[1], scores[1], "pchip", min_overlap=0)
        ours = bd_rate([(Ladder(rates[0], scores[:1]), Ladder(rates[1, ::-1], scores[1:, ::-1]))])
        assert ours.percent == pytest.approx(theirs, rel=1e-9)


def test_straight_lines_have_a_closed_form():
    # The test needs 2 ** (-score / 2) of the anchor's bitrate, and both reach the scores 0 to 3.
    found = rate([0, 1, 2, 3], [0, 2, 4, 6])
    assert (found.percent, found.overlap) == pytest.approx((100 * (2**-0.75 - 1), 0.5))
    assert found.monotonic
    assert np.isnan(found.low)


def test_a_curve_that_falls_is_levelled_and_said_to_be():
    scores = [1, 3.2, 2.8, 4]
    found = rate(scores, scores, RATES * 0.6)
    assert (found.percent, found.monotonic) == (pytest.approx(-40), False)
    nearly = rate([1, 2, 3, 4], [1, 3 - 1e-7, 3 + 1e-7, 4]).percent
    assert rate([1, 2, 3, 4], scores).percent == pytest.approx(nearly, abs=1e-4)
    rows = np.random.default_rng(0).normal(size=(50, 6))
    np.testing.assert_allclose(levelled(rows), [isotonic_regression(row).x for row in rows], atol=1e-12)


@pytest.mark.parametrize("test", [[4.1, 4.2, 4.3, 4.4], [3, 3, 3, 3], [4, 3, 2, 1]])
def test_no_value_without_an_overlap(test):
    found = rate([1, 2, 3, 4], test)
    assert np.isnan(found.percent)
    assert found.overlap == 0


def test_no_interval_if_resamples_often_lose_the_overlap():
    noise = np.random.default_rng(0).normal(0, 0.2, (2, 500, 4)) * (np.arange(500) > 0)[:, None]
    found = rate([1, 2, 2.5, 3] + noise[0], [2.8, 3.5, 4, 4.5] + noise[1])
    assert found.percent < 0
    assert found.undefined > 0.1
    assert np.isnan([found.low, found.high]).all()


def test_contents_are_averaged_as_ratios():
    scores = np.array([[1.0, 2, 3, 4]])
    contents = [(Ladder(RATES, scores), Ladder(RATES * ratio, scores)) for ratio in (0.5, 2)]
    assert bd_rate(contents).percent == pytest.approx(0, abs=1e-9)


def test_the_interval_covers_the_true_saving():
    random, truth, covered = np.random.default_rng(0), np.array([1.8, 2.9, 3.8, 4.2]), 0
    for _ in range(300):
        votes = truth + random.normal(0, 0.7, (2, 24, 4))
        weights = np.vstack([np.ones(24), random.multinomial(24, [1 / 24] * 24, 400)]) / 24
        found = rate(weights @ votes[0], weights @ votes[1], RATES * 0.7)
        covered += found.low < -30 < found.high
    assert 0.9 < covered / 300 < 0.99


def test_the_envelope_takes_the_best_size_at_each_bitrate():
    small = Ladder(np.array([1.0, 4]), np.array([[2.0, 3]]))
    large = Ladder(np.array([1.05, 2, 8]), np.array([[1.0, 2, 5]]))
    best = envelope([small, large])
    np.testing.assert_allclose(best.bitrates, [1, 1.05, 2, 4, 8])
    np.testing.assert_allclose(best.scores[0], [2, 2 + np.log2(1.05) / 2, 2.5, 3.5, 5])
