"""Public votes against the answers of R's BradleyTerry2 and brglm, and SciPy's exact tests."""

import pandas as pd
import pytest

from analysis import analyze, read_votes
from analysis.comparisons.exact import barnard_p, binomial_p
from analysis.comparisons.fitting import fit
from tests.analysis.panels import COLUMNS, win_matrix

SETS = ["citations", "hd-uhd", "sharpening", "tmo-video"]


def assert_matches_r(votes, folder, suffix=""):
    expected = pd.read_csv(folder / f"expected{suffix}.csv")
    fits = pd.read_csv(folder / f"fit{suffix}.csv").replace({"content": {"ALL": "(all)"}})
    expected = expected.replace({"content": {"ALL": "(all)"}})
    for reference, wanted in fits.groupby("reference"):
        results = analyze(votes, reference=reference, resamples=0)
        theirs = expected[expected["content"].isin(wanted["content"])]
        ours = results.scores.set_index(["content", "condition"]).loc[
            zip(theirs["content"], theirs["condition"], strict=True)
        ]
        assert list(ours["method"]) == list(theirs["method"])
        for column in ("score", "se"):
            assert list(ours[column]) == pytest.approx(list(theirs[column]), abs=1e-4)
        ours = results.fits.set_index("content").loc[wanted["content"]]
        for column in ("votes", "deviance", "df"):
            assert list(ours[column]) == pytest.approx(list(wanted[column]), abs=1e-4)


@pytest.mark.parametrize(
    ("name", "file", "suffix"),
    [
        *((name, "tidy.csv", "") for name in SETS),
        ("citations", "citations.csv", ""),
        ("sharpening", "sureal_dataset.txt", ""),
        ("sharpening", "tidy_two_observers.csv", "_two_observers"),
        ("tmo-video", "ex3_tmo_cmp_data.csv", ""),
        ("tmo-video", "tidy.csv", "_pooled"),
    ],
)
def test_scores_errors_and_deviance_match_r(data, name, file, suffix):
    folder = data / "votes" / name
    assert_matches_r(read_votes(folder / file), folder, suffix)


def test_scores_match_r_without_the_ties(data):
    folder = data / "votes" / "hd-uhd"
    assert_matches_r(read_votes(folder / "tidy.csv").query("winner != 'tie'"), folder, "_ties_dropped")


@pytest.mark.parametrize("name", SETS)
def test_firths_penalty_matches_brglm(data, name):
    folder = data / "votes" / name
    votes, references = read_votes(folder / "tidy.csv"), pd.read_csv(folder / "fit.csv", index_col="content")
    for content, theirs in pd.read_csv(folder / "expected_firth.csv").groupby("content"):
        theirs = theirs.sort_values("condition")
        reference = list(theirs["condition"]).index(references["reference"][content])
        ours = fit(win_matrix(votes[votes["content"] == content]), reference=reference, firth=True)
        assert ours.scores == pytest.approx(list(theirs["score"]), abs=1e-4)
        assert ours.se == pytest.approx(list(theirs["se"]), abs=1e-4)


def test_pwcmps_own_file_gives_the_same_votes(data):
    native, tidy = (
        read_votes(data / "votes/tmo-video" / name) for name in ("ex3_tmo_cmp_data.csv", "tidy.csv")
    )
    assert native[COLUMNS].equals(tidy)


def test_pair_tests_match_the_table(data):
    table = pd.read_csv(data / "votes" / "pair_tests.csv")
    wins, losses = table["wins"].tolist(), (table["n"] - table["wins"]).tolist()
    assert binomial_p(wins, losses) == pytest.approx(list(table["p_binomial"]), rel=1e-6, abs=0)
    barnard = [barnard_p(a, b, b, a) for a, b in zip(wins, losses, strict=True)]
    assert barnard == pytest.approx(list(table["p_barnard"]), rel=1e-5, abs=0)


def test_a_difference_that_every_resample_shows_holds(data):
    # Near-unanimous votes scatter these resamples widely, but only away from 0.
    votes = read_votes(data / "votes/sharpening/tidy.csv").query("content == 'redhat'")
    differences = analyze(votes).differences.set_index(["a", "b"])
    assert differences["p_holm"]["redhat1", "redhat8"] < 0.05
