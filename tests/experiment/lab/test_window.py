"""The real PsychoPy window, on a virtual screen, with real key events."""

import os
import random
import signal
import time

import numpy as np
import psutil

from experiment.lab import feed
from experiment.lab.pacing import Pacer
from experiment.presentation.layouts import BLUE, GREEN
from experiment.votes.export import votes_table
from experiment.votes.trials import trials_of
from processing.frames import Format, Size
from stimuli.store.records import Stored
from tests.clips import read, to_rgb
from tests.studies import noise_study

SCREEN, CLIP = Size(480, 270), Size(322, 180)
FORMATS = [
    Format(CLIP),
    Format(CLIP, range="full", matrix="bt601", siting="center"),
    Format(CLIP, 10, matrix="bt2020", siting="topleft"),
    Format(CLIP, 16, "422", "full"),
    Format(CLIP, 12, "444"),
    Format(CLIP, layout="grey"),
]


def converted(study, content, condition):
    format, frames = read(study.folder / f"ready/{content}-{condition}.y4m")
    return [to_rgb(frame, format) for frame in frames]


def grey_screen():
    """With room for the labels above and below the picture."""
    screen = np.full((SCREEN.height, SCREEN.width, 3), 128.0)
    screen[29:49] = screen[221:241] = np.nan
    return screen


def holding_each_frame():
    """The process stops after each frame, and after the grey that follows the last."""
    Pacer.shown = lambda *_: os.kill(os.getpid(), signal.SIGSTOP)


def test_each_stripe_is_the_right_frame_of_the_right_clip(robot, tmp_path):
    study = noise_study(tmp_path, contents="x", conditions="abcdef", frames=2, formats=FORMATS)
    frames = {name: converted(study, "x", name) for name in "abcdef"}
    with robot.session(study, holding_each_frame):
        robot.begin()
        for trial in trials_of(tmp_path, "p1"):
            clips = [frames[name] for name in trial.conditions]
            for index in range(2):
                expected = grey_screen()
                for stripe in range(8):
                    left, right, top = 322 * stripe // 8, 322 * (stripe + 1) // 8, 41 + 8 * (stripe % 2)
                    picture = clips[stripe % 2][index]
                    expected[top : top + 180, 79 + left : 79 + right] = picture[:, left:right]
                    label = slice(229, 241) if stripe % 2 else slice(29, 41)
                    expected[label, 80 + left] = GREEN if stripe % 2 else BLUE
                robot.find(expected)
                robot.step()
            robot.find(np.full(3, 128))
            robot.step()
            robot.vote()
        assert "9 of 9 test votes" in robot.ending()


def test_side_by_side_shows_the_same_crop_of_both(robot, tmp_path):
    settings = 'layout = "side-by-side"\nstill_seconds = 600\nvote_after = 0'
    study = noise_study(tmp_path, settings, contents="x", conditions="ab", frames=1, formats=FORMATS)
    with robot.session(study):
        robot.begin()
        (trial,) = trials_of(tmp_path, "p1")
        expected = grey_screen()
        expected[45:225, :232] = converted(study, "x", trial.pair.a)[0][:, 45:277]
        expected[45:225, 248:] = converted(study, "x", trial.pair.b)[0][:, 45:277]
        robot.find(expected)
        robot.until(lambda: robot.click(0.75, 230 / 270) or len(votes_table(study)))  # on the green label
        robot.ending()
    assert list(votes_table(study).winner) == [trial.pair.b]


def test_sequential_with_replay_by_mouse_and_a_tie(robot, tmp_path):
    settings = 'layout = "sequential"\nstill_seconds = 0.5\nreplay = true\nties = true'
    study = noise_study(tmp_path, settings, contents="x", conditions="ab", frames=1, formats=FORMATS)
    with robot.session(study):
        robot.begin()
        (trial,) = trials_of(tmp_path, "p1")
        for button in 0.89, 0.74:
            for name in trial.pair.a, trial.pair.b:
                expected = grey_screen()
                expected[45:225, 79:401] = converted(study, "x", name)[0]
                robot.find(expected)
            robot.await_prompt("question")
            robot.click(0.5, button)
        robot.ending()
    assert votes_table(study)[["winner", "replays"]].values.tolist() == [["tie", 1]]


def test_no_press_is_missed_and_nothing_leaks_in_300_trials(robot, tmp_path):
    top = 'fps = 200\ndesign.method = "full"'
    study = noise_study(
        tmp_path,
        contents="x",
        conditions="abcdefghijklmnopqrstuvwxy",
        formats=[Format(CLIP)],
        frames=2,
        top=top,
    )
    keys, usage = random.Random(1).choices("bg", k=300), []
    with robot.session(study) as process:
        robot.begin()
        for index, key in enumerate(keys):
            if index in (30, 299):
                robot.await_prompt("question")
                usage.append(
                    (psutil.Process(process.pid).memory_info().rss, psutil.Process(process.pid).num_fds())
                )
            robot.vote(key)
        robot.ending()
    votes = votes_table(study)
    assert list(np.where(votes.winner == votes.a, "b", "g")) == keys
    assert usage[1][0] - usage[0][0] < 10e6  # the frames shown meanwhile are 94 MB
    assert usage[1][1] - usage[0][1] <= 2  # the next trial's files may be open


def test_early_keys_a_closed_window_and_kills_lose_nothing(robot, tmp_path):
    study, rng = noise_study(tmp_path, "grey_seconds = 0.4", formats=[Format(CLIP)]), random.Random(2)
    with robot.session(study):
        robot.begin()
        robot.until(lambda: robot.sees() is None)
        robot.press("g")
        robot.vote()
        robot.close_window()
        assert "1 of 8 test votes" in robot.ending()
    for _ in range(3):
        stored = len(votes_table(study))
        with robot.session(study):
            robot.begin()
            robot.vote()
            robot.await_prompt("question")
            robot.press("b")
            time.sleep(rng.uniform(0, 0.01))
        assert len(votes_table(study)) - stored in (1, 2)
    with robot.session(study):
        robot.begin()
        for _ in range(8 - len(votes_table(study))):
            robot.vote()
        robot.ending()
    votes = votes_table(study)
    assert list(votes.trial) == list(range(1, 9))
    assert list(votes.winner) == list(votes.a)


def stalling():
    def read(self, read=Stored.read):
        for index, frame in enumerate(read(self)):
            time.sleep(0.18 * (index == 5))  # the frame before it, 40 ms in the buffer, and 100 ms more
            yield frame

    Stored.read, feed.buffer_frames = read, lambda clip: 1


def test_a_stalled_reader_shows_in_the_vote(robot, tmp_path):
    study = noise_study(tmp_path, contents="x", conditions="ab", frames=10)
    with robot.session(study, stalling):
        robot.begin()
        robot.vote()
        robot.press("Escape")
        robot.ending()
    (trial,) = votes_table(study).itertuples()
    assert trial.late_frames >= 1
    assert trial.dropped_frames >= 1
    assert trial.worst_interval_ms >= 100


def test_stimuli_larger_than_the_screen_are_refused(robot, tmp_path):
    study = noise_study(tmp_path, contents="x", conditions="ab", formats=[Format(Size(640, 360))])
    with robot.session(study):
        assert "The stimuli are 640x360, but the window has only 480x270" in robot.ending(2)


def test_check_finds_a_damaged_stimulus_and_ends_with_a_verdict(robot, tmp_path):
    study = noise_study(tmp_path, contents="x", conditions="abcdef", formats=FORMATS)
    path = tmp_path / "stimuli/x/b.y4m"
    before = path.stat()
    path.write_bytes(path.read_bytes()[:-4] + b"rot!")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    with robot.forked("check", study.folder, "--card-seconds", 60):
        robot.until(lambda: robot.look()[0].min() == 255)  # the card's edge
        for key in "b", "x", "space":
            robot.press(key)
        output = robot.ending(1)
    for line in (
        "b.y4m: it is no longer the file",
        "OK    Colours",
        "9 trials",
        "pixels per degree",
        "Verdict: NOT fit",
    ):
        assert line in output
    assert "or not working: g. These keys were pressed instead: x." in output
