import shutil
from itertools import pairwise

import pytest

from experiment.building import build_study
from experiment.reporting.facts import load_results
from experiment.sitting import Answer, Refused, prepare
from experiment.votes.export import votes_table
from processing.errors import InputError
from tests.clips import write_noise
from tests.experiment.sitting.visitors import answer, enter
from tests.studies import edit_study, write_study


def pages(turns):
    return [(index, page.kind) for index, turn in enumerate(turns) for page in turn.notices]


@pytest.mark.parametrize(
    ("task", "clips", "columns"),
    [
        ("acr", {"a", "b", "c", "d"}, ["condition", "rating"]),
        ("acr-hr", {"a", "b", "c", "d"}, ["condition", "rating"]),
        ("dcr", {"aa", "ab", "ac", "ad"}, ["condition", "rating"]),
    ],
)
def test_each_rating_is_exported_with_the_condition_that_it_was_given_on(setup_of, task, clips, columns):
    setup = setup_of(task)
    *turns, _ = answer(enter(setup, "p1"), choose=lambda turn: 5 - "abcd".index(turn.trial.conditions[-1]))
    assert {"".join(turn.trial.conditions) for turn in turns} == clips
    votes, info = load_results(setup.study.folder)
    assert list(votes)[:4] == ["observer", "content", *columns]
    assert sorted(zip(votes.content, votes.condition, votes.rating, strict=True)) == [
        (content, condition, rating)
        for content in "xyz"
        for condition, rating in zip("abcd", (5, 4, 3, 2), strict=True)
    ]
    assert (info.task, info.scale, info.reference, set(votes.task)) == (task, (1, 5), "a", {task})


def test_a_ccr_rating_is_of_the_second_clip_and_a_couple_sees_both_orders(setup_of):
    setup = setup_of("ccr")

    def second_minus_first(turn):
        first, second = turn.trial.conditions
        return ord(first) - ord(second)

    for name in "p1", "p2":
        answer(enter(setup, name), choose=second_minus_first)
    votes = votes_table(setup.study)
    assert list(votes)[:6] == ["observer", "content", "a", "b", "rating", "trial"]
    assert votes.groupby(["a", "b", "rating"]).size().to_dict() == {
        **{("a", name, -gap): 3 for gap, name in enumerate("bcd", 1)},
        **{(name, "a", gap): 3 for gap, name in enumerate("bcd", 1)},
    }


def test_the_pages_of_a_sitting(setup_of):
    turns = answer(enter(setup_of("acr", training=4), "p1"))
    assert pages(turns) == [(0, "instructions"), (0, "training"), (4, "test"), (10, "break"), (16, "end")]
    assert turns[10].notices[0].seconds == 300
    assert all(one.following == other.trial for one, other in pairwise(turns))
    assert all(one.trial.content != other.trial.content for one, other in pairwise(turns[:-1]))


def test_resuming_brings_the_instructions_and_no_break(setup_of):
    setup = setup_of("acr")
    answer(enter(setup, "p1"), 6)
    assert pages(answer(enter(setup, "p1"))) == [(0, "instructions"), (6, "end")]


def test_a_long_test_goes_on_in_the_next_sitting(setup_of, pairlab):
    setup = setup_of("acr", "session.sittings = 2", "session.break_minutes = 0", training=5)
    first = enter(setup, "p1")
    turns = answer(first)
    assert (pages(turns)[-1], turns[-1].finished) == ((11, "adjourn"), False)
    assert "sitting 2 of 2" in pairlab("status", setup.study.folder).out
    with pytest.raises(Refused, match="not the turn"):
        first.store(11, Answer(3, 1))
    turns = answer(enter(setup, "p1"))
    assert pages(turns) == [(0, "instructions"), (0, "training"), (3, "test"), (9, "end")]
    votes = votes_table(setup.study)
    assert (list(votes.sitting), list(votes.trial)) == ([1] * 6 + [2] * 6, list(range(1, 13)))
    assert not votes.duplicated(["content", "condition"]).any()


def test_a_retry_changes_nothing_and_no_trial_can_be_skipped(setup_of):
    sitting = enter(setup_of("acr"), "p1")
    assert sitting.store(0, Answer(4, 1))
    assert not sitting.store(0, Answer(4, 1))
    assert not sitting.store(0, Answer(1, 1))
    for position in -1, 2, 12, 10**30:
        with pytest.raises(Refused, match="not the turn"):
            sitting.store(position, Answer(4, 1))
    for value in 0, 6, 2.5, float("nan"):
        with pytest.raises(Refused, match="is no answer"):
            sitting.store(1, Answer(value, 1))
    assert list(votes_table(sitting.setup.study).rating) == [4]


def test_a_slider_keeps_its_decimals(setup_of):
    setup = setup_of("ccr", 'session.scale = "continuous"')
    answer(enter(setup, "p1"), 2, lambda turn: [-2.37, 3][turn.done])
    votes, info = load_results(setup.study.folder)
    assert (list(votes.rating), info.scale, info.continuous) == ([-2.37, 3], (-3, 3), True)
    assert set(zip(votes.scale_low, votes.scale_high, strict=True)) == {(-3, 3)}


@pytest.mark.parametrize(("old", "new"), [('"acr"', '"dcr"'), ("scale = 5", "scale = 9")])
def test_votes_of_another_task_or_scale_are_never_mixed_in(setup_of, old, new):
    setup = setup_of("acr", "session.scale = 5")
    answer(enter(setup, "p1"), 1)
    study = edit_study(setup.study, old, new)
    with pytest.raises(InputError, match="would not be comparable"):
        prepare(study, accept_changes=True)
    assert load_results(study.folder)[1].scale == (1, 5)


@pytest.mark.parametrize("task", ["pairs", "acr", "dcr", "ccr"])
def test_attention_trials_tell_who_looks_from_who_always_answers_the_same(setup_of, task):
    setup = setup_of(task, 'session.attention = { trials = 2, better = "a", worse = "d" }')
    values = [option.value for option in setup.task.options]

    def looking(turn):
        return max(values) if turn.trial.conditions[-1] == "a" else min(values)

    answer(enter(setup, "looks"), choose=looking)
    for value in values:
        answer(enter(setup, f"always {value}"), choose=lambda turn, value=value: value)
    votes = votes_table(setup.study)
    passed = votes[votes.phase == "attention"].groupby("observer").passed.sum()
    assert passed.pop("looks") == 2
    assert (passed < 2).all()
    assert votes[votes.phase == "test"].passed.isna().all()


def test_an_instructed_trial_names_its_answer_and_takes_no_early_vote(setup_of, pairlab):
    setup = setup_of("acr", "session.attention.trials = 6", "session.vote_after = 1")

    def reading(turn):
        assert turn.vote_after == (None if turn.trial.phase == "attention" else 1)
        return next((each.value for each in setup.task.options if f"“{each.label}”" in turn.question), 3)

    answer(enter(setup, "reads"), choose=reading)
    answer(enter(setup, "contrary"), choose=lambda turn: reading(turn) % 5 + 1)
    assert votes_table(setup.study).groupby("observer").passed.sum().to_dict() == {"reads": 6, "contrary": 0}
    assert "6 of 6" in pairlab("status", setup.study.folder).out


def test_training_spans_the_range_of_quality(tmp_path):
    write_noise(tmp_path / "noise.y4m")
    sizes = {"fair": "24x18", "awful": "4x4", "good": "40x30", "poor": "12x10"}
    lines = [f'conditions.{name} = ["downscale:size={size}", "bilinear"]' for name, size in sizes.items()]
    top = 'task = "acr"\nsources.x.path = "noise.y4m"\nconditions.reference = []\nsession.training = 3\n'
    build_study(study := write_study(tmp_path, top + "\n".join(lines)))
    trials = enter(prepare(study), "p1").trials()
    assert {t.conditions[0] for t in trials if t.phase == "training"} == {"reference", "fair", "awful"}


def test_anchors_settle_the_training_and_without_them_or_a_reference_there_is_a_warning(setup_of):
    setup = setup_of("dcr", 'session.anchors = ["c", "b"]', training=2)
    assert {t.conditions for t in enter(setup, "p1").trials()[:2]} == {("a", "c"), ("a", "b")}
    assert not setup.warnings
    study = edit_study(setup_of("acr", training=2).study, 'reference = "a"', "")
    assert "session.anchors" in prepare(study, preview=True).warnings[0]


def test_copies_of_a_file_are_one_footage(setup_of, tmp_path):
    study = setup_of("acr").study
    shutil.copy(tmp_path / "ready/x-a.y4m", tmp_path / "ready/y-a.y4m")
    build_study(study)
    footage = prepare(study).plan.footage
    assert footage["x"] == footage["y"] != footage["z"]


def test_the_report_hears_of_the_display(setup_of):
    setup = setup_of("acr", 'lab.transfer = "pq"', "analysis.margin = 0.3")
    answer(enter(setup, "p1", display={"bits": 10, "transfer": "pq", "mismatched": ["SDR"]}), 1)
    info = load_results(setup.study.folder)[1]
    assert (info.bits, info.transfer, info.lab, info.margin) == (10, "pq", {}, 0.3)
    assert info.warnings[0].startswith("SDR stimuli were shown on a display set to PQ")
