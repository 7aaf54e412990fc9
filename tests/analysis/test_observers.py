"""Screening, side bias and groups of observers."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import barnard_exact
from statsmodels.stats.contingency_tables import StratifiedTable

from analysis import VotesError, analyze
from analysis.comparisons.fitting import penalised_scores
from analysis.comparisons.order import side_bias
from analysis.comparisons.screening import screen
from analysis.comparisons.votes import Votes
from analysis.options import Options
from tests.analysis.panels import COLUMNS, counted, panel, win_matrix

SIX = {name: -0.8 * at for at, name in enumerate("abcdef")}


def test_planted_voters_are_flagged_for_the_right_reasons_and_still_count():
    votes = panel(SIX, observers=20, contents="uvwxyz")
    tossed = votes["a"].where(np.random.default_rng(0).random(len(votes)) < 0.5, votes["b"])
    votes["winner"] = votes["winner"].mask(votes["observer"] == "o03", tossed)
    votes["winner"] = votes["winner"].mask(votes["observer"] == "o11", votes["a"])
    results = analyze(votes, resamples=0)
    flags = results.observers.query("flags != ''").set_index("observer")["flags"].str.split()
    assert list(flags.index) == ["o03", "o11"]
    assert "likelihood" in flags["o03"]
    assert "side" not in flags["o03"]
    assert "side" in flags["o11"]
    assert results.fits["votes"].max() == len(votes)


def test_likelihood_is_that_of_a_fit_to_the_others():
    votes = panel(SIX, observers=6)
    expected = []
    for name, own in votes.groupby("observer"):
        scores = penalised_scores(win_matrix(votes[votes["observer"] != name]))
        expected.append(np.sum(win_matrix(own) * np.log(expit(scores[:, None] - scores))) / len(own))
    assert list(screen(votes, Options()).observers["log_likelihood"]) == pytest.approx(expected, abs=1e-4)


def test_triads_match_a_count_by_hand():
    votes = panel(dict.fromkeys("abcdef", 0), observers=5, contents="xy").sample(frac=0.8, random_state=0)
    votes.loc[votes.index[:8], "winner"] = "tie"
    expected = {name: [0, 0] for name in sorted(set(votes["observer"]))}
    for (name, _), own in votes[votes["winner"] != "tie"].groupby(["observer", "content"]):
        winner = {frozenset([a, b]): won for a, b, won in own[["a", "b", "winner"]].to_numpy()}
        for triple in combinations("abcdef", 3):
            winners = [winner.get(frozenset(pair)) for pair in combinations(triple, 2)]
            expected[name][0] += None not in winners
            expected[name][1] += set(winners) == set(triple)
    assert screen(votes, Options()).observers[["triads", "circular_triads"]].to_numpy().tolist() == [
        *expected.values()
    ]


def test_side_bias_is_the_cochran_mantel_haenszel_test():
    votes = counted(("a", "b", 18, 2), ("b", "a", 8, 12), ("a", "c", 13, 7), ("c", "a", 12, 8))
    theirs = StratifiedTable([[[18, 2], [12, 8]], [[13, 7], [8, 12]]])
    ours = side_bias(Votes.from_table(votes))
    assert ours.p == pytest.approx(theirs.test_null_odds().pvalue)
    assert (ours.share_a / (1 - ours.share_a)) ** 2 == pytest.approx(theirs.oddsratio_pooled)
    assert (ours.votes_a, ours.votes_b) == (51, 29)


def test_a_better_condition_that_is_always_on_one_side_is_no_side_bias():
    rows = [(f"o{at}", str(content), "a", "b", "a") for at in range(8) for content in range(20)]
    results = analyze(pd.DataFrame(rows, columns=COLUMNS), resamples=0)
    assert results.side_bias is None
    assert set(results.observers["flags"]) == {""}


@pytest.fixture
def two_camps():
    winners = "a" * 9 + "b" * 1 + "a" * 3 + "b" * 9
    votes = pd.DataFrame({"observer": range(22), "a": "a", "b": "b", "winner": list(winners)})
    return votes.assign(age=20 + votes["observer"], role=["expert"] * 10 + ["naive"] * 12)


@pytest.mark.parametrize("options", [{"by": "Role"}, {"by": "age", "split": "30"}])
def test_two_groups_get_barnards_test(two_camps, options):
    [row] = analyze(two_camps, **options).observer_groups.itertuples()
    assert (row.wins_a_1, row.wins_b_1, row.wins_a_2, row.wins_b_2) == (9, 1, 3, 9)
    assert row.p_barnard == pytest.approx(barnard_exact([[9, 3], [1, 9]]).pvalue, rel=1e-4)


def test_repeated_votes_do_not_make_groups_differ_more(two_camps):
    once, thrice = (analyze(pd.concat([two_camps] * n), by="role").observer_groups for n in (1, 3))
    assert once.equals(thrice)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "rol"}, "Did you mean 'role'"),
        ({"by": "age"}, "22 values.*--split"),
        ({"by": "age", "split": "99"}, "leaves a group empty"),
        ({"by": "role", "split": "expret"}, "Did you mean 'expert'"),
    ],
)
def test_bad_groups_are_explained(two_camps, options, message):
    with pytest.raises(VotesError, match=message):
        analyze(two_camps, **options)


def test_an_observer_cannot_be_in_both_groups():
    with pytest.raises(VotesError, match="would be in both groups"):
        analyze(panel(contents="xy"), by="content")
