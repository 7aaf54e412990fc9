"""Sources and conditions that are added and removed after the first vote, and builds beside sessions."""

import shutil

import pytest

from analysis import VotesError, analyze
from experiment.building import build_study
from experiment.reporting.facts import load_results
from experiment.sitting import prepare, resume
from experiment.sitting.protection import protected
from experiment.status import study_status
from experiment.votes.erasing import withdraw
from experiment.votes.export import votes_table
from experiment.votes.trials import trials_of
from processing.errors import InputError
from stimuli.files import exclusive
from tests.clips import SMALL, write_noise
from tests.experiment.sitting.visitors import answer, enter
from tests.studies import edit_study

SOURCE_Z = 'sources.z.path = "ready/z-a.y4m"\n'


def add_condition(study, name="e"):
    for seed, content in enumerate("xyz"):
        write_noise(study.folder / "ready" / f"{content}-{name}.y4m", SMALL, 1, seed=900 + seed)
    line = f'conditions.{name}.files = "ready/{{source}}-{name}.y4m"'
    return edit_study(study, "session.training", f"{line}\nsession.training")


def pairs_of(study, name, content):
    return {each.pair for each in trials_of(study.folder, name) if each.content == content}


@pytest.mark.parametrize("task", ["pairs", "acr"])
def test_an_added_condition_needs_the_flag_once_and_the_report_says_who_saw_it(setup_of, pairlab, task):
    setup = setup_of(task)
    answer(enter(setup, "early"))
    answer(enter(setup, "halfway"), 5)
    study = add_condition(setup.study)
    assert "the condition 'e' was added" in " ".join(pairlab("build", study.folder).err.split())
    with pytest.raises(InputError, match="--accept-changes"):
        prepare(study)
    assert "Accepted: the condition 'e' was added." in pairlab("build", study.folder, "--accept-changes").out
    assert study_status(study).warnings == ()
    assert len(answer(enter(prepare(study), "halfway"))) == 12 - 5 + 1
    answer(enter(prepare(study), "late"))
    votes, info = load_results(study.folder)
    assert "when 2 of its 3 observers had begun: the condition 'e' was added." in " ".join(info.methods)
    assert "The condition 'e' has votes from 1 of 3 observers: 'late'." in info.notes
    assert info.warnings == []
    assert set(analyze(votes, info, resamples=0).scores["condition"]) == set("abcde")


@pytest.mark.parametrize("web", [False, True])
def test_an_unfinished_observer_finishes_without_a_removed_source(setup_of, web):
    setup = setup_of("pairs", "session.sittings = 2", training=2)
    answer(enter(setup, "p1", web=web), 6)
    before = trials_of(setup.study.folder, "p1")
    study = edit_study(setup.study, SOURCE_Z, "")
    shutil.rmtree(study.folder / "stimuli/z")
    setup = prepare(study, accept_changes=True)
    turns = answer(resume(setup, "token of p1") if web else enter(setup, "p1"))
    turns += answer(enter(setup, "p1", web=web))
    assert turns[-1].finished
    assert [turn.trial.pair for turn in turns if turn.trial] == [
        t.pair for t in before[6:] if t.content != "z"
    ]
    votes, info = load_results(study.folder)
    assert "the source 'z' was removed" in " ".join(info.notes)
    assert "z" in set(analyze(votes, info, resamples=0).scores["content"])
    without = analyze(votes, info, resamples=0, exclude_content=["z"])
    assert without.scores.equals(analyze(votes[votes["content"] != "z"], reference="a", resamples=0).scores)
    with pytest.raises(VotesError, match="no content 'Z' has votes"):
        analyze(votes, info, exclude_content=["Z"])


def test_a_waiting_partner_is_still_counterbalanced_on_what_did_not_change(setup_of):
    setup = setup_of("pairs")
    answer(enter(setup, "p1"))
    study = edit_study(setup.study, SOURCE_Z, "")
    enter(prepare(study, accept_changes=True), "p2")
    for content in "xy":
        assert pairs_of(study, "p2", content) == {pair.mirrored() for pair in pairs_of(study, "p1", content)}
    assert not pairs_of(study, "p2", "z")


def test_the_adaptive_design_goes_on_from_the_votes_so_far(setup_of, monkeypatch):
    from experiment.votes import seats

    setup, given = setup_of("pairs"), []
    for name in "p1", "p2":
        answer(enter(setup, name))
    build_study(study := add_condition(setup.study), accept_changes=True)
    choose = seats.couple_pairs
    monkeypatch.setattr(seats, "couple_pairs", lambda *all: given.append(all[2]) or choose(*all))
    enter(prepare(study), "p3")
    assert [wins.sum() for wins in given[0].values()] == [8, 8, 8]
    assert given[0]["x"].shape == (5, 5)


def test_a_stimulus_with_votes_keeps_its_pixels_even_if_it_is_removed_and_added_again(setup_of):
    setup = setup_of("pairs")
    answer(enter(setup, "p1"))
    built = setup.stimuli["z", "b"].path.read_bytes()
    study = edit_study(setup.study, SOURCE_Z, "#z\n")
    answer(enter(prepare(study, accept_changes=True), "p2"))
    write_noise(study.folder / "ready/z-b.y4m", SMALL, 1, seed=77)
    with pytest.raises(InputError, match=r"'b' of 'z': ready_made.digest differs"):
        build_study(edit_study(study, "#z\n", SOURCE_Z), accept_changes=True)
    assert setup.stimuli["z", "b"].path.read_bytes() == built


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ('reference = "a"', 'reference = "a"\nsize = "16x16"', "size was"),
        ('reference = "a"', 'reference = "a"\nseed = 2', "seed was 1"),
        ("conditions.b.files", 'conditions.b.steps = ["sharpen"]\nconditions.b.files', "steps was"),
    ],
)
def test_the_flag_accepts_nothing_else(setup_of, old, new, error):
    setup = setup_of("pairs")
    answer(enter(setup, "p1"), 1)
    with pytest.raises(InputError, match=error):
        build_study(edit_study(setup.study, old, new), accept_changes=True)


def test_an_amendment_binds_no_longer_when_its_observers_are_withdrawn(setup_of):
    setup = setup_of("pairs")
    answer(enter(setup, "pilot"))
    prepare(study := edit_study(setup.study, SOURCE_Z, "#z\n"), accept_changes=True)
    withdraw(study.folder, "pilot")
    study = edit_study(study, "#z\n", SOURCE_Z)
    for name in "p1", "p2":
        answer(enter(prepare(study), name))
    assert (len(votes_table(study)), load_results(study.folder)[1].notes) == (24, [])


@pytest.mark.parametrize(
    "edit",
    [
        ("conditions.b.files", 'conditions.b.steps = ["sharpen"]\nconditions.b.files'),
        ('reference = "a"', 'reference = "a"\nstore = "compressed"'),
    ],
)
def test_no_build_changes_stimuli_while_they_are_shown(setup_of, edit):
    study = setup_of("pairs").study
    with protected(study), protected(study):
        assert build_study(study).built == 0
        with pytest.raises(InputError, match="is showing these stimuli"):
            build_study(edited := edit_study(study, *edit))
    assert build_study(edited).built > 0


def test_no_amendment_moves_the_trials_of_a_running_session(setup_of):
    setup = setup_of("pairs")
    answer(enter(setup, "p1"), 1)
    with protected(setup.study):
        study = edit_study(setup.study, SOURCE_Z, "")
        with pytest.raises(InputError, match="cannot be added or removed while"):
            build_study(study, accept_changes=True)
        with pytest.raises(InputError, match="cannot be added or removed while"):
            prepare(study, accept_changes=True)
    with protected(study, accept_changes=True):
        assert len(trials_of(study.folder, "p1")) < 12


def test_no_session_starts_during_a_build(setup_of, monkeypatch):
    monkeypatch.setattr("stimuli.store.in_use._BUILD_WAIT_SECONDS", 0)
    study = setup_of("pairs").study
    with exclusive(study.folder / "stimuli/.lock", ""), pytest.raises(InputError, match="a build is running"):
        protected(study).__enter__()


def test_harsher_raters_after_an_amendment_do_not_count_against_the_added_condition(setup_of):
    study = setup_of("acr").study
    for number in range(12):
        if number == 6:
            build_study(study := add_condition(study), accept_changes=True)
        answer(enter(prepare(study), f"p{number}"), choose=lambda turn: 5 if number < 6 else 2)  # noqa: B023
    results = analyze(*load_results(study.folder), resamples=0)
    is_mean = results.scores["content"] == "(all)"
    assert results.scores[~is_mean].groupby("condition")["score"].mean().tolist() == [3.5, 3.5, 3.5, 3.5, 2]
    means = results.scores.loc[is_mean, "score"].tolist()
    assert means == pytest.approx([means[0]] * 5)
    assert means == pytest.approx(results.means["score"].tolist())
    assert results.differences["estimate"].abs().max() == pytest.approx(0, abs=1e-9)
    assert results.claims.empty
