"""The reference in view in the lab: timing on a pretend screen, and pixels in the real window."""

import os
import sys
from itertools import groupby
from pathlib import Path

import cv2
import numpy as np
import pytest

from experiment.lab import fitness
from experiment.lab.checking.trial import check_trial, heaviest_trial
from experiment.lab.screen import Click
from experiment.presentation.layouts import BLUE
from experiment.votes.export import votes_table
from experiment.votes.trials import trials_of
from processing.frames import Size
from stimuli.store.records import built_stimuli
from tests.experiment.close_comparison import (
    REGION,
    ROOM,
    SCREEN,
    close_study,
    expected,
    photograph_study,
    shows,
)
from tests.experiment.lab.pretend import Screen, sit

SIDES = 'layout = "side-by-side"\n'


def scripted(*presses):
    """Press each of these so many seconds after the first picture, and leave at the next trial's first."""
    waiting = list(presses)

    def observer(screen):
        if screen.showing == "message":
            return ["space"]
        start = next((time for time, _, pictures in screen.flips if pictures), None)
        if start is not None and waiting and screen.time - start >= waiting[0][0]:
            return [waiting.pop(0)[1]]
        return ["escape"] if not waiting and screen.showing == "grey" else []

    return observer


def shown(study, screen):
    """For each flip with pictures: its time, and the condition and frame number of each picture."""
    names = {
        frame[0].tobytes(): (name, number)
        for (_, name), clip in built_stimuli(study.recipes()).items()
        for number, frame in enumerate(clip.read())
    }
    return [
        (time, [names[each.frame[0].tobytes()] for each in pictures])
        for time, _, pictures in screen.flips
        if pictures
    ]


def test_a_toggle_keeps_the_frame_and_the_pace_and_a_vote_waits_for_it(tmp_path):
    settings = 'show_reference = "toggle"\nrequire_toggle = true\nask = "worse"'
    study = close_study(tmp_path, SIDES + settings, frames=3)
    screen = sit(study, "p", Screen(scripted((0.3, "g"), (0.41, "t"), (0.61, "t"), (0.81, "b"))))
    times, pictures = zip(*shown(study, screen), strict=True)
    assert np.diff(times) == pytest.approx(0.04)
    assert [{frame for _, frame in each} for each in pictures] == [{n % 3} for n in range(len(pictures))]
    pair = list(trials_of(tmp_path, "p")[0].conditions)
    runs = [
        (names, len(list(run))) for names, run in groupby([name for name, _ in each] for each in pictures)
    ]
    assert runs == [(pair, 12), (["a"], 5), (pair, 4)]
    (vote,) = votes_table(study).itertuples()
    assert (vote.winner, vote.toggles, vote.late_frames) == (pair[1], 2, 0)  # Blue was called the worse.
    assert (vote.viewing_s, vote.response_s) == pytest.approx((0.81, 0.33), abs=0.01)


@pytest.mark.parametrize(("frames", "hz", "refreshes"), [(1, 5, 5), (3, 5, 5), (3, 4, 6)])
def test_both_halves_of_a_flicker_last_the_same_whole_refreshes(tmp_path, frames, hz, refreshes):
    study = close_study(
        tmp_path, f'{SIDES}show_reference = "flicker"\nflicker_hz = {hz}\nvote_after = 0', frames=frames
    )
    screen = sit(study, "p", Screen(scripted((1.5, "b"))))
    flips = shown(study, screen)
    swaps = [next(run)[0] for _, run in groupby(flips, lambda flip: len(flip[1]))]
    assert len(swaps) > 11
    assert np.diff(swaps) == pytest.approx(0.02 * refreshes)
    if frames > 1:
        changes = [next(run)[0] for _, run in groupby(flips, lambda flip: flip[1][0][1])]
        assert np.diff(changes) == pytest.approx(0.04)
    assert list(votes_table(study).late_frames) == [0]
    warnings = fitness.flicker_warnings(0.02, study.file.session)
    assert ["runs at 4.17 Hz" in each for each in warnings] == [True] * (hz == 4)


def test_an_observer_can_leave_before_any_flicker_and_check_shows_none(tmp_path):
    study = close_study(tmp_path, SIDES + 'show_reference = "flicker"', frames=8)
    screen = sit(study, "p", Screen(lambda screen: [Click(400, 300)] * (screen.showing == "message")))
    assert screen.stages == ["message"]
    assert "epilepsy" in screen.texts()[0]
    stimuli = built_stimuli(study.recipes())
    assert check_trial(screen := Screen(), study, stimuli, heaviest_trial(study, stimuli, {})).level == "ok"
    assert {len(pictures) for _, pictures in shown(study, screen)} == {2}
    assert "needs a display of 10 Hz" in fitness.flicker_faults(1 / 8, study.file.session)[0]


def test_the_time_limit_leads_to_the_question_only_once_both_clips_were_seen(tmp_path):
    study = close_study(tmp_path, 'layout = "flip"\ntime_limit = 1\nvote_after = 0')
    screen = sit(study, "p", Screen(scripted((0.5, "b"), (1.5, "f"), (3, "g"))))
    assert [each for each in screen.stages if each != "grey"] == [
        "message",
        "clip",
        "message",
        "clip",
        "question",
    ]
    first, second = trials_of(tmp_path, "p")[0].conditions
    assert [name for name, _ in groupby(each[0][0] for _, each in shown(study, screen))] == [first, second]
    (vote,) = votes_table(study).itertuples()
    assert (vote.winner, vote.replays, vote.toggles) == (second, 1, 1)
    assert vote.viewing_s == pytest.approx(2, abs=0.05)


def test_a_rating_and_an_attention_trial_leave_the_loop_for_their_question(tmp_path):
    settings = 'show_reference = "beside"\nvote_after = 0\nattention.trials = 1'
    for task, key in ("pairs", "b"), ("ccr", "5"):
        study = close_study(tmp_path / task, SIDES + settings, top=f'task = "{task}"')

        def observer(screen, key=key):
            offered = {panel.action for panel in screen.flips[-1][1]} if screen.flips else set()
            return (
                ["space"] if "continue" in offered else [key] * (key == "b" or screen.showing == "question")
            )

        screen = sit(study, "p", Screen(observer))
        assert screen.count("question") == {"pairs": 1, "ccr": 4}[task]
        assert all(trial.done for trial in trials_of(study.folder, "p"))


def test_pictures_that_lose_a_part_are_named(tmp_path):
    study = close_study(tmp_path, SIDES + 'show_reference = "beside"\nzoom = 5', region=(0, 0, 60, 68))
    stimuli = built_stimuli(study.recipes())
    narrowed, covered = fitness.room_warnings(SCREEN, study, stimuli)
    assert "3 pictures do not fit" in narrowed
    assert "first 324 rows" in covered
    assert fitness.room_warnings(Size(900, 400), study, stimuli) == []


@pytest.fixture(scope="module")
def robot():
    if sys.platform != "linux":
        pytest.skip("needs Xvfb")
    from tests.experiment.lab.robot import robot_on_screen

    with robot_on_screen(SCREEN) as robot:
        yield robot


class TestInTheRealWindow:
    def sees(self, robot, name, *pictures):
        robot.until(lambda: shows(robot.look(), pictures))
        self.keep(robot, name)

    def keep(self, robot, name):
        if folder := os.environ.get("PAIRLAB_SCREENSHOTS"):
            cv2.imwrite(str(Path(folder) / f"lab-{name}.png"), robot.look()[..., ::-1].astype(np.uint8))

    def test_a_flip_beside_the_reference_is_zoomed_and_amplified(self, robot, tmp_path):
        settings = 'layout = "flip"\nshow_reference = "beside"\nzoom = 3\namplify = 2\nvote_after = 0'
        study = close_study(tmp_path, settings, region=REGION)
        pictures = {name: expected(study, name, region=REGION, zoom=3, amplify=2) for name in "abc"}
        with robot.session(study):
            robot.begin()
            for trial in trials_of(tmp_path, "p1"):
                first, second = trial.conditions
                # The last trial may have ended on the same pictures, but under the green label.
                robot.until(lambda: (robot.look()[:ROOM] == BLUE).all(axis=2).any())
                self.sees(robot, "flip-1", pictures["a"], pictures[first])
                robot.press("f")
                self.sees(robot, "flip-2", pictures["a"], pictures[second])
                robot.press("g")
                assert any(line.startswith("Stored") for line in robot.process.stdout)
            robot.drum("space")
            robot.ending()
        votes = votes_table(study)
        assert list(votes.winner) == list(votes.b)

    def test_a_flicker_alternates_in_place_after_its_warning(self, robot, tmp_path):
        study = close_study(tmp_path, SIDES + 'show_reference = "flicker"\nflicker_hz = 1\nzoom = 2')
        pictures = {name: expected(study, name, region=(22, 17, 45, 35), zoom=2) for name in "abc"}
        with robot.session(study):
            robot.until(lambda: tuple(robot.look()[278, 340]) == (160, 30, 30))  # the button to leave
            self.keep(robot, "warning")
            robot.until(lambda: robot.press("space") or tuple(robot.look()[355, 372]) == (160, 30, 30))
            pair = [pictures[name] for name in trials_of(tmp_path, "p1")[0].conditions]
            for each in (pair, [pictures["a"]] * 2, pair):
                self.sees(robot, "flicker", *each)
            robot.click(0.65, 0.97)  # Leave
            robot.until(lambda: robot.process.poll() is not None)
        assert votes_table(study).empty

    def test_rgb_photographs_are_exact_and_each_has_its_own_size(self, robot, tmp_path):
        study, pictures = photograph_study(tmp_path)
        with robot.session(study):
            robot.begin()
            for trial in trials_of(tmp_path, "p1"):
                both = [pictures[trial.content, name] for name in trial.conditions]
                robot.until(lambda both=both: shows(robot.look(), both, tolerance=0))
                robot.until(lambda: tuple(robot.look()[355, 280]) == BLUE)
                robot.press("b")
                assert any(line.startswith("Stored") for line in robot.process.stdout)

    def test_view_shows_what_observers_see(self, robot, tmp_path):
        study = close_study(
            tmp_path, SIDES + 'show_reference = "toggle"\nzoom = 2\namplify = 3', region=REGION
        )
        reference, plain, amplified = (
            expected(study, name, region=REGION, zoom=2, amplify=factor)
            for name, factor in zip("abb", (1, 1, 3), strict=True)
        )
        with robot.forked("view", tmp_path):
            robot.until(lambda: tuple(robot.look()[300, 2]) == (40, 40, 40))
            self.keep(robot, "view")
            for key, picture in ("h", amplified), ("t", reference), ("t", amplified), ("x", plain):
                robot.press(key)
                self.sees(robot, "view-2", reference, picture)
            robot.press("Escape")
            robot.ending()
