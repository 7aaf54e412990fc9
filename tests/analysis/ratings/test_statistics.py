"""The plain statistics of ratings, against published answers, peers and sums done by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from analysis import read_votes
from analysis.ratings.means import crushed, differential_votes, means
from analysis.ratings.prediction import mapping, predict
from analysis.ratings.screening import bt500, correlations
from analysis.ratings.subjects import fit_subjects
from analysis.ratings.table import Ratings


def from_matrix(votes):
    """A row for each stimulus of one content, a column for each observer, and NaN for gaps."""
    stimulus, observer = np.nonzero(~np.isnan(votes))
    names = {"observer": [f"o{at:03}" for at in observer], "condition": [f"c{at:03}" for at in stimulus]}
    return Ratings.from_table(pd.DataFrame({**names, "content": "", "rating": votes[stimulus, observer]}))


@pytest.mark.parametrize("name", ["netflix", "netflix-scrambled", "vqeg-hd3"])
def test_published_ratings(data, name):
    folder = data / "ratings" / name
    ratings = Ratings.from_table(read_votes(folder / "tidy.csv"))
    expected = ratings.stimuli.merge(pd.read_csv(folder / "expected.csv"))
    plain = means(ratings.stimulus, ratings.observer, ratings.value, len(ratings.stimuli))
    model = fit_subjects(ratings)
    votes = differential_votes(ratings, "reference", 5)
    dmos = means(ratings.stimulus, ratings.observer, votes, len(expected))
    ours = [plain.value, plain.se, dmos.value, dmos.se, model.quality, model.se]
    np.testing.assert_allclose(np.transpose(ours), expected.iloc[:, 2:], rtol=0, atol=1e-6)
    ours = [model.bias, model.inconsistency, bt500(ratings)[2]]
    observers = pd.read_csv(folder / "expected_observers.csv", index_col="observer").loc[ratings.observers]
    np.testing.assert_allclose(np.transpose(ours), observers, rtol=0, atol=1e-6)


def test_repeats_are_averaged_within_each_observer_and_the_interval_is_students():
    found = means(np.array([0, 0, 0, 0, 1]), np.array([0, 0, 1, 2, 0]), np.array([5.0, 3, 2, 1, 4]), 3)
    low, high = stats.ttest_1samp([4, 2, 1], 0).confidence_interval()
    np.testing.assert_allclose(found.value, [7 / 3, 4, np.nan])
    np.testing.assert_allclose(found.half_width, [(high - low) / 2, np.nan, np.nan])


def test_a_differential_vote_needs_the_same_observers_reference():
    votes = differential_votes(from_matrix(np.array([[4, 3, np.nan], [2, 5, 1]])), "c000", 5)
    np.testing.assert_array_equal(votes, [5, 5, 3, 7, np.nan])
    np.testing.assert_allclose(crushed(votes), [5, 5, 3, 49 / 9, np.nan])


def simulated(random, stimuli, observers):
    quality, spread = random.uniform(1, 5, stimuli), random.uniform(0.3, 1.2, observers)
    bias = random.normal(0, 0.4, observers)
    return quality, quality[:, None] + bias - bias.mean() + spread * random.normal(size=(stimuli, observers))


def test_with_gaps_the_subject_model_is_a_maximum_of_its_likelihood():
    random = np.random.default_rng(0)
    votes = simulated(random, 60, 25)[1]
    votes[random.random(votes.shape) < 0.2] = np.nan
    model = fit_subjects(from_matrix(votes))

    def cost(x):
        return -np.nansum(stats.norm.logpdf(votes, x[:60, None] + x[60:85], x[85:]))

    slope = optimize.approx_fprime(np.concatenate([model.quality, model.bias, model.inconsistency]), cost)
    assert not model.guarded
    assert np.abs(slope).max() < 1e-3
    assert model.bias.mean() == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("stimuli", [10, 80])
def test_in_small_studies_the_subject_model_does_not_collapse_and_beats_the_mos(stimuli):
    random, errors, guarded = np.random.default_rng(1), [], 0
    for _ in range(60):
        quality, votes = simulated(random, stimuli, 8)
        model = fit_subjects(from_matrix(votes))
        assert model.inconsistency.min() > 0.1
        errors.append([np.mean((each - quality) ** 2) for each in (model.quality, votes.mean(axis=1))])
        guarded += model.guarded
    assert guarded > 10
    assert np.less(*np.mean(errors, axis=0))


def test_observers_who_all_agree_give_their_votes_back():
    ratings = from_matrix(np.repeat([[1.0], [3], [5]], 4, axis=1))
    np.testing.assert_allclose(fit_subjects(ratings).quality, [1, 3, 5])
    assert not bt500(ratings)[0].any()


def test_bt500_rejects_who_strays_both_ways_but_not_who_is_only_harsh():
    usual = np.array([2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 4, 4, 4])  # with a 1 or a 5: kurtosis 2.9, bound 1.8
    rows = [[*usual, wild, harsh] for wild, harsh in [(5, 3), (1, 3), (3, 1), (3, 1)]]
    above, below, rejected = bt500(from_matrix(np.array([*rows, [5] * 16], float)))
    assert (above[-2:].tolist(), below[-2:].tolist()) == ([1, 0], [1, 2])
    assert np.flatnonzero(rejected).tolist() == [14]


def test_correlations_are_pearsons_and_a_constant_voter_has_none():
    votes = simulated(np.random.default_rng(2), 12, 5)[1]
    votes[:, 4], votes[3, 0] = 3.3, np.nan
    expected = pd.DataFrame(votes[:, :4]).corrwith(pd.Series(np.nanmean(votes, axis=1)))
    np.testing.assert_allclose(correlations(from_matrix(votes)), [*expected, np.nan])


@pytest.mark.parametrize("sign", [1, -1])
def test_p1401_where_the_free_cubic_is_monotonic(sign):
    random = np.random.default_rng(3)
    metric = random.uniform(25, 45, 40)
    score = 1 + (metric - 25) / 5 + random.normal(0, 0.2, 40)
    error = np.abs(np.polyval(np.polyfit(metric, score, 3), metric) - score)
    found = predict(np.append(sign * metric, np.inf), np.append(score, 5), np.full(41, 0.2))
    pearson = stats.pearsonr(np.polyval(np.polyfit(metric, score, 3), metric), score)
    assert (found.pearson, found.pearson_low, found.pearson_high) == pytest.approx(
        (pearson.statistic, *pearson.confidence_interval())
    )
    assert found.spearman_overall == pytest.approx(sign * stats.spearmanr(metric, score).statistic)
    assert found.rmse == pytest.approx(np.sqrt(np.sum(error**2) / 36))
    assert found.rmse_low < found.rmse < found.rmse_high
    assert found.rmse_star == pytest.approx(np.sqrt(np.sum((error[error > 0.2] - 0.2) ** 2) / 36))
    assert (found.outlier_ratio, found.mapped_stimuli) == (np.mean(error > 0.2), 40)


@pytest.mark.parametrize("shape", [lambda x: np.tanh(12 * x - 6), lambda x: x + np.sin(7 * x) / 2])
def test_the_mapping_is_the_best_cubic_that_never_turns(shape):
    x, grid = np.linspace(0, 1, 30), np.linspace(0, 1, 400)
    ours = mapping(x, shape(x))
    best = optimize.minimize(
        lambda c: np.sum((np.polyval(c, x) - shape(x)) ** 2),
        [0, 0, 1, 0],
        constraints={"type": "ineq", "fun": lambda c: np.polyval(np.polyder(c), grid)},
        tol=1e-12,
    )
    assert ours.deriv()(grid).min() > -1e-9
    assert np.sum((ours(x) - shape(x)) ** 2) == pytest.approx(best.fun, rel=1e-4)


def test_a_metric_that_never_varies_predicts_nothing_and_few_stimuli_are_not_judged():
    assert predict(np.ones(8), np.arange(8.0), np.ones(8)).pearson == 0
    assert predict(np.arange(5.0), np.arange(5.0), np.ones(5)) is None
