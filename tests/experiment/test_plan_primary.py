"""Sizing a study for its primary comparisons, and from a pilot. All observers are simulated."""

import tomllib

import numpy as np
import pytest
from statsmodels.stats.power import TTestPower

from analysis import analyze
from benchmarks import pilots
from experiment.design import Plan
from experiment.reporting.factors import study_factors
from experiment.sample_size import forecasting
from experiment.sample_size.planning import plan_sample_size
from experiment.sample_size.schedule import sketch
from experiment.simulation.population import REALISTIC
from experiment.simulation.rehearsal import rehearse
from experiment.simulation.seats import simulate_panel
from experiment.study import load_study
from processing.frames import Size
from tests.clips import SMALL, write_noise
from tests.studies import write_study

STUDY = """task = "acr"
sources.x.path = "x.y4m"
conditions."{codec}{q}" = { files = "{codec}{q}.y4m", grid = { codec = ["new", "old"], q = [1, 2] } }
"""


@pytest.fixture(autouse=True)
def _quickly(monkeypatch):
    monkeypatch.setattr(forecasting, "EFFORT", 3000)


def test_the_size_for_one_comparison_is_that_of_a_paired_t_test():
    found = plan_sample_size(
        None, conditions=30, contents=4, task="acr", people="ideal", primary=[("a", "b")], difference=0.2
    )
    spread = np.sqrt(2 * (0.55**2 + 1 / 12) / 4)
    assert found.observers == pytest.approx(
        TTestPower().solve_power(0.2 / spread, alpha=0.05, power=0.8), abs=2
    )
    assert "4 contents are too few to generalise a difference of 0.2" in " ".join(found.advice)


def test_the_lines_to_paste_declare_the_plan_and_looks_cost_observers(pairlab, tmp_path):
    sizes = []
    for looks in "", "observers = 30\nlooks = [10, 20]":
        write_study(tmp_path, f'{STUDY}[analysis]\nprimary = [["new", "old"]]\n{looks}')
        out = pairlab("plan", tmp_path, "--seconds", 5, "--difference", 0.4, "--out", tmp_path / "p.png").out
        lines = out[out.index("[analysis]") : out.index("Plot:")]
        assert write_study(tmp_path, STUDY + lines).file.analysis.primary == [["new", "old"]]
        assert "with 1 content, the results cannot be generalised" in " ".join(out.split())
        sizes.append(tomllib.loads(lines)["analysis"])
    assert sizes[1]["observers"] > sizes[0]["observers"]
    assert sizes[1]["looks"] == pytest.approx(np.array([1, 2]) * sizes[1]["observers"] / 3, abs=1)


def test_a_pilot_of_ratings_gives_the_size_that_resampling_it_does(tmp_path):
    plan = Plan.of(sketch(4, 3, "acr"))
    truth = {
        content: dict(zip(names, [2, 3, 3.5, 4], strict=True)) for content, names in plan.contents.items()
    }
    votes = simulate_panel(plan, truth, 40, REALISTIC)
    votes.to_csv(tmp_path / "pilot.csv", index=False)
    found = plan_sample_size(
        None, conditions=4, contents=3, task="acr", precision=0.25, pilot=tmp_path / "pilot.csv"
    )
    assert found.observers == pytest.approx(pilots.by_resampling(votes, 0.25, 4), rel=0.1)


def test_a_pilot_of_real_pairs_gives_the_size_that_resampling_it_does(data, monkeypatch):
    monkeypatch.setattr(forecasting, "EFFORT", 30_000)
    monkeypatch.setattr(pilots, "CASES", [("votes/sharpening", "full", 0.8)])
    assert [row.met for row in pilots.rows(data)] == [True]


def test_li2014_declares_its_factors(pairlab, tmp_path):
    write_noise(tmp_path / "x.y4m", SMALL.resized(Size(96, 72)), 2)
    pairlab("init", tmp_path / "study", tmp_path / "x.y4m", "--preset", "li2014")
    study = load_study(tmp_path / "study")
    results = analyze(rehearse(study, 8).votes, factors=study_factors(study), resamples=0)
    assert results.anova.set_index("effect")["df1"].to_dict() == {
        "algorithm": 6,
        "resolution": 1,
        "algorithm:resolution": 0,
    }
    scores, row = results.differences.set_index(["a", "b"])["estimate"], results.effects.iloc[-1]
    assert (row["a"], row["b"], row["difference"]) == (
        "24p",
        "36p",
        pytest.approx(scores["lanczos3-24p", "lanczos3-36p"]),
    )
