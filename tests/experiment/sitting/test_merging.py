"""Copies of a study in several booths, and bringing their votes together."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from analysis import analyze
from analysis.votes.cohorts import booths
from experiment.building import build_study
from experiment.merging import merge_votes
from experiment.reporting.facts import load_results
from experiment.sitting import admission, prepare
from experiment.sitting.admission import draw_seed
from experiment.status import study_status
from experiment.study import load_study
from experiment.votes.erasing import withdraw
from experiment.votes.export import votes_table
from experiment.votes.trials import trials_of
from processing.errors import InputError
from tests.clips import SMALL, write_noise
from tests.experiment.sitting.visitors import answer, enter
from tests.experiment.test_released_formats import FIXTURES
from tests.studies import edit_study


@pytest.fixture
def copy_of(tmp_path_factory):
    return lambda study: load_study(shutil.copytree(study.folder, tmp_path_factory.mktemp("copy") / "study"))


def sit(study, name, count=None, **about):
    answer(enter(prepare(study), name, **about), count)


def everything(study):
    return votes_table(study, training=True, preview=True, withdrawn=True).to_csv()


@pytest.mark.parametrize("task", ["pairs", "acr"])
@pytest.mark.parametrize("earlier", [0, 1])
def test_copies_give_their_observers_different_playlists(setup_of, copy_of, monkeypatch, task, earlier):
    monkeypatch.setattr(admission, "draw_seed", draw_seed)
    here = setup_of(task).study
    for number in range(earlier):
        sit(here, f"earlier-{number}")
    there = copy_of(here)
    for study in here, there:
        sit(study, "next", 0)
    assert trials_of(here.folder, "next") != trials_of(there.folder, "next")


def test_a_round_of_blocks_still_shows_everything_once(setup_of):
    study = setup_of("acr", "design.blocks = 3").study
    for number in range(6):
        sit(study, f"p{number}")
    assert votes_table(study).value_counts(["content", "condition"]).tolist() == [2] * 12


@pytest.mark.parametrize("task", ["pairs", "acr"])
def test_a_merge_can_be_repeated_and_gives_the_same_in_either_direction(setup_of, copy_of, pairlab, task):
    here = setup_of(task).study
    sit(here, "shared")
    sit(here, "wanderer", 4)
    there = copy_of(here)
    for study, name in (there, "wanderer"), (here, "h1"), (there, "t1"), (here, "h2"):
        sit(study, name)
    untouched, second = (there.folder / "votes.sqlite").read_bytes(), copy_of(here)
    assert "Added 20 votes and 1 observer." in pairlab("merge", here.folder, there.folder).out
    assert (there.folder / "votes.sqlite").read_bytes() == untouched
    assert merge_votes(there, [second.folder]).votes == 24
    assert everything(here) == everything(there)
    assert merge_votes(here, [there.folder, second.folder]).votes == 0
    assert votes_table(here).value_counts("observer").tolist() == [12] * 5
    assert (study_status(here).finished, study_status(here).votes) == (5, 60)
    sit(here, "h3")
    assert study_status(here).observers["seat"].dropna().tolist() == [1, 2, 3, 4, 5]


def test_the_report_finds_a_booth_whose_observers_differ_and_states_its_display(setup_of, copy_of):
    here = setup_of("pairs", 'lab.booth = "Nantes"', 'lab.display_model = "OLED"').study
    there = edit_study(edit_study(copy_of(here), "Nantes", "Ilmenau"), "OLED", "LCD")
    for study, best in (here, min), (there, max):
        for number in range(6):
            sitting = enter(prepare(study), f"p{number}")
            answer(sitting, choose=lambda turn: 1 if best(turn.trial.conditions) == turn.trial.pair.b else -1)  # noqa: B023
    with pytest.raises(InputError, match="'p0' is another person"):
        merge_votes(here, [there.folder])
    assert len(votes_table(here)) == 72
    for _ in range(2):
        merge_votes(here, [there.folder], prefix="de-")
    votes, info = load_results(here.folder)
    assert votes.groupby("booth")["observer"].first().to_dict() == {"Ilmenau": "de-p0", "Nantes": "p0"}
    assert info.methods == [
        "The sessions in the lab took place in 2 booths: 'Nantes' (6 observers) and 'Ilmenau' (6 observers).",
        "The viewing conditions differed in the booth 'Ilmenau' (display make and model: LCD).",
    ]
    assert "groups-differ" in set(analyze(votes, info, resamples=0).claims["kind"])


def test_a_renamed_folder_is_the_same_booth(setup_of, copy_of):
    study = copy_of(setup_of("pairs").study)
    sit(study, "p1")
    sit(moved := load_study(study.folder.rename(study.folder.with_name("renamed"))), "p2")
    assert "booth" not in votes_table(moved)


@pytest.mark.parametrize("erased_here", [True, False])
def test_erasures_and_withdrawals_are_never_undone(setup_of, copy_of, erased_here):
    here = setup_of("pairs").study
    for name in "Forget-me", "left", "stays":
        sit(here, name)
    there = copy_of(here)
    withdraw((here if erased_here else there).folder, "Forget-me", erase=True)
    withdraw((here if erased_here else there).folder, "left")
    merged = merge_votes(here, [there.folder])
    assert (merged.erased, merged.withdrawn) == (((), ()) if erased_here else (("Forget-me",), ("left",)))
    assert set(votes_table(here)["observer"]) == {"stays"}
    assert not any(b"Forget-me" in path.read_bytes() for path in filter(Path.is_file, here.folder.rglob("*")))


@pytest.mark.parametrize("has_votes", [True, False])
def test_other_stimuli_are_refused_and_nothing_is_merged(setup_of, copy_of, has_votes):
    here = setup_of("pairs").study
    good, bad = copy_of(here), copy_of(here)
    write_noise(bad.folder / "ready/y-c.y4m", SMALL, 1, seed=5)
    build_study(bad)
    for study, name in [(good, "g"), (bad, "b"), *[(here, "h")] * has_votes]:
        sit(study, name)
    before = everything(here)
    with pytest.raises(InputError, match=r"(?s)other stimuli.*'c' of 'y'"):
        merge_votes(here, [good.folder, bad.folder])
    assert everything(here) == before


def test_an_observer_who_went_on_in_both_copies_must_be_withdrawn(setup_of, copy_of):
    here = setup_of("pairs").study
    sit(here, "p1", 3)
    there = copy_of(here)
    for study in here, there:
        sit(study, "p1")
    sit(there, "p2")
    with pytest.raises(InputError, match="answered the same trials twice"):
        merge_votes(here, [there.folder])
    withdraw(here.folder, "p1")
    assert merge_votes(here, [there.folder]).votes == 12


def test_a_copy_keeps_its_own_seed_settings_and_amendments(setup_of, copy_of):
    here = setup_of("pairs").study
    there = edit_study(copy_of(here), "session.training", "seed = 9\nsession.stripes = 4\nsession.training")
    sit(there, "t1", 5)
    merge_votes(here, [there.folder])
    here = edit_study(here, 'sources.z.path = "ready/z-a.y4m"', "")
    build_study(here, accept_changes=True)
    sit(here, "h1")
    sit(there, "t2", 2)
    merge_votes(here, [there.folder])
    sit(here, "t2")  # They began in the other copy, with trials that this one has removed.
    assert "z" not in {trial.content for trial in trials_of(here.folder, "t2")[2:]}
    assert "session.stripes was 4 and is now 8" in load_results(here.folder)[1].warnings[0]


@pytest.mark.parametrize("format", [1, 2])
def test_copies_of_a_released_format_know_their_shared_observers(tmp_path, copy_of, format):
    for number in range(1, format + 1):
        shutil.copytree(FIXTURES / f"format-{number}", tmp_path, dirs_exist_ok=True)
    here = load_study(tmp_path)
    there, old = copy_of(here), copy_of(here)
    sit(there, "sim-4", simulated=True)
    assert merge_votes(here, [old.folder, there.folder / "votes.sqlite"]).observers == 0
    assert everything(here).count("\n") == everything(there).count("\n") > everything(old).count("\n")
    withdraw(here.folder, "sim-1", erase=True)
    assert merge_votes(here, [old.folder]).votes == 0


def test_each_of_several_booths_is_compared_with_the_rest():
    names = [f"p{number}" for number in range(7)]
    table = pd.DataFrame({"observer": [*names, "p0"], "booth": list("11122334"), "voted_at": ""})
    first, second, third = booths(table)  # p0 sat in two booths, and so is in none.
    assert [name for name, is_other in second.in_second.items() if not is_other] == ["p3", "p4"]
    assert (len(first.in_second), third.shares) == (6, 3)
