"""Studies as earlier releases stored them. Never make these fixtures again: add one for each new format."""

import shutil
from pathlib import Path

import pytest

from experiment.results import load_results, votes_table
from experiment.study import load_study
from tests.experiment.session.pretend import sit

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture(params=sorted(FIXTURES.glob("format-*")), ids=lambda path: path.name)
def study(request, tmp_path):
    return load_study(shutil.copytree(request.param, tmp_path / "study"))


def test_every_vote_is_still_there(study, pairlab, tmp_path):
    everything = ["--include-training", "--include-preview", "--include-withdrawn"]
    pairlab("export", study.folder, tmp_path / "votes.csv", *everything)
    assert (tmp_path / "votes.csv").read_bytes() == (study.folder / "exported.csv").read_bytes()


def test_stimuli_and_measurements_still_count(study, pairlab):
    assert "0 built, 4 already up to date" in pairlab("build", study.folder).out
    info = load_results(study.folder)[1]
    assert (len(info.metrics), info.withdrawn, info.unfinished, info.warnings) == (4, 1, 1, [])


def test_an_unfinished_session_goes_on_and_newcomers_join(study):
    assert sit(study, "sim-4", simulated=True).count("clip") == 2
    sit(study, "sim-5", simulated=True)
    assert len(votes_table(study)) == 12
