"""Ratings through `analyze` and into the report."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import StudyInfo, VotesError, analyze, read_votes, write_report
from analysis.limits import MOST_CONDITIONS
from analysis.report import methods
from analysis.report.answer import findings
from analysis.results import view_of
from benchmarks import rating_claims
from tests.analysis.ratings.test_least_squares import SCORES, graded

TRUTH = np.random.default_rng(0).normal(rating_claims.EVEN, 0.2, (8, 6))


def rated(observers=12, blocks=1, task="acr"):
    return rating_claims.panel(np.random.default_rng(1), (task, observers, blocks), TRUTH)


def test_the_tables_of_a_published_test(data):
    folder = data / "ratings/netflix-scrambled"
    results = analyze(read_votes(folder / "tidy.csv"), reference="reference")
    expected = pd.read_csv(folder / "expected.csv").set_index(["content", "condition"])
    stimuli, scores = (
        table.set_index(["content", "condition"]).loc[expected.index]
        for table in (results.stimuli, results.scores)
    )
    np.testing.assert_allclose(stimuli[expected.columns], expected, rtol=0, atol=1e-6)
    np.testing.assert_allclose(scores[["score", "se"]], expected[["mos", "mos_se"]], rtol=0, atol=1e-6)
    observers = pd.read_csv(folder / "expected_observers.csv")
    pd.testing.assert_frame_equal(
        results.observers[observers.columns], observers, atol=1e-6, check_dtype=False
    )
    assert (results.observers["flags"][-4:] != "").all()


def test_a_condition_is_the_mean_of_its_contents_with_observers_as_the_units_of_its_error():
    votes = rated().sample(frac=0.8, random_state=0)
    results = analyze(votes, reference="00")
    own = votes[votes["condition"] == "03"]
    mos = own.groupby("content")["rating"].mean().mean()
    each = (
        (own["rating"] - own.groupby("content")["rating"].transform("mean")).groupby(own["observer"]).mean()
    )
    row = results.scores.query("content == '(all)' and condition == '03'").iloc[0]
    expected = [mos, *stats.ttest_1samp(each - each.mean() + mos, 0).confidence_interval()]
    assert row[["score", "ci_low", "ci_high"]].tolist() == pytest.approx(expected)
    wide = votes.pivot_table("rating", ["observer", "content"], "condition")
    dmos = (wide["03"] - wide["00"] + 5).groupby("content").mean().mean()
    assert results.stimuli.query("content == '(all)' and condition == '03'")["dmos"].item() == pytest.approx(
        dmos
    )
    assert any("DMOS leaves out" in note for note in results.notes)


def test_a_difference_is_the_paired_t_test_whatever_the_biases():
    votes = rated()
    each = votes.pivot_table("rating", "observer", "condition")
    biased = votes.assign(rating=votes["rating"] + votes["observer"].astype(int))
    for table in (votes, biased):
        row = analyze(table).differences.query("content == '(all)' and a == '00' and b == '05'")
        assert row["p"].item() == pytest.approx(stats.ttest_rel(each["00"], each["05"]).pvalue)


def test_a_few_equal_ratings_show_no_equivalence():
    votes = pd.DataFrame({"observer": list("pqrpqr"), "condition": list("xxxyyy"), "rating": 5})
    assert analyze(votes, margin=0.3).claims.empty


@pytest.mark.parametrize("case", [("acr", 12, 1), ("ccr", 8, 1)])
def test_claims_keep_their_error_rates_with_biased_and_inconsistent_simulated_observers(case):
    rates = rating_claims.rates(case, 10)
    assert rates.filter(like="false").mean() < 0.08
    assert rates["found better-in-general"] == 1
    assert rates["covers a stimulus"] > 0.9


def test_ccr_clears_the_scores_of_the_order_and_reports_it():
    results = analyze(graded(["wx", "wx", "xw", "wy", "yw", "wz", "zw"], 200), reference="w")
    np.testing.assert_allclose(results.scores["score"], list(SCORES.values()), atol=0.08)
    assert results.claims.query("kind == 'side-bias'")["a"].tolist() == ["side b"]
    assert results.observers["bias"].std() == pytest.approx(0.5, abs=0.1)


def test_ccr_in_one_order_claims_only_what_the_order_cannot_explain():
    votes = graded(["wx", "wz"], 30)
    assert analyze(votes).claims[["a", "b"]].to_numpy().tolist() == [["z", "x"]]
    assert len(analyze(votes, unordered=True).claims.query("a == 'z'")) == 2


def test_ccr_in_one_order_with_circles_points_to_unordered():
    assert "--unordered" in analyze(graded(["wx", "wy", "xy"])).notes[0]


def test_the_answer_puts_no_difference_beyond_the_scale():
    votes = pd.DataFrame({"observer": "p", "condition": list("wxyz"), "rating": [5, 4, 2, 1]})
    [finding] = findings(view_of(analyze(votes)))
    assert "of any size" in finding.support


def test_anonymous_ratings_are_said_to_have_no_dmos():
    results = analyze(rated().drop(columns="observer"), reference="00")
    assert "dmos" not in results.stimuli
    assert results.notes == ["There is no DMOS, as the ratings do not all name their observer."]


def test_only_a_task_with_two_clips_is_asked_for_their_layout():
    unstated = {task: methods.unstated(view_of(analyze(rated(3), task=task))) for task in ("acr", "dcr")}
    assert set(unstated["dcr"]) - set(unstated["acr"]) == {"presentation"}


def test_options_for_pairs_are_refused():
    with pytest.raises(VotesError, match="--intervals is for pairs"):
        analyze(rated(), intervals="bootstrap")


@pytest.mark.usefixtures("no_pdf")
def test_the_report_has_the_fields_figures(tmp_path):
    votes = rated().query("content < '04'")
    metrics = votes.groupby(["content", "condition"], as_index=False)["rating"].mean()
    metrics = metrics.assign(mse=10 - metrics.pop("rating"))
    info = StudyInfo(task="acr-hr", scale=(1, 5), labels=["<Bad>", "Poor", "Fair", "Good", "Excellent"])
    results = analyze(votes, info, reference="00", metrics=metrics)
    assert results.metric_performance[["pearson", "rmse"]].iloc[0].tolist() == pytest.approx([1, 0], abs=1e-6)
    page = write_report(results, tmp_path).read_text("utf-8")
    for figure in ("scores-mean", "dmos", "mos", "distribution", "observers", "metric-mos"):
        assert f'href="{figure}.pdf"' in page
    assert "1 &lt;Bad&gt;" in (tmp_path / "distribution.svg").read_text("utf-8")
    assert "mean opinion score (MOS), from 1 to 5" in page
    assert "higher is better; some papers" in page


ODD = {
    "ccr": lambda: rated(4, task="ccr").query("content < '02' and a < '03' and b < '03'"),
    "anonymous": lambda: rated().query("content == '00'").drop(columns=["observer", "content"]),
    "one rating": lambda: rated()[:1],
    "too many stimuli": lambda: pd.DataFrame(
        [
            (o, f"clip{n}", (n * 7 + len(o)) % 100)
            for o in ("p", "qq", "rrr")
            for n in range(MOST_CONDITIONS + 1)
        ],
        columns=["observer", "condition", "rating"],
    ),
}


@pytest.mark.parametrize("name", ODD)
@pytest.mark.usefixtures("no_pdf")
def test_unusual_tests_get_scores_and_a_report(tmp_path, name):
    results = analyze(ODD[name]())
    assert results.scores["score"].notna().all()
    assert results.claims.empty == (name in ("one rating", "too many stimuli"))
    assert ">nan<" not in write_report(results, tmp_path).read_text("utf-8")
