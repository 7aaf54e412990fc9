import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit, logit
from scipy.stats import binom

from analysis import analyze
from experiment.design import Plan
from experiment.sample_size import forecasting
from experiment.sample_size.advice import Need, advice, best
from experiment.sample_size.forecasting import Forecast, forecast
from experiment.sample_size.goals import equivalence_goal
from experiment.sample_size.needs import need
from experiment.sample_size.pilot import pilot_population
from experiment.sample_size.rated import rated_forecast
from experiment.sample_size.schedule import Schedule, schedule, sketch
from experiment.simulation.population import IDEAL, REALISTIC, Population
from experiment.simulation.seats import simulate_panel
from experiment.study.session import Session
from tests.clips import write_noise
from tests.studies import write_study


@pytest.fixture
def plan(pairlab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(forecasting, "EFFORT", 3000)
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
    curve = forecast("full", [[0] * 8], seed=1, precision=0.25, runs=1200)
    assert curve.observers_for(0.25) == pytest.approx(8 / 8 * (1.96 / 0.25) ** 2, rel=0.07)


def test_contents_of_different_sizes_count_alike():
    small, large, both = (
        forecast("full", scales, seed=1, largest=16, runs=1500).precision[-1] ** 2
        for scales in ([[0] * 3], [[0] * 6], [[0] * 6, [0] * 3])
    )
    assert both == pytest.approx((small + large) / 2, rel=0.1)


def test_people_who_differ_take_more_observers():
    """By 1.16 squared, which is the ratio of their standard errors to Wald's."""
    ideal, real = (
        forecast("ard", [np.linspace(0, 4, 9) / each.blur], seed=1, population=each, largest=22, runs=300)
        for each in (IDEAL, REALISTIC)
    )
    assert real.precision[-1] / ideal.precision[-1] == pytest.approx(1.16, abs=0.08)


def test_a_panel_of_the_planned_size_shows_equivalence_as_often_as_promised():
    plan = Plan.of(sketch(2, 3))
    scores, goal = dict.fromkeys(plan.contents, (0, 0)), equivalence_goal(plan, 1)
    observers = need(plan, goal, scores, REALISTIC, Schedule(6, 1, 0), lambda *_: None).observers
    truth = {content: dict.fromkeys(names, 0) for content, names in plan.contents.items()}
    panels = (simulate_panel(replace(plan, seed=seed), truth, observers, REALISTIC) for seed in range(25))
    shown = [(analyze(votes, margin=1, resamples=0).claims["kind"] == "equivalent").any() for votes in panels]
    assert 0.6 <= np.mean(shown) < 1


def test_a_pilot_gives_back_the_spread_of_its_observers():
    plan = Plan.of(sketch(6, 4))
    truth = {
        content: dict(zip(names, np.linspace(0, -1, 6), strict=True))
        for content, names in plan.contents.items()
    }
    found, same = (
        pilot_population(analyze(simulate_panel(plan, truth, 150, people), resamples=0))
        for people in (Population(taste=0.9, local=0.6), IDEAL)
    )
    assert (found.taste, found.local) == pytest.approx((0.9, 0.6), abs=0.25)
    assert np.hypot(same.taste, same.local) < 0.3


@pytest.mark.parametrize("task", ["acr", "ccr"])
def test_the_forecast_for_ratings_is_the_spread_of_simulated_ones(task):
    plan = Plan.of(sketch(3, 1, task))
    truth = {"000": dict.fromkeys(plan.contents["000"], 3)}
    votes = simulate_panel(plan, truth, 600, REALISTIC)
    if task == "ccr":  # each condition against the reference, in either order
        first = votes["a"] == "reference"
        votes = votes.assign(
            condition=votes["b"].where(first, votes["a"]), rating=votes["rating"] * (2 * first - 1)
        )
    own = (
        votes.pivot(index="observer", columns="condition", values="rating")
        .reindex(columns=plan.contents["000"])
        .fillna(0)
    )
    spread = np.sqrt(
        np.mean(
            [np.var(own[a] - own[b]) for a, b in [("reference", "01"), ("reference", "02"), ("01", "02")]]
        )
    )
    curve = rated_forecast(plan, REALISTIC.raters)
    assert curve.precision[-1] == pytest.approx(1.98 * spread / np.sqrt(120), rel=0.15)


def test_blocks_and_sittings_share_out_a_long_rating_test(plan, tmp_path):
    study = 'task = "acr"\nconditions = { a = [], b = [], c = [], d = [] }\n' + "".join(
        f'sources.s{n}.path = "{n}.y4m"\n' for n in range(40)
    )
    write_study(tmp_path, study)
    whole = plan(". --seconds 25").out
    write_study(tmp_path, study + "design.blocks = 2\nsession.sittings = 2")
    shared = plan(". --seconds 25").out
    (trials, _, observers, *_), (fewer, _, more, *_) = rows(whole)["full"], rows(shared)["full"]
    assert (trials, fewer, more) == (160, 80, 2 * observers)
    assert "tires" in whole
    assert "tires" not in shared


def test_a_curve_is_read_between_and_beyond_its_points():
    curve = Forecast("ard", (2, 8, 32), (2.0, 1.0, 0.5))
    assert [curve.observers_for(each) for each in (3, 1, 0.7, 0.5, 0.25)] == [2, 8, 18, 32, 128]
    assert Forecast("ard", (2, 8, 32), (0.9, 2.0, 0.5)).observers_for(1) == 16  # not the lucky start


def test_the_session_of_the_paper_takes_its_forty_minutes():
    plan = Plan.of(sketch(9, 8))
    stripes, in_turn = (
        schedule(plan, Session(layout=layout), dict.fromkeys(plan.contents, 10))
        for layout in ("stripes", "sequential")
    )
    assert (stripes.trials, round(stripes.minutes), stripes.is_tiring) == (144, 40, False)
    assert in_turn.minutes - stripes.minutes == pytest.approx(149 * 11 / 60)
    assert in_turn.is_tiring


def test_the_default_stands_unless_another_design_saves_much_and_does_not_tire():
    def needing(method, trials, observers):
        return Need(Forecast(method, (120,), (0.1,)), Schedule(trials, trials / 4, 5), observers)

    assert best([needing("ard", 100, 40), needing("active", 100, 38)]).method == "ard"
    assert (
        best([needing("ard", 100, 40), needing("active", 100, 30), needing("full", 300, 8)]).method
        == "active"
    )
    assert best([needing("ard", 100, 40), needing("full", 200, 16)]).method == "full"
    assert "at least 15 observers" in " ".join(advice([needing("ard", 100, 8)]))
    assert re.search("extrapolated.*tires", " ".join(advice([needing("ard", 300, 122)])))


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


def test_a_design_that_the_study_does_not_allow_is_refused(plan, tmp_path):
    write_study(tmp_path, 'task = "ccr"\nsources.x.path = "x.y4m"\nconditions = { a = [], b = [] }')
    assert "needs a reference" in plan(". --design reference --seconds 5", status=2).err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "either a study or its size"),
        (". --conditions 4", "either a study or its size"),
        ("--conditions 1", "conditions=1 is out of range"),
        ("--conditions 4 --precision nan", "precision=nan is out of range"),
        ("--conditions 4 --seconds -1", "out of range"),
        ("--conditions 4 --truth a.csv", "with STUDY"),
        ("--conditions 4 --margin 1 --precision 1", "not both"),
        ("--conditions 4 --task acr --design ard", "acr has full"),
        ("--conditions 4 --out plot.txt", ".png, .svg or .pdf"),
    ],
)
def test_mistakes_get_one_message(plan, words, message):
    assert message in plan(words, status=2).err
