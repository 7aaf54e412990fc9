"""Primary comparisons and interim analyses."""

import pandas as pd
import pytest
from scipy.stats import ttest_rel

from analysis import StudyInfo, VotesError, analyze
from analysis.inference.interim import pocock_level
from analysis.results import terminal_lines
from tests.analysis.test_factors import GRID, claimed, rated


def with_p(target, observers=8):
    """Ratings of ten conditions, of which only 'c0' and 'c1' differ, with this p in a paired t-test."""
    from scipy.stats import t

    shift = t.isf(target / 2, observers - 1) / (observers - 1) ** 0.5
    return pd.DataFrame(
        {"observer": f"o{n}", "condition": f"c{at}", "rating": 3.5 + (at == 0) * (shift + (-1) ** n)}
        for n in range(observers)
        for at in range(10)
    )


@pytest.mark.parametrize(("looks", "level"), [(1, 0.05), (2, 0.0294), (3, 0.0221), (5, 0.0158), (10, 0.0106)])
def test_the_levels_are_those_of_pococks_table(looks, level):
    assert pocock_level(tuple(range(8, 8 * looks + 1, 8))) == pytest.approx(level, abs=1e-4)


def test_a_primary_comparison_is_not_adjusted_for_the_others():
    results = analyze(with_p(0.03), primary=[("c1", "c0")])
    assert results.claims[["kind", "a", "b"]].to_numpy().tolist() == [["primary", "c0", "c1"]]
    assert results.primary.loc[0, "p_holm"] == pytest.approx(0.03)
    assert results.primary.loc[0, "ci_low"] < results.primary.loc[0, "ci_high"] < 0
    assert terminal_lines(results)[0].startswith("'c0' scored significantly higher than 'c1'")
    assert analyze(with_p(0.03), primary=["c0,c1", "c2,c3"]).claims.empty


def test_two_levels_of_a_factor_can_be_the_primary_comparison():
    votes = rated()
    means = votes.groupby(["codec", "observer"])["rating"].mean()
    for names in ("old", "new"), ("codec=old", "codec=new"):
        results = analyze(votes, factors=GRID, primary=names)
        assert results.primary.loc[0, "p"] == pytest.approx(ttest_rel(means["new"], means["old"]).pvalue)
        assert claimed(results, "primary") == [["codec=new", "codec=old"]]


@pytest.mark.parametrize(
    ("plan", "p", "claims", "interim"),
    [
        ({"observers": 8}, 0.03, 1, False),
        ({"observers": 24}, 1e-6, 0, True),
        ({"observers": 24, "looks": [8, 16]}, 0.03, 0, True),
        ({"observers": 24, "looks": [8, 16]}, 0.02, 1, True),
        ({"observers": 24, "looks": [6, 16]}, 1e-6, 0, True),
        ({"observers": 8, "looks": [4]}, 0.035, 0, False),
    ],
)
def test_claims_are_made_only_where_the_rule_allows_them(plan, p, claims, interim):
    results = analyze(with_p(p), primary=[("c0", "c1")], **plan)
    assert len(results.claims) == claims
    assert any(text.startswith("Interim report: 8 of the 24") for text in results.warnings) == interim
    assert ("scored significantly" in " ".join(terminal_lines(results))) == bool(claims)


def test_between_looks_the_page_calls_nothing_significant(tmp_path):
    page = (
        analyze(rated(), factors=GRID, observers=24, primary=["new,old"]).write(tmp_path).read_text("utf-8")
    )
    answer = page[page.index('id="answer"') : page.index('<ul class="small">')]
    assert "significant" not in answer
    assert "&lt;0.001" not in page


def test_an_unfinished_observer_does_not_count_and_an_excluded_one_does():
    assert "7 of the 8" in analyze(with_p(0.01), StudyInfo(observers=8, unfinished=1)).warnings[0]
    assert not analyze(with_p(0.01), observers=8, exclude=["o0"]).warnings


def test_without_a_plan_there_is_one_line_on_stopping_early():
    assert sum("decision to stop" in line for line in terminal_lines(analyze(with_p(0.03)))) == 1
    assert not any("decision to" in line for line in terminal_lines(analyze(with_p(0.03), observers=8)))


def test_a_comparison_that_the_study_did_not_declare_is_pointed_out():
    results = analyze(with_p(0.03), StudyInfo(primary=[("c2", "c3")]), primary=[("c0", "c1")])
    assert "does not use the primary comparisons" in results.warnings[0]


def test_a_declared_comparison_without_votes_is_said_to_be_untested():
    assert "could not be tested" in terminal_lines(analyze(with_p(0.03), StudyInfo(primary=[("c0", "z")])))[0]


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"primary": [("c0", "C1")]}, "Did you mean 'c1'"),
        ({"primary": [("c0", "c0")]}, "two different conditions"),
        ({"primary": ["c0"]}, "two different conditions"),
        ({"primary": ["c0,c1", "c1,c0"]}, "named twice"),
        ({"looks": [4]}, "need the planned number"),
        ({"observers": 8, "looks": [4, 8]}, "below the planned 8"),
    ],
)
def test_a_plan_that_makes_no_sense_is_refused(plan, message):
    with pytest.raises(VotesError, match=message):
        analyze(with_p(0.03), **plan)
