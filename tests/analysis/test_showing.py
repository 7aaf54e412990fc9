"""Figures, the notebook's summary and pickling."""

import pickle

import pandas as pd
import pytest
from matplotlib.figure import Figure

from analysis import StudyInfo, VotesError, analyze
from analysis.report.methods import paragraphs
from analysis.results import terminal_lines, view_of
from tests.analysis.panels import SCORES, counted, panel


def ratings():
    return pd.DataFrame(
        {
            "observer": f"o{n}",
            "content": content,
            "condition": name,
            "rating": 1 + (n % 2 + 3 * (name == "y")),
        }
        for n in range(4)
        for content in "pq"
        for name in "xy"
    )


def grades():
    votes = panel(observers=4, contents="pq")
    return votes.assign(rating=(votes["winner"] == votes["b"]) * 2 - 1).drop(columns="winner")


def texts(figure):
    return [each.get_text() for each in figure.findobj(lambda artist: hasattr(artist, "get_text"))]


@pytest.mark.parametrize("votes", [panel(observers=5, contents="pq"), ratings(), grades()])
@pytest.mark.usefixtures("no_figures")
def test_unpickled_results_draw_and_write_the_figures_that_they_list(votes, tmp_path):
    original = analyze(
        votes, resamples=100, exclude=["o1" if "condition" in votes else "o01"], progress=lambda *_: 0
    )
    results = pickle.loads(pickle.dumps(original))
    assert terminal_lines(results) == terminal_lines(original)
    assert results.write(tmp_path) == tmp_path / "report.html"
    assert set(results.figures) == {"scores", *(path.stem for path in tmp_path.glob("*.svg"))}
    assert isinstance(results.figure("observers"), Figure)


def test_the_main_figure_names_the_conditions_and_keeps_its_warning():
    figure = analyze(panel().assign(simulated=1), resamples=0).figure("scores")
    assert {*SCORES, "Includes simulated observers"} <= set(texts(figure))
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_misspelt_figure_gets_the_nearest_name():
    with pytest.raises(VotesError, match="Did you mean 'scores'"):
        analyze(counted(("x", "y", 3, 1))).figure("score")


def test_the_summary_has_the_answer_and_the_figure_and_escapes_names():
    html = analyze(counted(("<b>x", "y", 18, 2), ("y", "<b>x", 2, 18)), StudyInfo(title="<i>"))._repr_html_()
    assert "&lt;b&gt;x&#39; scored significantly higher" in html
    assert "data:image/svg+xml;base64,P" in html
    assert "<b>" not in html
    assert "<i>" not in html


@pytest.mark.parametrize(
    ("labels", "expected", "sentence"),
    [
        ({1: "Bad", 4: "Fine", 5: "Top"}, {"1 Bad", "3", "4 Fine", "5 Top"}, "“Fine” at 4"),
        (["Bad", "Fine", "Top"], {"1 Bad", "3 Fine", "4", "5 Top"}, "“Bad”, “Fine” and “Top”."),
    ],
)
def test_labels_stand_on_their_own_points(labels, expected, sentence):
    results = analyze(ratings(), StudyInfo(labels=labels))
    assert expected <= set(texts(results.figure("distribution")))
    assert sentence in paragraphs(view_of(results))[0]
