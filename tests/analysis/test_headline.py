"""The report's first screen answers the question that the study asked."""

import re
from itertools import product, takewhile

import numpy as np
import pandas as pd
import pytest

from analysis import StudyInfo, analyze
from analysis.report.headline_figures import indistinguishable
from analysis.results import terminal_lines
from tests.analysis.panels import panel


def rated(truth, contents="abcd", observers=12):
    """Simulate ratings around each condition's true score."""
    random = np.random.default_rng(0)
    votes = pd.DataFrame(
        product(map(str, range(observers)), contents, truth), columns=["observer", "content", "condition"]
    )
    return votes.assign(rating=random.normal(votes["condition"].map(truth), 0.3))


def first_screen(results):
    lines = list(takewhile(bool, terminal_lines(results)))
    assert 1 <= len(re.findall(r"\.(?: |$)", " ".join(lines))) == len(lines) <= 3
    return lines


def test_a_ranking_names_what_is_and_is_not_significant():
    first, second, third = first_screen(analyze(rated({"x": 4.02, "y": 4, "z": 2})))
    assert re.fullmatch(r"'[xy]' scored highest, but not significantly higher than '[xy]'\.", first)
    assert "significantly higher than 'z'" in second
    assert "over 'z' generalises" in third


def test_where_the_reference_wins_the_best_of_the_others_is_named():
    assert "'y' scored significantly" in first_screen(analyze(rated({"reference": 4.5, "y": 3, "z": 2})))[1]


def test_the_papers_study_is_answered_for_each_resolution():
    truth = {
        "rsr-1080p": 4.5,
        "cubic-1080p": 4,
        "near-1080p": 3,
        "rsr-720p": 2,
        "cubic-720p": 3,
        "near-720p": 1.5,
    }
    factors = pd.DataFrame(
        [(name, *name.split("-")) for name in truth], columns=["condition", "method", "resolution"]
    )
    results = analyze(rated(truth | {"native": 4.5}), StudyInfo(reference="native", factors=factors))
    against, from_1080p, from_720p = first_screen(results)
    assert "significantly higher than every condition with resolution 720p" in against
    assert "not significantly higher than 'rsr-1080p'" in against
    assert "'rsr-1080p' scored significantly higher" in from_1080p
    assert "'cubic-720p' scored significantly higher" in from_720p


def test_factors_come_before_the_ranking_and_a_primary_comparison_before_both():
    truth = {"new-hd": 4.5, "new-sd": 2.5, "old-hd": 3, "old-sd": 2.5}
    factors = pd.DataFrame(
        [(name, *name.split("-")) for name in truth], columns=["condition", "codec", "size"]
    )
    results = analyze(rated(truth), factors=factors)
    size, codec, interaction = first_screen(results)
    assert "'hd' scored significantly higher than 'sd'" in size
    assert "'new' scored significantly higher than 'old'" in codec
    assert "depends on" in interaction
    assert [axes.lines[-1].get_xdata()[0] for axes in results.figure("answer").axes] == pytest.approx(
        [-1.25, -0.75], abs=0.1
    )
    primary = analyze(rated(truth), factors=factors, primary=[("new-sd", "old-sd")])
    assert "did not score significantly higher" in first_screen(primary)[0]


def test_of_several_codecs_the_one_that_needs_least_comes_first():
    needs = {"h264": 1, "av1": 0.5, "hevc": 0.7, "vvc": 0.495}
    factors = pd.DataFrame(
        [(f"{c}{r}", c, r) for c in needs for r in (1, 2, 4, 8)], columns=["condition", "codec", "mbps"]
    )
    truth = {name: 2 + 0.8 * np.log(rate / needs[codec]) for name, codec, rate in factors.to_numpy()}
    best, amounts = first_screen(analyze(rated(truth), factors=factors, resamples=400))
    assert re.match(
        r"'(av1|vvc)' needs the least bitrate.*less than 'hevc' and 'h264', but not than '(av1|vvc)'", best
    )
    assert amounts.startswith("Compared with 'h264'")
    assert list(map(int, re.findall(r"(\d+)% less", amounts))) == pytest.approx([50, 50, 30], abs=6)


def test_many_scales_get_one_overview():
    votes = pd.concat(rated({"reference": 4.5, f"{at}a": 3, f"{at}b": 2 - (at == "q")}, at) for at in "pqrst")
    first, second, _ = first_screen(results := analyze(votes))
    assert "'reference' scored highest in 5 of the 5 contents" in first
    assert "in q, where 'reference' scored higher than 'qb'" in second
    assert len(results.figure("answer").axes) == 1


def test_a_bar_never_joins_two_conditions_that_differ():
    random = np.random.default_rng(0)
    for _ in range(50):
        upper = np.triu(random.random((7, 7)) < 0.25, 1)
        bars = indistinguishable(upper | upper.T)
        assert not any(upper[first : last + 1, first : last + 1].any() for first, last in bars)
        for at in np.flatnonzero(~upper.diagonal(1)):
            assert any(first <= at < last for first, last in bars)


def test_the_page_opens_with_the_terminals_sentences_and_one_figure(tmp_path, no_figures):
    results = analyze(panel(contents="pq"), resamples=0)
    page = results.write(tmp_path).read_text("utf-8").replace("&#39;", "'")
    answer = page.split('id="answer"')[1].split("</section>")[0]
    assert re.findall("<p[^>]*>(.*?)</p>", answer) == first_screen(results)
    assert answer.count("<img") == 1
