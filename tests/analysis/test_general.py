"""What referees ask for: reliability, and BD-rates and metrics for contents like these."""

import bjontegaard
import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr, ttest_1samp, ttest_rel

from analysis import analyze
from analysis.ladders.bd_mos import score_gains
from analysis.ladders.bd_rate import Ladder, bd_rate
from analysis.results import terminal_lines

RATES = np.array([500.0, 1000, 2500, 6000])


def table(matrix):
    stimulus, observer = np.indices(np.shape(matrix)).reshape(2, -1).astype(str)
    return pd.DataFrame({"observer": observer, "condition": stimulus, "rating": np.ravel(matrix)})


def test_the_intraclass_correlations_are_those_of_shrout_and_fleiss_example():
    ratings = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    row = analyze(table(ratings)).reliability.iloc[0]
    assert list(row[["icc", "icc_consistency", "icc_mean", "icc_low", "icc_high"]]) == pytest.approx(
        [0.29, 0.71, 0.62, 0.019, 0.76], abs=0.005
    )


def test_the_intraclass_correlation_survives_gaps():
    random = np.random.default_rng(0)
    quality, bias = random.normal(0, 1, (200, 1)), random.normal(0, 0.5, 60)
    votes = table(50 + quality + bias + random.normal(0, 0.7, (200, 60))).sample(frac=0.15, random_state=0)
    expected = quality.var() / (quality.var() + bias.var() + 0.49)
    assert analyze(votes).reliability["icc"][0] == pytest.approx(expected, abs=0.03)


def test_binomial_ratings_on_five_points_have_an_sos_parameter_of_a_quarter():
    ratings = 1 + np.random.default_rng(0).binomial(4, np.linspace(0.1, 0.9, 30)[:, None], (30, 200))
    assert analyze(table(ratings)).reliability["sos_a"][0] == pytest.approx(0.25, abs=0.01)


def test_bd_mos_is_that_of_the_bjontegaard_package():
    anchor, test = np.array([1.5, 2.4, 3.6, 4.1]), np.array([2.0, 3.1, 4.0, 4.6])
    theirs = bjontegaard.bd_psnr(RATES, anchor, 1.1 * RATES, test, method="pchip")
    assert score_gains(Ladder(RATES, anchor[None]), Ladder(1.1 * RATES, test[None])) == pytest.approx(
        [theirs]
    )


def test_the_general_interval_of_a_bd_rate_is_a_t_interval_of_the_log_ratios():
    ratios, scores = np.array([0.6, 0.7, 0.9, 1.05, 0.8]), np.array([[1.5, 2.4, 3.6, 4.1]])
    found = bd_rate([(Ladder(RATES, scores), Ladder(ratio * RATES, scores)) for ratio in ratios])
    theirs = 100 * np.expm1(ttest_1samp(np.log(ratios), 0).confidence_interval())
    assert (found.general_low, found.general_high) == pytest.approx(tuple(theirs))


def test_ladders_without_a_score_in_common_still_get_a_bd_mos():
    factors = pd.DataFrame({"condition": list("0123"), "codec": list("aabb"), "bitrate": [1, 2, 1, 2]})
    noise = 0.1 * np.random.default_rng(0).normal(size=(4, 12))
    results = analyze(table(np.array([[1.2], [2], [3.7], [4.5]]) + noise), factors=factors)
    assert results.bd_rates["bd_mos"][0] == pytest.approx(2.5, abs=0.1)
    assert "at equal bitrates, 'b' scores 2." in " ".join(terminal_lines(results))


def test_metrics_are_compared_over_contents(tmp_path):
    random = np.random.default_rng(0)
    truth = random.uniform(1.5, 4.5, (8, 10))
    votes = pd.concat(
        table(random.normal(own[:, None], 0.3, (10, 6))).assign(content=str(at))
        for at, own in enumerate(truth)
    )
    content, condition = np.indices(truth.shape).reshape(2, -1).astype(str)
    metrics = pd.DataFrame({"content": content, "condition": condition})
    metrics["good"] = random.normal(truth, 0.2).ravel()
    metrics["shifted"] = (random.normal(truth, 0.2) + random.normal(0, 1, (8, 1))).ravel()
    results = analyze(votes, metrics=metrics)

    joined = results.scores.merge(metrics).groupby("content")
    ranks = {
        name: [spearmanr(own[name], own["score"]).statistic for _, own in joined]
        for name in ("good", "shifted")
    }
    tests = results.metric_differences.set_index("measure")
    assert tests["p_general"]["spearman"] == pytest.approx(ttest_rel(*ranks.values()).pvalue)
    assert results.claims.query("kind == 'metric-better'")[["a", "b"]].to_numpy().tolist() == [
        ["good", "shifted"]
    ]
    row = results.metric_performance.set_index("metric").loc["shifted"]
    assert row["pearson_general_high"] - row["pearson_general_low"] > row["pearson_high"] - row["pearson_low"]
    assert "significantly higher than that of &#39;shifted" in results.write(tmp_path).read_text("utf-8")
