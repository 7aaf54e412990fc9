"""Figures for a manuscript, and numbers and names that agree throughout a report."""

import io

import pandas as pd
import pytest
from PIL import Image

from analysis import StudyInfo, VotesError, analyze
from analysis.context import Complexity, Pictures
from analysis.report import canvas
from analysis.results import terminal_lines, view_of
from tests.analysis.panels import counted, panel
from tests.analysis.test_headline import rated
from tests.analysis.test_showing import texts


@pytest.fixture(scope="module")
def results():
    jpeg = io.BytesIO()
    Image.new("RGB", (32, 18)).save(jpeg, "jpeg")
    info = StudyInfo(
        complexity={"p": Complexity(si=30, ti=5), "q": Complexity(si=50)},
        pictures=dict.fromkeys("pq", Pictures(jpeg.getvalue(), (0, 0, 8, 8), {})),
    )
    return analyze(panel(contents="pq"), info, resamples=0)


@pytest.mark.parametrize("name", ["answer", "scores", "scores-together", "observers", "si-ti", "sources"])
def test_a_figure_has_the_width_of_a_journals_column(results, name):
    assert results.figure(name, width=84).get_figwidth() == pytest.approx(84 / 25.4)


def test_conditions_take_display_names_and_an_order(results):
    figure = results.figure("scores", names={"good": "Ours (×2)"}, order=["poor", "good"])
    assert [each.get_text() for each in figure.axes[0].texts][:4] == ["poor", "Ours (×2)", "source", "fair"]
    assert "'Original'" in terminal_lines(results, {"source": "Original"})[0]


@pytest.mark.parametrize(
    ("style", "message"),
    [
        ({"width": "wide"}, "single, double"),
        ({"order": ["god"]}, "Did you mean 'good'"),
        ({"names": {"good": "fair"}}, "would both be 'fair'"),
    ],
)
def test_a_style_that_cannot_be_followed_is_refused(results, style, message):
    with pytest.raises(VotesError, match=message):
        results.figure(**style)


def test_a_still_image_is_not_drawn_with_a_ti(results):
    video, still = results.figure("si-ti").axes
    assert ("p" in texts(video), "q" in texts(video), "q" in texts(still)) == (True, False, True)
    assert "TI" not in still.get_ylabel()


def test_a_name_does_not_break_inside_a_number():
    assert "1080" in canvas.label("hevc1080p5800kbps", 12).split("\n")[0]


def test_a_condition_has_one_mos_although_an_observer_did_not_finish():
    votes = rated({"reference": 4.5, "x": 3}, "ab", observers=4)
    votes["rating"] -= 1.5 * (votes["content"] == "b") * (votes["condition"] == "x")
    votes = votes[(votes["observer"] < "2") | (votes["content"] == "a")]
    results = analyze(votes, reference="reference")
    expected = votes.groupby(["condition", "content"])["rating"].mean().groupby("condition").mean()
    for table, column in (results.scores, "score"), (results.means, "score"), (results.stimuli, "mos"):
        assert table[table["content"] == "(all)"][column].tolist() == pytest.approx(expected.tolist())
    assert results.stimuli["dmos"].iloc[-1] == pytest.approx(5 + expected["x"] - expected["reference"])


def test_the_matrix_colours_only_what_is_claimed():
    """One observer gives all the votes that make the difference, which only the main analysis allows for."""
    votes = pd.concat(
        counted(("x", "y", *wins), ("y", "x", *wins[::-1])).assign(observer=name)
        for name, wins in {"p": (30, 0), "q": (2, 3), "r": (2, 3), "s": (3, 2)}.items()
    )
    for table, look in (votes, "weak"), (votes.assign(observer=""), "higher"):
        results = analyze(table, resamples=0)
        [matrix], _ = view_of(results).matrices
        assert (matrix.cells[0][1].mark, matrix.cells[0][1].look) == (">**", look)
        assert ("better" in set(results.claims["kind"])) == (look == "higher")


def test_groups_are_numbered_as_the_study_lists_or_labels_them():
    votes = pd.concat([rated({"x": 4, "y": 3}, "ab"), rated({"x": 4, "z": 2}, "yz")])
    planned = StudyInfo(conditions={"y": "xz", "z": "xz", "a": "xy", "b": "xy"})
    labels = pd.DataFrame({"content": list("abyz"), "group": [2, 2, 1, 1]})
    for results in analyze(votes, planned), analyze(votes, factors=labels):
        assert results.means.query("condition == 'z'")["content"].tolist() == ["(group 1)"]
        assert any(
            line.startswith("In Group 1, 'x' scored significantly higher than 'z'")
            for line in terminal_lines(results)
        )


def test_a_reference_is_suggested_and_a_studys_own_votes_get_no_advice_on_codes():
    votes = panel({"reference": -2, "x": 0, "y": 0})
    assert any("--reference reference" in note for note in analyze(votes, resamples=0).notes)
    own = analyze(votes.assign(voted_at="2026-01-01T10:00:00+00:00"), reference="reference", resamples=0)
    assert "comes last" in own.warnings[0]
    assert "--codes" not in own.warnings[0]
    assert not any("--reference" in note for note in own.notes)
