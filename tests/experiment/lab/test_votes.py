import csv
import json
import sqlite3
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, nullcontext
from pathlib import Path

import pytest

from experiment.lab import booth
from experiment.reporting.facts import load_results
from experiment.votes import trials as trial_store
from experiment.votes.database import transaction
from experiment.votes.export import votes_table
from experiment.votes.observers import Observer, occupying
from experiment.votes.trials import trials_of
from processing.errors import InputError
from tests.clips import write_noise
from tests.experiment.lab.pretend import Screen, sit, stop_after
from tests.studies import edit_study, noise_study


@pytest.fixture
def study(tmp_path):
    return noise_study(tmp_path / "study", "training = 1", top='seed = 1\nobservers.fields = ["age"]')


def pairs(study, name, *, mirrored=False):
    shown = [trial.pair for trial in trials_of(study.folder, name) if trial.phase == "test"]
    return {(p.content, p.b, p.a) if mirrored else (p.content, p.a, p.b) for p in shown}


def exported(pairlab, study, *flags):
    path = study.folder.parent / "votes.csv"
    pairlab("export", study.folder, path, *flags)
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_session_resumes_where_it_stopped(study, pairlab):
    sit(study, "p1", Screen(stop_after(4)), fields={"age": "31"})
    planned = [trial.pair for trial in trials_of(study.folder, "p1")]
    assert "3/8" in pairlab("status", study.folder).out
    assert sit(study, "p1").count("clip") == 5
    assert sit(study, "p1").count("clip") == 0
    rows = exported(pairlab, study)
    assert list(rows[0])[:5] == ["observer", "content", "a", "b", "winner"]
    assert [(row["content"], row["a"], row["age"]) for row in rows] == [
        (p.content, p.a, "31") for p in planned[1:]
    ]
    assert len(exported(pairlab, study, "--include-training")) == 9


def test_two_booths_at_once_get_mirrored_seats(study, monkeypatch):
    monkeypatch.setattr(booth, "open_window", lambda **_: nullcontext(Screen()))
    together = threading.Barrier(2, timeout=60)

    def take(name):
        booth.run_session(study, Observer(name), booth.Booth(), on_prompt=lambda *_: together.wait())

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(take, ["p1", "p2"]))
    assert len(votes_table(study)) == 16
    assert pairs(study, "p2") == pairs(study, "p1", mirrored=True)


def test_one_observer_cannot_sit_twice_at_once(study):
    with occupying(study.folder, "p1"), pytest.raises(InputError, match="in a session right now"):
        sit(study, "p1")


def test_a_withdrawn_observers_place_goes_to_the_next(study, pairlab):
    for name in "p1", "p2", "p3":
        sit(study, name)
    pairlab("withdraw", study.folder, "--observer", "p1")
    sit(study, "p4")
    assert pairs(study, "p4") == pairs(study, "p2", mirrored=True)
    assert {row["observer"] for row in exported(pairlab, study)} == {"p2", "p3", "p4"}
    assert len(exported(pairlab, study, "--include-withdrawn")) == 32
    with pytest.raises(InputError, match="was withdrawn"):
        sit(study, "p1")


def test_an_erased_observer_leaves_no_byte(study, pairlab):
    sit(study, "pseudonym-17", fields={"age": "ninety-nine"})
    sit(study, "p2")
    pairlab("withdraw", study.folder, "--observer", "pseudonym-17", "--erase")
    for path in filter(Path.is_file, study.folder.rglob("*")):
        assert b"pseudonym-17" not in path.read_bytes()
        assert b"ninety-nine" not in path.read_bytes()
    assert len(votes_table(study)) == 8


@pytest.mark.parametrize("name", ["../../x", "'; DROP TABLE trials; --", "007", "観察者 1"])
def test_any_pseudonym_stays_text(study, pairlab, tmp_path, name):
    sit(study, name)
    assert {row["observer"] for row in exported(pairlab, study)} == {name}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["study", "votes.csv"]


def test_a_slip_in_an_observers_name_or_field_is_caught(study):
    sit(study, "p1", Screen(stop_after(2)))
    with pytest.raises(InputError, match="There is an observer 'p1'"):
        sit(study, "P1")
    with pytest.raises(InputError, match="Did you mean 'age'"):
        sit(study, "p2", fields={"aeg": "3"})


def test_edits_before_the_first_vote_are_free(study):
    sit(study, "p1", Screen(stop_after(0)))
    study = edit_study(study, "training = 1", "training = 3")
    assert sit(study, "p1").count("clip") == 11


def test_other_stimuli_are_never_mixed_in(study, pairlab):
    sit(study, "p1")
    built = (study.folder / "stimuli/x/b.y4m").read_bytes()
    write_noise(study.folder / "ready/x-b.y4m", seed=99)
    assert "'b' of 'x': ready_made.digest differs" in pairlab("build", study.folder, status=2).err
    assert (study.folder / "stimuli/x/b.y4m").read_bytes() == built
    with pytest.raises(InputError, match="changed after votes were given"):
        sit(study, "p2", accept_changes=True)
    assert "changed after these votes" in load_results(study.folder)[1].warnings[0]


def test_another_design_is_never_mixed_in(study):
    sit(study, "p1")
    with pytest.raises(InputError, match=r"design\.seed was 1 and is now 2"):
        sit(edit_study(study, "seed = 1", "seed = 2"), "p2")


def test_an_accepted_change_of_the_session_reaches_the_report(study):
    sit(study, "p1")
    study = edit_study(study, "[session]", "[session]\nstripes = 4")
    with pytest.raises(InputError, match=r"(?s)stripes was 8 and is now 4.*--accept-changes"):
        sit(study, "p2")
    sit(study, "p2", accept_changes=True)
    sit(study, "p3")
    assert load_results(study.folder)[1].warnings == [
        "From observer p2 on, the sessions differed: session.stripes was 8 and is now 4."
    ]


def test_a_session_stores_display_versions_and_seed(study):
    sit(study, "p1")
    with transaction(study.folder) as db:
        (row,) = db.execute("SELECT * FROM sessions")
    assert (row["seed"], json.loads(row["display"])["size"]) == (1, [640, 360])
    assert {"pairlab", "psychopy", "python"} <= set(json.loads(row["software"]))


def test_on_a_full_disk_the_last_vote_takes_the_reserve(study, monkeypatch):
    store = trial_store._store

    def full_at_the_third(folder, visit, task, position, answer):
        if position == 2 and (folder / ".locks/reserve").exists():
            with transaction(folder, write=True) as db:  # SQLite's own error for a full disk
                db.execute("PRAGMA max_page_count = 1")
                db.execute("INSERT INTO protocols (description) VALUES (randomblob(100000))")
        return store(folder, visit, task, position, answer)

    monkeypatch.setattr(trial_store, "_store", full_at_the_third)
    with pytest.raises(OSError, match="No space left"):
        sit(study, "p1")
    assert len(votes_table(study, training=True)) == 3


def test_votes_that_cannot_be_read_are_left_untouched(study, pairlab):
    sit(study, "p1")
    path = study.folder / "votes.sqlite"
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 99")
    assert "Upgrade pairlab" in pairlab("status", study.folder, status=2).err
    path.write_bytes(b"damaged" * 100)
    assert "the file is damaged" in pairlab("run", study.folder, "--observer", "p2", status=2).err
    assert path.read_bytes() == b"damaged" * 100


def test_running_needs_stimuli_and_a_display(study, pairlab, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    if sys.platform == "linux":
        assert "There is no display" in pairlab("run", study.folder, "--observer", "p1", status=2).err
    (study.folder / "stimuli/x/a.json").unlink()
    assert (
        "is not built. Run: pairlab build" in pairlab("run", study.folder, "--observer", "p1", status=2).err
    )
    assert not (study.folder / "votes.sqlite").exists()
