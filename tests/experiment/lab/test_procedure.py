from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from experiment.lab.checking.display import check_refresh
from experiment.lab.fitness import refresh_warnings
from experiment.lab.screen import CLOSED, COVERED, Click
from experiment.votes.export import votes_table
from experiment.votes.trials import trials_of
from processing.errors import InputError
from processing.frames import Size
from stimuli.store.records import built_stimuli
from tests.clips import SMALL, assert_same, read
from tests.experiment.lab.pretend import Screen, always_blue, sit, stop_after
from tests.studies import noise_study


def test_the_course_of_a_session(tmp_path):
    study = noise_study(tmp_path, "training = 2\nbreak_minutes = 5\ngrey_seconds = 0.5")
    screen = sit(study, "p1")
    trial = ["grey", "clip", "grey", "question"]
    assert screen.stages == ["message", *trial * 2, "message", *trial * 4, "message", *trial * 4, "message"]
    assert "5:00" in screen.texts()
    assert (len(votes_table(study)), len(votes_table(study, training=True))) == (8, 10)


def test_both_clips_show_each_frame_together_and_on_time(tmp_path):
    study = noise_study(tmp_path)
    screen = sit(study, "p1")
    showings = [list(flips) for shown, flips in groupby(screen.flips, lambda flip: bool(flip[2])) if shown]
    votes = votes_table(study)
    for flips, vote in zip(showings, votes.itertuples(), strict=True):
        np.testing.assert_allclose(np.diff([time for time, *_ in flips]), 0.04)
        for side, name in enumerate((vote.a, vote.b)):
            source = read(tmp_path / f"ready/{vote.content}-{name}.y4m")[1]
            assert_same([pictures[side].frame for *_, pictures in flips], source)
    assert (votes.winner == votes.a).all()
    assert set(zip(votes.late_frames, votes.worst_interval_ms, strict=True)) == {(0, 40)}


def test_no_text_gives_a_condition_or_source_away(tmp_path):
    study = noise_study(tmp_path, contents=["secret1"], conditions=["secret2", "secret3"])
    assert not any("secret" in text for text in sit(study, "p1").texts())


def test_presses_before_the_question_do_not_count(tmp_path):
    def impatient(screen):
        return always_blue(screen) if screen.showing == "question" and screen.polls > 1 else ["g", "space"]

    study = noise_study(tmp_path, "grey_seconds = 0.1")
    sit(study, "p1", Screen(impatient))
    votes = votes_table(study)
    assert list(votes.winner) == list(votes.a)
    assert len(votes) == 8


@pytest.mark.parametrize(("layout", "frames"), [("stripes", 6), ("sequential", 26)])
def test_an_early_vote_counts_once_both_clips_have_played_long_enough(tmp_path, layout, frames):
    study = noise_study(
        tmp_path, f'vote_after = 0.21\nlayout = "{layout}"', contents="x", conditions="ab", frames=20
    )
    screen = sit(study, "p1", Screen(lambda screen: ["g", "space"]))
    assert sum(bool(pictures) for *_, pictures in screen.flips) == frames
    assert "question" not in screen.stages
    assert list(votes_table(study).winner) == list(votes_table(study).b)


def test_replay_and_tie_work_only_where_allowed(tmp_path):
    def undecided(screen):
        return ["r" if screen.count("clip") < 3 else "n", *always_blue(screen)]

    strict = noise_study(tmp_path / "strict", contents="x", conditions="ab")
    free = noise_study(tmp_path / "free", "ties = true\nreplay = true", contents="x", conditions="ab")
    assert [sit(study, "p1", Screen(undecided)).count("clip") for study in (strict, free)] == [1, 3]
    assert votes_table(free)[["winner", "replays"]].values.tolist() == [["tie", 2]]
    assert votes_table(strict).winner[0] != "tie"


def test_a_click_counts_only_on_a_button(tmp_path):
    def clicking(screen):
        buttons = [panel.rect for panel in screen.flips[-1][1] if panel.action in ("green", "continue")]
        return [Click(0, 0), *(Click(rect.x + 1, rect.y + 1) for rect in buttons)]

    study = noise_study(tmp_path, contents="x", conditions="ab")
    sit(study, "p1", Screen(clicking))
    assert list(votes_table(study).winner) == [votes_table(study).b[0]]


def test_a_vote_just_before_the_window_closes_is_kept(tmp_path):
    def leaving(screen):
        return ["b", CLOSED] if screen.showing == "question" and screen.polls > 1 else always_blue(screen)

    study = noise_study(tmp_path)
    sit(study, "p1", Screen(leaving))
    assert len(votes_table(study)) == 1


def test_a_still_stays_for_its_time(tmp_path):
    study = noise_study(tmp_path, "still_seconds = 2", contents="x", conditions="ab", frames=1)
    flips = sit(study, "p1").flips
    (index,) = [index for index, flip in enumerate(flips) if flip[2]]
    assert flips[index + 1][0] - flips[index][0] == pytest.approx(2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": Size(40, 30)}, "only 40x30 pixels"),
        ({"scaling": "Scaled."}, "Scaled"),
        ({"refresh": 1 / 24}, "25 fps would play too slowly on 24.00 Hz"),
    ],
)
def test_only_a_preview_runs_on_an_inexact_screen_and_does_not_count(tmp_path, options, message):
    study = noise_study(tmp_path)
    with pytest.raises(InputError, match=f"{message}.*--preview"):
        sit(study, "p1", Screen(**options))
    assert "Preview: these votes do not count" in sit(study, "p1", Screen(**options), preview=True).texts()
    assert votes_table(study).empty
    assert list(votes_table(study, preview=True).preview) == [1] * 8


@pytest.mark.parametrize(
    ("clips", "display", "expected"),
    [
        (16, "sdr", "HDR (PQ)"),
        (16, "PQ", None),
        (18, "hlg", None),
        (18, "pq", "HDR (HLG)"),
        (1, "hlg", "'x' is SDR"),
    ],
)
def test_clips_that_the_display_is_not_set_to_get_a_warning(tmp_path, clips, display, expected):
    formats, top = [replace(SMALL, depth=10, transfer=clips)], f'lab.transfer = "{display}"'
    study, warnings = noise_study(tmp_path, contents="x", conditions="ab", formats=formats, top=top), []
    sit(study, "p1", Screen(stop_after(0)), on_warning=warnings.append)
    wrong = [warning for warning in warnings if "wrong brightness" in warning]
    assert [expected in warning for warning in wrong] == [True] * bool(expected)
    assert any("8 bits shows bands" in warning for warning in warnings) == (display != "sdr")


@pytest.mark.parametrize("stage", ["grey", "clip", "question"])
def test_a_vote_on_a_covered_trial_does_not_count_and_it_is_shown_again_whole(tmp_path, stage):
    def disturbed(screen):
        if screen.showing == stage and screen.count("message") == 1 and screen.polls > 1:
            return [COVERED, "g"]
        return [COVERED, "g", "space"] if screen.showing == "message" else always_blue(screen)

    study = noise_study(tmp_path, "grey_seconds = 0.1", contents="x", conditions="ab")
    screen = sit(study, "p1", Screen(disturbed))
    assert screen.stages[-6:] == ["message", "grey", "clip", "grey", "question", "message"]
    assert "The window was covered, so this will be shown again." in screen.texts()
    (vote,) = votes_table(study).itertuples()
    assert (vote.winner, vote.interruptions, vote.replays) == (vote.a, 1, 0)
    shown = [pictures[0].frame for *_, pictures in screen.flips if pictures]
    assert_same(shown[-3:], read(tmp_path / f"ready/x-{vote.a}.y4m")[1])


def test_judder_names_the_rates_that_have_none(tmp_path):
    stimuli = built_stimuli(noise_study(tmp_path).recipes())
    assert refresh_warnings(1 / 50.02, stimuli) == []
    assert "25 or 50 or 75 or 100" in refresh_warnings(1 / 60, stimuli)[0]


def test_a_stimulus_that_goes_missing_ends_the_session_with_its_votes_kept(tmp_path):
    study = noise_study(tmp_path)

    def remove(window, trial):
        if trial is None:  # at the instructions, the second trial's files are not open yet
            for path in tmp_path.glob(f"stimuli/{trials_of(tmp_path, 'p1')[1].content}/*.y4m"):
                path.unlink()

    with pytest.raises((InputError, FileNotFoundError), match=r"stimuli.*\.y4m"):
        sit(study, "p1", on_prompt=remove)
    assert len(votes_table(study)) == 1


def test_check_fails_a_clip_that_is_faster_than_the_display(tmp_path):
    stimuli = built_stimuli(noise_study(tmp_path, top="fps = 60").recipes())
    assert [[each.level for each in check_refresh(1 / hz, stimuli)] for hz in (30, 59.94, 75)] == [
        ["fail"],
        ["ok"],
        ["warn"],
    ]
