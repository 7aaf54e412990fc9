"""Studies as earlier releases stored them. Never make these fixtures again: add one for each new format.

A later fixture holds only the files whose format changed, and is laid over the earlier ones.
"""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from experiment.results import load_results, votes_table
from experiment.sitting import prepare
from experiment.study import load_study
from experiment.votes import database
from experiment.votes.ballot import trials_of
from experiment.votes.migrations import MIGRATIONS
from experiment.votes.observers import withdraw
from processing.errors import InputError
from tests.experiment.sitting.visitors import answer, enter
from tests.studies import edit_study

FIXTURES = Path(__file__).parent / "fixtures"
FORMATS = range(1, len(MIGRATIONS) + 1)


@pytest.fixture
def study(format, tmp_path):
    for number in range(1, format + 1):
        shutil.copytree(FIXTURES / f"format-{number}", tmp_path / "study", dirs_exist_ok=True)
    return load_study(tmp_path / "study")


def version(study):
    with closing(sqlite3.connect(study.folder / "votes.sqlite")) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


@pytest.mark.parametrize("format", FORMATS)
def test_every_vote_is_still_there_and_only_writing_migrates(study, format, pairlab, tmp_path):
    def exported():
        everything = ["--include-training", "--include-preview", "--include-withdrawn"]
        pairlab("export", study.folder, tmp_path / "votes.csv", *everything)
        return (tmp_path / "votes.csv").read_bytes()

    assert exported() == (study.folder / "exported.csv").read_bytes()
    assert version(study) == format
    enter(prepare(study), "newcomer")
    assert exported() == (study.folder / "exported.csv").read_bytes()
    assert version(study) == FORMATS[-1]


@pytest.mark.parametrize("format", FORMATS)
def test_stimuli_and_measurements_still_count(study, pairlab):
    assert "0 built, 4 already up to date" in pairlab("build", study.folder).out
    info = load_results(study.folder)[1]
    assert (len(info.metrics), info.withdrawn, info.unfinished, info.warnings) == (4, 1, 1, [])


@pytest.mark.parametrize(("format", "left", "votes"), [(1, 2, 12), (2, 2, 45)])
def test_an_unfinished_session_goes_on_and_newcomers_join(study, left, votes):
    setup = prepare(study)
    *turns, last = answer(enter(setup, "sim-4", simulated=True))
    assert (len(turns), last.finished) == (left, True)
    while not answer(enter(setup, "sim-5", simulated=True))[-1].finished:
        pass
    assert len(votes_table(study)) == votes


@pytest.mark.parametrize("format", [1])
def test_a_couple_and_a_preview_outlast_the_migration(study):
    def shown(name):
        return {trial.pair for trial in trials_of(study.folder, name) if trial.phase == "test"}

    withdraw(study.folder, "sim-4")
    enter(prepare(study), "newcomer")
    assert shown("newcomer") == {pair.mirrored() for pair in shown("sim-1")}
    with database.transaction(study.folder) as db:
        assert db.execute("SELECT count(DISTINCT design) FROM couples").fetchone()[0] == 1
    assert enter(prepare(study, preview=True), "sim-3", preview=True, simulated=True).next().finished


@pytest.mark.parametrize("format", [1])
def test_a_newer_setting_is_a_change_only_away_from_its_default(study):
    prepare(study := edit_study(study, "[session]", "[session]\nbits = 8"))
    with pytest.raises(InputError, match="bits was 8 and is now 10"):
        prepare(edit_study(study, "bits = 8", "bits = 10"))


@pytest.mark.parametrize("format", [1])
def test_a_migration_that_fails_changes_nothing(study, monkeypatch):
    before = (study.folder / "votes.sqlite").read_bytes()
    monkeypatch.setattr(database, "MIGRATIONS", [MIGRATIONS[0], MIGRATIONS[1] + "; SELECT nonsense"])
    with pytest.raises(InputError, match="nonsense"), database.transaction(study.folder, write=True):
        pass
    assert (study.folder / "votes.sqlite").read_bytes() == before
