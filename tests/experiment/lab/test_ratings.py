"""Rating tasks on screen."""

from itertools import groupby

import numpy as np
import pytest

from experiment.lab.screen import Click, Drag
from experiment.presentation.screens import ScreenBuilder
from experiment.study.task import task_of
from experiment.votes.export import votes_table
from experiment.votes.trials import trials_of
from processing.frames import Format, Size
from tests.clips import assert_same, read, to_rgb
from tests.experiment.lab.pretend import Screen, sit
from tests.studies import noise_study


def rating_study(folder, task, session="", **options):
    options = {"contents": "x", "conditions": "ab"} | options
    return noise_study(folder, session, top=f'task = "{task}"\nreference = "a"', **options)


def answering(*inputs):
    """At each question, these inputs at once. A text stands for a click on the button that bears it."""

    def observer(screen):
        if screen.showing != "question":
            return ["space"]
        buttons = {panel.text: panel.rect for panel in screen.flips[-1][1] if panel.action}
        return [Click(*buttons[each][:2]) if each in buttons else each for each in inputs] * (
            screen.polls == 2
        )

    return Screen(observer)


@pytest.mark.parametrize(
    ("task", "session", "inputs", "rating"),
    [
        ("acr", "", ["6", "b", "space", "4"], 4),
        ("acr", "", ["Poor"], 2),
        ("acr-hr", "scale = 9", ["num_8"], 8),
        ("acr", "scale = 9", ["Good"], 7),
        ("acr", 'scale = 9\ntext.key = ""', ["6"], 6),
        ("acr", 'keys.ratings = ["a", "s", "d", "f", "g"]', ["1", "f"], 4),
        ("dcr", "", ["Imperceptible"], 5),
        ("dcr", 'text.labels = { 1 = "非常に気になる", 5 = "غير محسوس" }', ["非常に気になる"], 1),
        ("ccr", "", ["Slightly worse"], -1),
        ("ccr", "", ["7"], 3),
        ("acr", 'scale = "continuous"', ["space", "4", "left", "down", "right", "left", "space"], 3.8),
        ("acr", 'scale = "continuous"', ["5", "up", "space"], 5),
        ("ccr", 'scale = "continuous"', ["left", "left", "space"], -0.1),
        ("acr", 'scale = "continuous"', [Click(90, 150), Drag(320, 160), Drag(400, 300), "space"], 3),
    ],
)
def test_what_is_pressed_is_what_is_stored(tmp_path, task, session, inputs, rating):
    study = rating_study(tmp_path, task, session)
    sit(study, "p1", answering(*inputs))
    assert set(votes_table(study).rating) == {rating}


@pytest.mark.parametrize(
    ("task", "layout", "marks"),
    [
        ("acr", "sequential", [[]]),
        ("dcr", "sequential", [["Reference"], ["Test"]]),
        ("dcr", "side-by-side", [["Reference", "Test"]]),
        ("ccr", "stripes", [["A", "B"] * 4]),
    ],
)
def test_each_clip_plays_whole_and_on_time_under_its_mark(tmp_path, task, layout, marks):
    study = rating_study(tmp_path, task, f'layout = "{layout}"', conditions="abc")
    screen = sit(study, "p1", answering("1"))
    showings = (list(flips) for shown, flips in groupby(screen.flips, lambda flip: bool(flip[2])) if shown)
    for trial in trials_of(tmp_path, "p1"):
        clips = []
        for expected in marks:
            times, panels, pictures = zip(*next(showings), strict=True)
            np.testing.assert_allclose(np.diff(times), 0.04)
            assert [panel.text for panel in panels[0]] == expected
            clips += zip(*pictures, strict=True)
        for name, clip in zip(trial.conditions, clips, strict=True):
            assert_same([picture.frame for picture in clip], read(tmp_path / f"ready/x-{name}.y4m")[1])
        assert task != "dcr" or trial.conditions[0] == "a"
    assert next(showings, None) is None


def test_an_early_key_sets_the_slider_but_does_not_confirm_it(tmp_path):
    study = rating_study(tmp_path, "acr", 'scale = "continuous"\nvote_after = 0', frames=20)
    screen = sit(study, "p1", Screen(lambda screen: ["2"] if screen.showing == "clip" else ["up", "space"]))
    assert list(votes_table(study).rating) == [2.1, 2.1]
    assert sum(bool(pictures) for *_, pictures in screen.flips) == 2


def test_a_sitting_ends_by_itself_and_the_same_command_begins_the_next(tmp_path, pairlab):
    study = rating_study(tmp_path, "acr", "sittings = 2", contents="xy")
    for ending, votes in ("Sitting 1 of 2 is over", 2), ("Finished", 4):
        with answering("3").installed():
            assert ending in pairlab("run", tmp_path, "--observer", "p1").out
        assert len(votes_table(study)) == votes


@pytest.mark.parametrize("size", [Size(480, 270), Size(1280, 1024), Size(3840, 2160), Size(1080, 1920)])
@pytest.mark.parametrize("scale", ["7", '"continuous"'])
def test_no_two_buttons_overlap_or_leave_the_screen(tmp_path, size, scale):
    file = rating_study(tmp_path, "ccr", f"scale = {scale}\nreplay = true").file
    question = ScreenBuilder(file.session, task_of(file), size).question("?")
    panels = question.panels + (question.slider.panels(3) if question.slider else [])
    covered = np.zeros(size, np.uint8)
    for x, y, width, height in (panel.rect for panel in panels if panel.action):
        assert 0 <= x < x + width <= size.width
        assert 0 <= y < y + height <= size.height
        covered[x : x + width, y : y + height] += 1
    assert covered.max() == 1


def test_one_clip_is_exact_in_the_real_window_and_rated_by_key_and_mouse(robot, tmp_path):
    study = rating_study(tmp_path, "acr", "still_seconds = 0.7", frames=1, formats=[Format(Size(322, 180))])
    with robot.session(study):
        robot.begin()
        answers = lambda: robot.press("KP_2"), lambda: robot.click(0.6, 0.3)
        for trial, answer in zip(trials_of(tmp_path, "p1"), answers, strict=True):
            format, (frame,) = read(tmp_path / f"ready/x-{trial.conditions[0]}.y4m")
            expected = np.full((270, 480, 3), 128.0)
            expected[45:225, 79:401] = to_rgb(frame, format)
            robot.find(expected)
            robot.await_prompt("question")
            answer()
        robot.ending()
    assert list(votes_table(study).rating) == [2, 5]


def test_the_real_slider_follows_a_finger(robot, tmp_path):
    study = rating_study(tmp_path, "dcr", 'scale = "continuous"\nlayout = "stripes"')
    with robot.session(study):
        robot.begin()
        robot.await_prompt("question")
        robot.click(0.5, 0.8)  # there is nothing to confirm yet
        robot.drag((0.2, 0.44), (0.4, 0.45), (0.59, 0.44))
        robot.until(lambda: (robot.look(283, 106, 1, 1) == 255).all())  # the mark, halfway from 3 to 4
        robot.click(0.5, 0.8)
        robot.await_stored()
        robot.press("Escape")
        robot.ending()
    assert list(votes_table(study).rating) == [pytest.approx(3.5, abs=0.02)]
