from collections import Counter
from dataclasses import replace

import choix
import numpy as np
import pandas as pd
import pytest

from experiment.design import Plan, Vote, couple_pairs
from experiment.design.pairs import count_wins
from experiment.sample_size.schedule import sketch
from experiment.simulation.population import REALISTIC
from experiment.simulation.seats import simulate_panel
from experiment.simulation.truth import draw_truth
from tests.studies import write_study

STUDY = """
sources.x.path = "absent.y4m"
sources.007 = { path = "absent.y4m", conditions = ["reference", "NA", "1.10"] }
conditions = { reference = [], NA = ["sharpen"], "1.10" = ["sharpen"], "=é" = ["sharpen"] }
"""
SCORES = {"reference": 0, "NA": -0.5, "1.10": -2, "=é": 0.75}


@pytest.fixture
def simulate(pairlab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_study(tmp_path / "study", STUDY)
    rows = "".join(f"{name},{score}\n" for name, score in SCORES.items())
    (tmp_path / "truth.csv").write_text(f"condition,score\n{rows}", "utf-8")
    return lambda words, status=0: pairlab("simulate", "study", *words.split(), status=status)


def table(name):
    return pd.read_csv(name, dtype=str, keep_default_na=False).replace("'=é", "=é")


def test_an_independent_fit_recovers_the_true_scores(simulate, tmp_path):
    simulate("--observers 600 --out votes.csv --truth truth.csv")
    votes = table("votes.csv")
    assert list(votes) == ["observer", "content", "a", "b", "winner", "simulated"]
    assert Counter(votes["content"]) == {"x": 600 * 4, "007": 600 * 2}
    index = list(SCORES).index
    games = [
        (index(vote.winner), index(vote.b if vote.winner == vote.a else vote.a))
        for vote in votes.itertuples()
    ]
    scores = choix.ilsr_pairwise(4, games)
    np.testing.assert_allclose(scores - scores[0], list(SCORES.values()), atol=0.25)  # three standard errors
    assert [path.name for path in (tmp_path / "study").iterdir()] == ["study.toml"]


@pytest.mark.parametrize("method", ["ard", "full", "active"])
def test_each_couple_gets_the_pairs_that_a_session_would_give_it(method):
    plan = replace(Plan.of(sketch(7, 2)), method=method, seed=3)
    table = simulate_panel(plan, draw_truth(plan), 7)
    panel = [[Vote(*row[1:5]) for row in own.to_numpy()] for _, own in table.groupby("observer")]
    for seat, votes in enumerate(panel):
        earlier = [vote for own in panel[: seat - seat % 2] for vote in own]
        pairs = couple_pairs(plan, seat // 2, count_wins(plan.contents, earlier))
        expected = {(p.content, p.b, p.a) if seat % 2 else (p.content, p.a, p.b) for p in pairs}
        assert {(vote.content, vote.a, vote.b) for vote in votes} == expected


def test_realistic_observers_give_the_share_that_integration_does():
    plan = Plan.of(sketch(2, 10))
    votes = simulate_panel(plan, {name: {"reference": 0, "01": -2} for name in plan.contents}, 300, REALISTIC)
    won = (votes["winner"] == "reference").groupby(votes["observer"]).mean()
    assert won.mean() == pytest.approx(REALISTIC.share(np.array(2.0)), abs=0.03)
    assert won.var() > 1.5 * won.mean() * (1 - won.mean()) / 10  # more than identical observers' would be


@pytest.mark.parametrize(
    ("task", "columns"), [("acr-hr", ["condition"]), ("dcr", ["condition"]), ("ccr", ["a", "b"])]
)
def test_ratings_follow_their_true_scores(simulate, tmp_path, task, columns):
    write_study(tmp_path / "study", f'task = "{task}"\n{STUDY}')
    truth = {"reference": 4, "NA": 3.5, "1.10": 2.5, "=é": 3}
    (tmp_path / "t.csv").write_text(
        "condition,score\n" + "".join(f"{n},{s}\n" for n, s in truth.items()), "utf-8"
    )
    simulate("--observers 100 --out v.csv --truth t.csv --people realistic")
    votes = table("v.csv")
    assert list(votes) == [
        "observer",
        "content",
        *columns,
        "rating",
        "simulated",
        "task",
        "scale_low",
        "scale_high",
    ]
    expected = votes[columns[-1]].map(truth) - (votes["a"].map(truth) if task == "ccr" else 0)
    errors = (votes["rating"].astype(int) - expected).groupby(votes[columns[-1]]).mean()
    assert errors.abs().max() < 0.25


def test_the_seed_decides_the_votes(simulate):
    for name, seed in ("one", ""), ("same", "--seed 1"), ("other", "--seed 2"):
        assert "True scores, drawn with seed" in simulate(f"--observers 4 --out {name}.csv {seed}").out
    assert table("one.csv").equals(table("same.csv"))
    assert not table("one.csv").equals(table("other.csv"))


def test_the_scores_of_an_analysis_can_be_the_truth(simulate, pairlab, tmp_path):
    simulate("--observers 10 --out pilot.csv --truth truth.csv")
    pairlab("analyze", "pilot.csv", "--out", "report")
    assert "simulated" in (tmp_path / "report" / "report.html").read_text("utf-8")
    assert "12 votes of 2 simulated" in simulate("--observers 2 --out v.csv --truth report/scores.csv").out


@pytest.mark.parametrize(
    ("words", "truth", "message"),
    [
        ("--observers 0 --out v.csv", "", "observers=0 is out of range"),
        ("--observers 2 --out study/study.toml", "", "ends in .csv"),
        ("--observers 2 --out t.csv --truth t.csv", "", "would overwrite the true scores"),
        ("--observers 2 --out v.csv --truth t.csv", "condition,mos\nNA,1", "called score"),
        (
            "--observers 2 --out v.csv --truth t.csv",
            "condition,score\nreference,0",
            "no row for 'NA' of 'x'",
        ),
        ("--observers 2 --out v.csv --truth t.csv", "condition,score\nreference,inf", "needs a score from"),
    ],
)
def test_mistakes_get_one_message(simulate, tmp_path, words, truth, message):
    (tmp_path / "t.csv").write_text(truth)
    assert message in simulate(words, status=2).err
    assert not (tmp_path / "v.csv").exists()
