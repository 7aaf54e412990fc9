import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2_contingency, norm

from analysis import StudyInfo, VotesError, analyze
from analysis.comparisons.fitting import fit
from tests.analysis.panels import SCORES, counted, panel, win_matrix


def scores_of(results, content):
    return results.scores[results.scores["content"] == content].set_index("condition")["score"].to_dict()


def test_known_scores_are_recovered():
    scores = analyze(panel(observers=300), reference="source", intervals="wald", resamples=0).scores
    assert list(scores) == ["content", "condition", "score", "se", "ci_low", "ci_high", "method"]
    assert ((scores["score"] - scores["condition"].map(SCORES)).abs() <= 3 * scores["se"]).all()
    assert list(scores["ci_high"] - scores["ci_low"]) == pytest.approx(list(3.92 * scores["se"]), rel=1e-4)


def test_a_tie_is_half_a_win_and_the_first_name_stands_at_zero():
    assert scores_of(analyze(counted(("b", "a", 5, 1, 2))), "park") == pytest.approx({"a": 0, "b": np.log(3)})


def test_a_difference_has_walds_p_where_there_are_no_observers():
    [row] = analyze(counted(("a", "b", 30, 10)), unordered=True).differences.itertuples()
    assert row.p == pytest.approx(2 * norm.sf(np.log(3) / np.sqrt(1 / 30 + 1 / 10)))


def test_only_contents_with_the_same_conditions_share_a_scale():
    one = panel({"source": 0, "x": -1, "y": -2}, contents=["c1", "c2"])
    other = panel({"source": 0, "x": -2, "z": -1}, contents=["c3", "c4"], seed=1)
    results = analyze(pd.concat([one, other]), reference="source", resamples=0)
    assert list(scores_of(results, "(group 1)").values()) == pytest.approx(fit(win_matrix(one)).scores)
    assert list(scores_of(results, "(group 2)")) == ["source", "x", "z"]
    assert list(scores_of(results, "(all)")) == ["source", "x"]
    pooled = results.pairs[results.pairs["content"] == "(all)"].set_index(["a", "b"])
    assert (pooled["wins_a"] + pooled["wins_b"]).to_dict() == {
        ("source", "x"): 48,
        **dict.fromkeys([("source", "y"), ("source", "z"), ("x", "y"), ("x", "z")], 24),
    }


def test_contents_without_common_conditions_are_not_pooled():
    votes = pd.concat([counted(("a", "b", 3, 2)), counted(("c", "d", 3, 2), content="lake")])
    assert set(analyze(votes).scores["content"]) == {"lake", "park"}


def test_a_study_in_progress_is_pooled_by_its_plan():
    votes = pd.concat([counted(("a", "b", 3, 2)), counted(("b", "c", 3, 2), content="lake")])
    info = StudyInfo(conditions=dict.fromkeys(["park", "lake"], ("a", "b", "c")))
    assert list(scores_of(analyze(votes, info), "(all)")) == ["a", "b", "c"]


def test_dependence_on_content_is_the_likelihood_ratio_test():
    votes = pd.concat([counted(("a", "b", 30, 10)), counted(("a", "b", 18, 22), content="lake")])
    expected = chi2_contingency([[30, 10], [18, 22]], correction=False, lambda_="log-likelihood").pvalue
    assert analyze(votes, unordered=True).fits.set_index("content")["p_same_scores"][
        "(all)"
    ] == pytest.approx(expected)


def test_a_content_called_like_the_pool_keeps_its_name():
    results = analyze(panel(contents=["(all)", "park"]), resamples=0)
    assert results.fits.set_index("content")["votes"].to_dict() == {"(all)": 72, "park": 72, "((all))": 144}


def test_unlinked_conditions_are_named_and_scored_apart():
    results = analyze(counted(("a", "b", 3, 1), ("c", "d", 2, 4)), reference="d")
    assert scores_of(results, "park") == pytest.approx({"c": -np.log(2), "d": 0})
    assert scores_of(results, "park (unlinked 1)") == pytest.approx({"a": 0, "b": -np.log(3)})
    assert "no chain of comparisons links a and b to c and d" in results.warnings[0]


def test_firths_penalty_is_announced():
    results = analyze(counted(("a", "b", 5, 0)))
    assert set(results.scores["method"]) == {"Firth"}
    assert "Firth's penalty was used for park" in results.notes[0]


def test_exclusion_gives_both_results():
    votes = panel()
    results = analyze(votes, exclude="o03", resamples=0)
    assert results.scores.equals(analyze(votes[votes["observer"] != "o03"], resamples=0).scores)
    assert results.scores_all_observers.equals(analyze(votes, resamples=0).scores)
    assert list(results.observers.query("excluded == 1")["observer"]) == ["o03"]


@pytest.mark.parametrize(
    ("column", "usual", "odd", "note"),
    [
        ("phase", "test", "training", "6 training votes"),
        ("preview", "0", "1", "6 votes on scaled preview"),
        ("withdrawn", "0", "1", "1 withdrawn observer"),
    ],
)
def test_votes_that_do_not_count_are_left_out_and_mentioned(column, usual, odd, note):
    votes = panel()
    votes[column] = np.where(votes["observer"] == "o00", odd, usual)
    results = analyze(votes, resamples=0)
    assert results.scores.equals(analyze(panel()[6:], resamples=0).scores)
    assert note in results.notes[0]


def test_preview_votes_count_on_request_with_a_warning():
    votes = panel().assign(preview=1)
    with pytest.raises(VotesError, match="--include-preview"):
        analyze(votes)
    assert "Included: 72 votes on scaled preview" in analyze(votes, include_preview=True).warnings[0]


def test_late_trials_are_listed_and_left_out_only_on_request():
    votes = panel().assign(trial=range(72), late_frames=0, dropped_frames=0)
    votes.loc[3, "late_frames"] = votes.loc[40, "dropped_frames"] = 2
    kept, dropped = (analyze(votes, drop_late=drop, resamples=0) for drop in (False, True))
    assert list(kept.late_trials["trial"]) == list(dropped.late_trials["trial"]) == [3, 40]
    assert kept.scores.equals(analyze(panel(), resamples=0).scores)
    assert dropped.scores.equals(analyze(panel().drop([3, 40]), resamples=0).scores)


def test_simulated_observers_are_counted_in_the_first_warning():
    votes = panel()
    votes["simulated"] = votes["observer"] > "o01"
    assert analyze(votes, resamples=0).warnings[0].startswith("10 of the 12 observers are simulated")


def test_names_that_differ_only_in_case_are_pointed_out():
    assert "'Ours' and 'ours'" in analyze(counted(("ours", "x", 2, 1), ("Ours", "x", 2, 1))).warnings[0]


def test_a_notebooks_table_may_hold_numbers_and_is_left_unchanged():
    votes = pd.DataFrame({"a": [1, 1, 2], "b": [2, 2, 1], "winner": [1.0, 2.0, 2.0]}, index=[7, 7, 9])
    before = votes.copy()
    assert scores_of(analyze(votes), "(all)") == pytest.approx({"1": 0, "2": np.log(2)})
    assert votes.equals(before)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": "sorce"}, "Did you mean 'source'"),
        ({"exclude": ["nobody"]}, "no observer 'nobody'"),
        ({"model": "elo"}, "'bradley-terry' or 'thurstone'"),
        ({"resamples": 10**9}, "100 to 20,000"),
        ({"seed": -1}, "0 or more"),
        ({"split": "3"}, "--by"),
        ({"drop_late": True}, "no late_frames"),
        ({"lower_is_better": "lpips", "resamples": 0}, "--metrics"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(VotesError, match=message):
        analyze(panel(), **options)


@pytest.mark.parametrize(
    ("votes", "message"),
    [
        (panel().drop(columns="winner"), "no column 'winner'"),
        (panel().assign(winner="left"), "index 0 has a winner that is not"),
        (panel()[:0], "no test votes"),
        (counted(*(("hub", str(at), 1, 0) for at in range(250))), "251 conditions .* limit of 250"),
    ],
)
def test_bad_tables_are_explained(votes, message):
    with pytest.raises(VotesError, match=message):
        analyze(votes)
