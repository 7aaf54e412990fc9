"""Studies as earlier releases stored them. Never make these fixtures again: add one for each new format.

`format-N` goes by the format of the votes. It holds only the files that changed, and is laid over the earlier
ones. The others hold what the release in their name was the first to store. All observers are simulated.
"""

import csv
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from analysis import read_votes
from experiment.reporting.facts import load_results
from experiment.sitting import prepare
from experiment.study import load_study
from experiment.votes import database, migrations
from experiment.votes.erasing import withdraw
from experiment.votes.export import votes_table
from experiment.votes.migrations import MIGRATIONS
from experiment.votes.trials import trials_of
from processing.errors import InputError
from stimuli.training.models import read_table
from tests.experiment.sitting.visitors import answer, enter
from tests.experiment.web.serving import Caller, served
from tests.studies import edit_study

FIXTURES = Path(__file__).parent / "fixtures"
FORMATS = [1, 2]


@pytest.fixture
def study(format, tmp_path):
    for number in range(1, format + 1):
        shutil.copytree(FIXTURES / f"format-{number}", tmp_path / "study", dirs_exist_ok=True)
    return load_study(tmp_path / "study")


@pytest.fixture
def served_study(tmp_path):
    """With a grid, a command, a coded ready-made file, and two invited observers of whom one has finished."""
    return load_study(shutil.copytree(FIXTURES / "study-0.2", tmp_path / "study"))


def columns(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(zip(*csv.reader(file), strict=True))


def version(study):
    with closing(sqlite3.connect(study.folder / "votes.sqlite")) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


@pytest.mark.parametrize("format", FORMATS)
def test_every_vote_is_still_there_and_only_writing_migrates(study, format, pairlab, tmp_path):
    def exported():
        everything = ["--include-training", "--include-preview", "--include-withdrawn"]
        pairlab("export", study.folder, tmp_path / "votes.csv", *everything)
        return columns(tmp_path / "votes.csv")

    expected = columns(study.folder / "exported.csv")
    if format == 2:  # its export did not state the scale yet, which comes before the observer field
        expected[-1:-1] = [("scale_low", *"1" * 49), ("scale_high", *"5" * 49)]
    assert exported() == expected
    assert version(study) == format
    enter(prepare(study), "newcomer")
    assert exported() == expected
    assert version(study) == len(MIGRATIONS)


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
    monkeypatch.setattr(migrations, "MIGRATIONS", [*MIGRATIONS[:-1], MIGRATIONS[-1] + "; SELECT nonsense"])
    with pytest.raises(InputError, match="nonsense"), database.transaction(study.folder, write=True):
        pass
    assert (study.folder / "votes.sqlite").read_bytes() == before


@pytest.mark.parametrize("inputs", [True, False])
def test_commands_grids_and_bitrates_still_count_also_where_the_inputs_are_gone(
    served_study, pairlab, inputs
):
    if not inputs:
        for name in "sources", "ready":
            shutil.rmtree(served_study.folder / name)
    assert "0 built, 4 already up to date" in pairlab("build", served_study.folder).out
    info = load_results(served_study.folder)[1]
    assert (info.task, info.scale, info.margin, info.warnings) == ("dcr", (1, 9), 0.5, [])
    factors, metrics = (table.set_index("condition") for table in (info.factors, info.metrics))
    assert (factors.q["q20"], factors.real_bitrate["theirs"]) == (20, 57_000)
    assert metrics.psnr_y["blurred"] == pytest.approx(25.042, abs=0.001)
    assert "central 32x16 pixels" in " ".join(info.methods)


def test_links_that_were_given_out_lead_on_and_no_stream_is_coded_again(served_study, pairlab, tmp_path):
    def streams():
        return {path: path.stat().st_mtime_ns for path in served_study.web_folder.glob("reels/*.reel")}

    pairlab("export", served_study.folder, tmp_path / "votes.csv")
    assert set(columns(tmp_path / "votes.csv")) > set(columns(served_study.folder / "exported.csv"))
    assert read_votes(tmp_path / "votes.csv").attrs["scale"] == (1, 9)  # though no rating is above 5
    before, (_, (_, *given)) = streams(), columns(served_study.web_folder / "invitations.csv")
    with served(served_study) as links:
        assert [link.rpartition("/")[2] for link in links] == [link.rpartition("/")[2] for link in given]
        assert Caller(links[0]).ask("standing", {})["ending"]["code"] == "C0DE"
        assert Caller(links[1]).sit().turn()["trial"]["position"] == 1
    assert streams() == before


def test_a_degraded_collection_is_solved_and_added_to(pairlab, tmp_path):
    fixture, degrade = FIXTURES / "training-0.2", "encode:codec=mjpeg,q=9"
    collection = shutil.copy(fixture / "collection.npz", tmp_path)
    words = FIXTURES / "training-1" / "scene.png", "--degrade", degrade, "--out", collection
    assert "added: 0, in all: 1" in pairlab("train", "collect", *words).out
    pairlab("train", "solve", collection, "--out", tmp_path / "table.npz")
    ours, theirs = (read_table(folder / "table.npz") for folder in (tmp_path, fixture))
    assert ours.degradations == theirs.degradations == [degrade]
    np.testing.assert_allclose(ours.weights, theirs.weights, atol=1e-4)


def test_a_merged_and_amended_study_opens_whole_and_goes_on(pairlab, tmp_path):
    """It has two booths, an erased observer, an added condition, toggles, and measurements of format 2."""
    study = load_study(shutil.copytree(FIXTURES / "study-0.3", tmp_path / "study"))
    pairlab("export", study.folder, tmp_path / "votes.csv")
    assert set(columns(tmp_path / "votes.csv")) >= set(columns(study.folder / "exported.csv"))
    assert "0 built, 4 already up to date" in pairlab("build", study.folder).out
    metrics = load_results(study.folder)[1].metrics.set_index("condition")
    assert metrics.ciede2000["nearest"] == pytest.approx(29.2258, abs=0.0001)
    *turns, last = answer(enter(prepare(study), "sim-6", simulated=True))
    assert (len(turns), last.finished, len(votes_table(study))) == (4, True, 21)
