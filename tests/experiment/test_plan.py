import re

import numpy as np
import pytest
from scipy.special import expit, logit
from scipy.stats import binom

from experiment import planning
from experiment.planning import Forecast, forecast
from experiment.planning.advice import Need, advice, best
from experiment.planning.schedule import Schedule, schedule
from experiment.study.session import Session
from tests.clips import write_noise
from tests.studies import write_study


@pytest.fixture
def plan(pairlab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(planning, "EFFORT", 3000)
    return lambda words, status=0: pairlab("plan", *words.split(), status=status)


def rows(text):
    found = re.findall(r"^ (ard|full|active) +([\d. ]+)$", text, re.MULTILINE)
    return {method: list(map(float, numbers.split())) for method, numbers in found}


def test_two_conditions_follow_the_binomial_distribution():
    curve = forecast("full", [[0, 1]], seed=1, largest=30)
    for votes, found in zip(curve.observers, curve.precision, strict=True):
        won = np.arange(votes + 1)
        estimates = logit(
            np.where(won % votes == 0, (won + 0.5) / (votes + 1), won / votes)
        )  # Firth, else ML
        exact = np.sqrt(binom.pmf(won, votes, expit(1)) @ (estimates - 1) ** 2)
        assert found == pytest.approx(1.96 * exact, rel=0.05)


def test_equal_conditions_need_what_their_information_says():
    """In the full design a difference has the variance 8 / (conditions x observers)."""
    curve = forecast("full", [[0] * 8], seed=1, precision=0.25, runs=400)
    assert curve.observers_for(0.25) == pytest.approx(8 / 8 * (1.96 / 0.25) ** 2, rel=0.07)


def test_contents_of_different_sizes_count_alike():
    small, large, both = (
        forecast("full", scales, seed=1, largest=16, runs=1500).precision[-1] ** 2
        for scales in ([[0] * 3], [[0] * 6], [[0] * 6, [0] * 3])
    )
    assert both == pytest.approx((small + large) / 2, rel=0.1)


def test_a_curve_is_read_between_and_beyond_its_points():
    curve = Forecast("ard", (2, 8, 32), (2.0, 1.0, 0.5))
    assert [curve.observers_for(each) for each in (3, 1, 0.7, 0.5, 0.25)] == [2, 8, 18, 32, 128]
    assert Forecast("ard", (2, 8, 32), (0.9, 2.0, 0.5)).observers_for(1) == 16  # not the lucky start


def test_the_session_of_the_paper_takes_its_forty_minutes():
    contents = dict.fromkeys("12345678", "abcdefghi")
    stripes, in_turn = (
        schedule("ard", contents, Session(layout=layout), dict.fromkeys(contents, 10))
        for layout in ("stripes", "sequential")
    )
    assert (stripes.trials, round(stripes.minutes), stripes.is_tiring) == (144, 40, False)
    assert in_turn.minutes - stripes.minutes == pytest.approx(149 * 11 / 60)
    assert in_turn.is_tiring


def test_the_default_stands_unless_another_design_saves_much_and_does_not_tire():
    def need(method, trials, observers):
        return Need(Forecast(method, (120,), (0.1,)), Schedule(trials, trials / 4, 5), observers)

    assert best([need("ard", 100, 40), need("active", 100, 38)]).method == "ard"
    assert best([need("ard", 100, 40), need("active", 100, 30), need("full", 300, 8)]).method == "active"
    assert best([need("ard", 100, 40), need("full", 200, 16)]).method == "full"
    assert "at least 15 observers" in " ".join(advice([need("ard", 100, 8)]))
    assert re.search("Extrapolated.*tires", " ".join(advice([need("ard", 300, 122)])))


def test_a_plan_gives_observers_minutes_and_a_plot(plan, tmp_path):
    found = rows(plan("--conditions 6 --contents 4 --span 2 --precision 0.8 --out a/plot.svg").out)
    assert {method: row[0] for method, row in found.items()} == {"ard": 36, "full": 60, "active": 36}
    plot = (tmp_path / "a" / "plot.svg").read_text("utf-8")
    for method, (pairs, minutes, observers, votes, hours) in found.items():
        assert votes == pairs * observers
        assert hours == pytest.approx(observers * minutes / 60, rel=0.05)
        assert f"{method}: {observers:.0f} observers of {minutes:.0f} min" in plot
    assert found["full"][2] < found["ard"][2]


def test_a_study_gives_its_sizes_and_clip_lengths(plan, tmp_path):
    write_study(tmp_path, 'fps = 0.1\nsources.x.path = "x.y4m"\nconditions = { a = [], b = [], c = [] }')
    assert "--seconds" in plan(".", status=2).err
    write_noise(tmp_path / "x.y4m", count=6)
    (tmp_path / "pilot.csv").write_text("condition,score\na,0\nb,-1\nc,-1")
    [[pairs, minutes, *_]] = rows(plan(". --design full --precision 1 --truth pilot.csv").out).values()
    assert (pairs, minutes) == (3, round((8 * 63.5 + 90) / 60 + 5))
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "either a study or its size"),
        (". --conditions 4", "either a study or its size"),
        ("--conditions 1", "conditions=1 is out of range"),
        ("--conditions 4 --precision nan", "precision=nan is out of range"),
        ("--conditions 4 --seconds -1", "out of range"),
        ("--conditions 4 --truth a.csv", "with STUDY"),
        ("--conditions 4 --out plot.txt", ".png, .svg or .pdf"),
    ],
)
def test_mistakes_get_one_message(plan, words, message):
    assert message in plan(words, status=2).err
