import subprocess
import sys

import pandas as pd
import pytest


@pytest.mark.skipif(sys.platform != "linux", reason="would open a window")
def test_without_a_display_the_demo_runs_by_itself_and_says_what_is_simulated(pairlab, tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setattr("experiment.demo.SCRIPTED_FRAMES", 2)  # its 46 trials play in real time
    assert "alike" not in pairlab("demo", tmp_path, "--size", "192x108").err
    votes = pd.read_csv(tmp_path / "report" / "votes.csv")
    assert (votes.observer.nunique(), len(votes), votes.simulated.all()) == (24, 24 * 44, True)
    assert "simulated observers" in (tmp_path / "report" / "report.html").read_text("utf-8")
    scores = pd.read_csv(tmp_path / "report" / "scores.csv").groupby("condition").score.mean()
    assert scores["reference"] > scores["nearest-36p"] + 1
    assert "better-in-general" in set(pd.read_csv(tmp_path / "report" / "claims.csv").kind)
    assert "44/44" in pairlab("status", tmp_path).out


def test_the_demo_leaves_another_study_alone(pairlab, tmp_path):
    (tmp_path / "study.toml").write_text("mine")
    assert "holds another study" in pairlab("demo", tmp_path, status=2).err
    assert (tmp_path / "study.toml").read_text() == "mine"


def test_the_command_line_starts_without_heavy_imports():
    code = "import sys, experiment.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "numba", "av", "pandas", "pydantic", "psychopy", "matplotlib"} & set(loaded)
