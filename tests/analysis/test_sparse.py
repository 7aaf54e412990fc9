"""Sparse votes, unequal exposure and adaptive designs. All observers are simulated."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.stats import t

from analysis import analyze
from analysis.inference.moderation import prior
from benchmarks import hard_claims
from benchmarks.hard_claims import crowd, rates


@pytest.mark.parametrize("task", ["pairs", "acr", "ccr"])
def test_a_sparse_crowd_keeps_one_scale_finds_its_differences_and_gets_a_report(task, tmp_path):
    random = np.random.default_rng(0)
    truth = np.tile(np.linspace(-1, 1, 5), (12, 1)) * (3 if task == "pairs" else 1)
    results = analyze(crowd(random, task, truth, 120 if task == "acr" else 90), resamples=100)
    assert set(results.claims["content"]) == {"(all)"}
    assert ["better", "004", "000"] in results.claims[["kind", "a", "b"]].to_numpy().tolist()
    assert not results.warnings
    assert "one model of all these contents" in results.write(tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize("task", ["pairs", "acr", "ccr"])
def test_equal_conditions_in_a_sparse_crowd_seldom_get_a_claim(task):
    # The benchmark holds each rate to 7%. These few panels can show only a gross fault.
    found = rates(partial(hard_claims.sparse_crowd, task, 1.2), 8)
    assert found.drop(found.filter(like="covers").index).max() <= 2 / 8
    assert found.filter(like="covers").min() > 0.85


def test_lone_ratings_have_the_variance_of_the_other_ratings():
    rows = [("x", 1), ("x", 3), ("y", 4)]  # the variance of x's ratings is 2
    votes = pd.DataFrame(
        (f"{content}-{at}", str(content), name, rating)
        for content in range(20)
        for at, (name, rating) in enumerate(rows)
    ).set_axis(["observer", "content", "condition", "rating"], axis=1)
    row = analyze(votes).differences.set_index("content").loc["(all)"]
    assert row["ci_high"] - row["estimate"] == pytest.approx(t.ppf(0.975, 19) * np.sqrt((2 / 2 + 2) / 20))


def test_a_condition_that_is_missing_from_the_best_contents_is_not_taken_for_worse():
    random = np.random.default_rng(0)
    votes = crowd(random, "acr", np.repeat([[-1.0], [1.0]], 20, axis=0) * np.ones(3), 500)
    votes = votes[(votes["condition"] != "000") | (votes["content"] < "024")]
    results = analyze(votes)
    plain = votes.groupby("condition")["rating"].mean().to_numpy()
    assert plain[0] < plain[1] - 0.4
    assert results.scores.query("content == '(all)'")["score"].tolist() == results.means["score"].tolist()
    assert np.ptp(results.means["score"]) < 0.2
    assert "better" not in set(results.claims["kind"])


def test_where_contents_are_alike_the_joint_fit_is_close_to_one_clustered_logistic_regression():
    random = np.random.default_rng(1)
    votes = crowd(random, "pairs", np.tile([0, 1.0, 2.0], (300, 1)), 900)
    design = pd.get_dummies(votes["a"]).astype(float) - pd.get_dummies(votes["b"])
    theirs = sm.GLM(votes["winner"] == votes["a"], design.iloc[:, 1:], sm.families.Binomial()).fit(
        cov_type="cluster", cov_kwds={"groups": pd.factorize(votes["observer"])[0]}
    )
    ours = analyze(votes, resamples=0, unordered=True).means[1:]
    assert list(ours["score"]) == pytest.approx(list(theirs.params), rel=0.1)
    assert list((ours["ci_high"] - ours["score"]) / 2) == pytest.approx(list(theirs.bse), rel=0.15)


def test_the_rarer_name_of_one_condition_does_not_lead():
    found = rates(partial(hard_claims.unequal_exposure, "pairs", 2000), 12)
    assert abs(100 * found["bias"]) < 0.2  # the mean of the contents' own scores is off by 0.5


def test_an_adaptive_design_does_not_make_equal_conditions_depend_on_the_content():
    assert rates(partial(hard_claims.close_conditions, "ideal", "ard", 0), 20)["depends-on-content"] <= 0.1


def test_designed_groups_of_contents_stay_apart():
    votes = pd.DataFrame(
        {"observer": str(n), "content": content, "condition": name, "rating": n + 1}
        for n in range(3)
        for content, names in zip("pqrs", ["abc", "abc", "abd", "abd"], strict=True)
        for name in names
    )
    assert {"(group 1)", "(group 2)"} <= set(analyze(votes).means["content"])


def test_the_prior_of_the_variances_is_recovered():
    random = np.random.default_rng(0)
    variances = 0.3 * 8 / random.chisquare(8, 20_000) * random.chisquare(5, 20_000) / 5
    assert prior(variances, 5, 200) == pytest.approx((0.3, 8), rel=0.08)


def test_one_fixed_order_of_ratings_is_warned_of_and_random_orders_are_not():
    random = np.random.default_rng(0)
    observer, content, condition = np.indices((20, 6, 4)).reshape(3, -1).astype(str)
    votes = pd.DataFrame({"observer": observer, "content": content, "condition": condition})
    votes["rating"] = random.integers(1, 6, len(votes))
    fixed, varied = (
        np.tile(random.permutation(24), 20),
        random.permuted(np.tile(np.arange(24), (20, 1)), axis=1),
    )
    assert "order of the trials was not random" in analyze(votes.assign(trial=fixed)).warnings[0]
    assert not analyze(votes.assign(trial=varied.ravel())).warnings
