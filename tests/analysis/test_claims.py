"""What the answer asserts, against other libraries and on simulated people who differ."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize
from scipy.stats import t, ttest_1samp

from analysis import VotesError, analyze, read_votes
from analysis.report.methods import paragraphs
from analysis.report.observers import screening
from analysis.results import terminal_lines, view_of
from benchmarks import claims as benchmark
from tests.analysis.panels import COLUMNS, counted, panel


def quickly(votes, **options):
    return analyze(votes, resamples=0, **options)


def told(results):
    return "\n".join(terminal_lines(results))


def claimed(results):
    return {tuple(row) for row in results.claims[["content", "kind", "a", "b"]].to_numpy()}


def people(lead=0.0, observers=30, contents=8, taste=0.0, spread=0.0, pull=0.0, ties=0.0, first=0.5, seed=0):
    """Two votes a content on x against y, of which x is on side a in the share `first`."""
    random = np.random.default_rng(seed)
    leads = lead + random.normal(0, spread, contents) + random.normal(0, taste, (observers, 1))
    rows = []
    for (observer, content), own in [*np.ndenumerate(leads)] * 2:
        a, b, lean = ("x", "y", own) if random.random() < first else ("y", "x", -own)
        winner = "tie" if random.random() < ties else a if random.logistic() < lean + pull else b
        rows.append((f"o{observer:02}", f"c{content}", a, b, winner))
    return pd.DataFrame(rows, columns=COLUMNS)


def test_the_error_of_a_difference_is_statsmodels_clustered_one():
    votes = people(0.8, observers=60, taste=1.5).assign(content="one")
    theirs = sm.GLM(votes["winner"] == "x", np.ones(len(votes)), sm.families.Binomial()).fit(
        cov_type="cluster", cov_kwds={"groups": pd.factorize(votes["observer"])[0]}
    )
    ours, wald = (
        quickly(votes, reference="y", intervals=kind).scores.iloc[0] for kind in ("observers", "wald")
    )
    assert ours["ci_high"] - ours["score"] == pytest.approx(t.ppf(0.975, 59) * theirs.bse.iloc[0], rel=1e-3)
    assert (ours["score"], ours["se"]) == (wald["score"], wald["se"])
    assert ours["ci_high"] - ours["score"] > 1.5 * (wald["ci_high"] - wald["score"])


def test_without_observers_the_general_answer_is_a_t_test_over_the_contents():
    wins = [300, 420, 260, 380, 340]
    votes = pd.concat([counted(("x", "y", won, 500 - won), content=str(won)) for won in wins])
    row = quickly(votes, unordered=True).differences.set_index("content").loc["(all)"]
    theirs = ttest_1samp(
        [np.log((won + 0.5) / (500.5 - won)) for won in wins], 0
    )  # Firth's, for two conditions
    assert (row["general_low"], row["general_high"]) == pytest.approx(
        tuple(theirs.confidence_interval()), abs=1e-3
    )
    assert row["p_general"] == pytest.approx(theirs.pvalue, rel=0.01)


def test_the_effect_of_order_is_that_of_a_logistic_regression():
    votes = people(observers=200, pull=0.8, first=0.85).assign(content="one")
    sides = np.where(votes["a"] == "x", 1, -1)
    theirs = sm.GLM(votes["winner"] == "x", sm.add_constant(sides), sm.families.Binomial()).fit()
    results = quickly(votes.assign(observer=""))
    assert (results.differences["estimate"][0], results.fits["order"][0]) == pytest.approx(
        tuple(theirs.params), abs=0.005
    )
    assert results.differences["ci_high"][0] == pytest.approx(theirs.conf_int().iloc[0, 1], abs=0.01)
    assert results.differences["difference"][0] > 0.4  # which is all the pull's doing
    assert claimed(results) == {("(all)", "side-bias", "side a", "side b")}


def test_davidsons_model_is_fitted_by_maximum_likelihood():
    counts = np.array([[30, 10, 20], [12, 18, 30], [25, 5, 9]])  # wins, losses, ties

    def loss(x):
        lead = np.array([-x[0], x[0] - x[1], -x[1]])
        terms = np.c_[np.exp(lead / 2), np.exp(-lead / 2), np.full(3, np.exp(x[2]))]
        return -np.sum(counts * np.log(terms / terms.sum(axis=1, keepdims=True)))

    b, c, log_nu = minimize(loss, np.zeros(3)).x
    results = quickly(counted(*((*pair, *own) for pair, own in zip(["ab", "bc", "ac"], counts, strict=True))))
    assert list(results.differences["davidson"]) == pytest.approx([-b, -c, b - c], abs=1e-3)
    assert results.fits["tie_parameter"][0] == pytest.approx(np.exp(log_nu), rel=1e-3)


@pytest.mark.parametrize("design", ["ard", "full"])
def test_simulated_null_panels_seldom_get_a_claim(design):
    # The benchmark holds each rate to 7%. These few panels can show only a gross fault, such as pooled
    # counts.
    rates = benchmark.rates(
        ("realistic", design, 16), 8, [benchmark.opposite_contents, benchmark.equal_in_general]
    )
    assert rates.filter(like="false").max() <= 2 / 8


def test_a_usual_simulated_study_is_covered_and_its_effects_are_found():
    rates = benchmark.rates(("realistic", "ard", 24), 12, [benchmark.usual_study])
    assert rates.filter(like="covers").min() > 0.88
    assert rates.filter(like="found").min() > 0.8
    assert rates["false flag"] < 0.2


def test_a_lead_on_these_contents_need_not_be_one_in_general():
    results = quickly(people(0.5, observers=150, contents=5, spread=1.2, seed=3))
    assert {kind for _, kind, *_ in claimed(results)} == {"better", "depends-on-content"}
    assert "may not generalise" in told(results)
    assert list(results.claims) == ["content", "kind", "a", "b", "p"]
    assert ("(all)", "better-in-general", "x", "y") in claimed(quickly(people(1.5, spread=0.3)))


def test_tastes_are_not_taken_for_a_dependence_on_content():
    random, anonymous, named = np.random.default_rng(0), 0, 0
    for first in range(0, 60, 6):
        own = [people(taste=2, contents=1, seed=first + at).assign(content=str(at)) for at in range(6)]
        votes = pd.concat(
            [each for each in own for _ in range(random.integers(3, 5))]
        )  # asked again and again
        anonymous += "depends-on-content" in set(quickly(votes.assign(observer="")).claims["kind"])
        named += "depends-on-content" in set(quickly(votes).claims["kind"])
    assert anonymous >= 8
    assert named <= 2


def test_too_few_contents_are_said_to_be():
    results = quickly(people(2, contents=3))
    assert "these 3 contents only" in told(results)
    assert results.means["general_low"].isna().all()
    assert "too few contents" in paragraphs(view_of(results))[1]


def test_equivalence_needs_a_margin_and_enough_votes():
    many, few = people(observers=80), people(observers=6)
    assert "could still be as large as" in told(quickly(many))
    assert not claimed(quickly(many)) | claimed(quickly(few, margin=0.3))
    assert "are equivalent" in told(quickly(many, margin=0.3))
    assert quickly(many, margin=0.3).claims["kind"].tolist() == ["equivalent"]


def test_a_vote_or_two_to_a_content_shows_no_equivalence():
    results = quickly(people(observers=1, contents=40).assign(observer=""), margin=2)
    assert "equivalent" not in set(results.claims["kind"])
    assert results.differences["p_equivalent"].isna().all()
    assert "of any size" in told(quickly(counted(("x", "y", 2, 1)), unordered=True))


def test_one_order_only_names_no_winner_until_the_user_says_that_it_was_varied():
    votes = people(pull=1, first=1)
    assert not claimed(results := quickly(votes))
    assert "confounded" in told(results)
    assert "significantly higher" not in told(results)
    assert ("(all)", "better", "x", "y") in claimed(quickly(votes, unordered=True))


def test_a_fixed_order_among_several_conditions_is_no_preference():
    pairs = [(a, b, 700, 300) for a in "abcd" for b in "abcd" if a < b]
    assert not claimed(results := quickly(counted(*pairs)))
    assert "--unordered" in told(results)
    assert "do not allow for a position bias" in view_of(results).reading_scores()


def test_a_list_with_the_winner_first_is_no_side_bias():
    votes = counted(("x", "y", 40, 0), ("y", "x", 10, 0))
    assert claimed(quickly(votes)) == {("park", "better", "x", "y")}


@pytest.mark.parametrize(
    ("pairs", "headline"),
    [
        ([("a", "b", 10, 40)], "'b' scored significantly higher than 'a'."),
        ([("a", "b", 11, 9)], "There is no significant difference between 'a' and 'b'."),
        ([("a", "b", 9, 9)], "There is no significant difference between 'a' and 'b'."),
        (
            [("a", "b", 22, 18), ("b", "c", 38, 2)],
            "'a' scored highest, but not significantly higher than 'b'.",
        ),
    ],
)
def test_the_headline_claims_only_what_is_significant(pairs, headline):
    assert terminal_lines(quickly(counted(*pairs), unordered=True))[0] == headline


def test_a_share_never_hides_ties():
    text = told(quickly(counted(("x", "y", 76, 32, 92)), unordered=True))
    assert "38% of the votes, ties 46% and loses 16%" in text


def test_contents_are_grouped_by_a_column_or_by_a_file(tmp_path):
    votes = pd.concat(
        [
            people(1.2).assign(arm="told"),
            people(seed=1).assign(arm="blind", observer=lambda t: "b" + t["observer"]),
        ]
    )
    expected = {("(group 2)", kind, "x", "y") for kind in ("better", "better-in-general")} | {
        ("(all)", "groups-differ", "x", "y")
    }
    assert claimed(quickly(votes, group_by="arm")) == expected
    votes["content"] = votes["arm"] + votes["content"]
    votes[["content", "arm"]].drop_duplicates().to_csv(tmp_path / "arms.csv", index=False)
    assert claimed(quickly(votes.drop(columns="arm"), factors=tmp_path / "arms.csv")) == expected | {
        ("(all)", kind, "condition:arm", "") for kind in ("interaction", "interaction-in-general")
    }
    with pytest.raises(VotesError, match="Did you mean 'arm'"):
        quickly(votes, group_by="arms")


def test_lab_and_web_are_compared_before_they_are_pooled():
    web = people(-1, seed=1).assign(place="web", observer=lambda votes: "w" + votes["observer"])
    results = quickly(pd.concat([people(1).assign(place="lab"), web]))
    assert ("(all)", "groups-differ", "x", "y") in claimed(results)
    assert "--group-by place" in told(results)


def test_an_exclusion_is_not_blamed_for_claims_that_hold_either_way():
    web = people(-1, seed=1).assign(place="web", observer=lambda votes: "w" + votes["observer"])
    results = quickly(pd.concat([people(1).assign(place="lab"), web]), exclude=["o00"])
    assert ("(all)", "groups-differ", "x", "y") in claimed(results)
    assert "With their votes, the same results would be significant." in told(results)

    # The one observer turns the lead round, and the two are equivalent with either ahead.
    votes = pd.concat([counted(("x", "y", 301, 300)), counted(("x", "y", 0, 2)).assign(observer="late")])
    results = quickly(votes, exclude=["late"], margin=0.5, unordered=True)
    assert claimed(results) == {("park", "equivalent", "x", "y")}
    assert "With their votes, the same results would be significant." in told(results)


def test_flags_for_ties_haste_and_failed_attention():
    votes = people(1).assign(response_s=0.8, phase="test", passed=np.nan)
    votes.loc[votes["observer"] == "o01", "winner"] = "tie"
    votes.loc[votes.index[votes["observer"] == "o02"][:7], "response_s"] = 0.03
    checks = (
        votes[votes["observer"].isin(["o03", "o04"])]
        .drop_duplicates("observer")
        .assign(phase="attention", passed=[0, 1])
    )
    results = quickly(pd.concat([votes, checks]))
    assert results.observers.query("flags != ''").set_index("observer")["flags"].to_dict() == {
        "o01": "ties",
        "o02": "quick",
        "o03": "attention",
    }
    assert (results.fits["votes"].max(), len(results.quick_votes)) == (len(votes), 7)
    assert "o03 (failed an attention trial)" in paragraphs(view_of(results))[1]
    assert quickly(votes, drop_quick=True).fits["votes"].max() == len(votes) - 7


def test_a_thinly_voted_panel_is_not_called_clean():
    assert "does not show that all observers were reliable" in screening(
        view_of(quickly(people(0.5, contents=2)))
    )
    assert "None of the 12" in screening(view_of(quickly(panel(contents="stuvwxyz"))))


def test_a_guessed_direction_names_no_winner_and_gives_both_readings(tmp_path):
    rows = ["sharp,soft,1"] * 18 + ["soft,sharp,0"] * 18 + ["soft,sharp,1", "sharp,soft,0"]
    (tmp_path / "v.csv").write_text("\n".join(["condition_1,condition_2,selection", *rows]))
    guessed, confirmed = (
        quickly(read_votes(tmp_path / "v.csv", codes=codes)) for codes in (None, ["0", "1"])
    )
    assert guessed.scores.equals(confirmed.scores)
    assert (len(guessed.claims), len(confirmed.claims)) == (0, 1)
    assert "scored" not in told(guessed)
    assert "not confirmed" in told(guessed)
    assert "'soft' would come first and 'sharp' last" in guessed.warnings[1]
    assert "'sharp' would come first and 'soft' last" in guessed.warnings[2]


def test_a_reference_that_comes_last_is_pointed_out():
    assert "'Original' comes last" in quickly(panel({"Original": -2, "x": 0, "y": 0})).warnings[0]
    assert not quickly(panel({"Original": 2, "x": 0, "y": 0})).warnings


def test_hd_against_uhd_is_a_preference_only_where_viewers_were_told(data):
    votes = read_votes(data / "votes/hd-uhd/tidy.csv")
    results = quickly(votes.assign(arm=votes["content"].str[6:]), group_by="arm", margin=0.2)
    found = {(content, kind) for content, kind, *_ in claimed(results)}
    assert {kind for content, kind in found if content == "(group 1)"} == {"equivalent", "side-bias"}
    assert {kind for content, kind in found if content == "(group 2)"} == {"better", "better-in-general"}
    assert results.differences.set_index("content")["davidson"]["(group 2)"] == pytest.approx(-1.70, abs=0.01)
    for order in ("HD", "UHD"):
        assert not claimed(quickly(votes[votes["content"].str.endswith("blind") & (votes["a"] == order)]))
