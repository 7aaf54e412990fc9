"""A step whose pixels have changed since a study's stimuli were built."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from experiment.sitting import prepare
from experiment.study import load_study
from stimuli.steps import STEPS
from tests.experiment.sitting.visitors import answer, enter


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setitem(STEPS, "lanczos3", replace(STEPS["lanczos3"], revision=99))
    return shutil.copytree(Path(__file__).parent / "fixtures" / "format-1", tmp_path / "study")


def test_stimuli_with_votes_stay_as_they_are_and_the_study_goes_on(folder, pairlab):
    before = {path: path.read_bytes() for path in folder.glob("stimuli/*/*.y4m")}
    printed = pairlab("build", folder)
    assert "0 built, 4 already up to date" in printed.out
    assert "will stop" not in printed.err
    assert {path: path.read_bytes() for path in folder.glob("stimuli/*/*.y4m")} == before
    assert answer(enter(prepare(load_study(folder)), "sim-4", simulated=True))[-1].finished


def test_without_votes_they_are_built_again(folder, pairlab):
    (folder / "votes.sqlite").unlink()
    assert "1 built, 3 already up to date" in pairlab("build", folder).out
