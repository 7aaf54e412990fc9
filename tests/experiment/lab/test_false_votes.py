"""What real keyboards and desktops do to the real window."""

import signal
import subprocess
import time

import pytest

from experiment.votes.export import votes_table
from tests.studies import noise_study

# X11's codes for these places on a US keyboard, whatever its layout.
Q, A, TWO, KEYPAD_2 = 24, 38, 11, 88


@pytest.fixture
def layout(robot):
    def choose(name):
        robot.press("Shift_L")  # or the server would put its own layout back at the first fake press
        subprocess.run(["setxkbmap", "-display", robot.name, name], check=True)

    yield choose
    choose("us")


def test_a_held_key_votes_once_and_a_shortcut_never(robot, tmp_path):
    study = noise_study(tmp_path, "grey_seconds = 0.1")
    with robot.session(study):
        robot.begin()
        robot.await_prompt("question")
        with robot.holding("b"):
            robot.await_stored()
            time.sleep(1.5)  # it repeats from 0.66 s on
        with robot.holding("Control_L"):
            robot.press("b")
        robot.vote("g")
        robot.vote("b")
        robot.press("Escape")
        robot.ending()
    votes = votes_table(study)
    assert list(votes.winner == votes.a) == [True, False, True]


def test_keys_work_in_any_layout_and_without_numlock(robot, layout, tmp_path):
    study = noise_study(tmp_path, 'keys = { blue = "a", green = "2" }')
    with robot.session(study):
        robot.begin()
        for name, codes in ("fr", [Q, TWO]), ("ru", [A, KEYPAD_2]):  # AZERTY has its A there
            layout(name)
            for code in codes:
                robot.vote(code)
        robot.press("Escape")
        robot.ending()
    votes = votes_table(study)
    assert list(votes.winner == votes.a) == [True, False, True, False]


def test_a_covered_trial_is_shown_again_and_says_so(robot, tmp_path):
    study = noise_study(tmp_path, "still_seconds = 1", contents="x", conditions="abcd", frames=1)

    def await_picture():
        robot.until(
            lambda: robot.look(240, 125, 1, 20).std(axis=2).mean() > 5
        )  # nothing else there has colour

    with robot.session(study):
        robot.begin()
        for focus in True, False:
            await_picture()
            with robot.covering(focus=focus):
                robot.await_prompt("message")
            robot.press("g")
            robot.press("space")
            await_picture()
            robot.vote()
        robot.vote()
        robot.press("Escape")
        robot.ending()
    votes = votes_table(study)
    assert list(votes.winner) == list(votes.a)
    assert list(votes.interruptions) == [1, 1, 0]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_says_what_was_kept(robot, tmp_path, number):
    study = noise_study(tmp_path)
    with robot.session(study) as process:
        robot.begin()
        robot.vote()
        process.send_signal(number)
        assert "has given 1 of 8 test votes" in robot.ending(128 + number)
