import sys
from contextlib import nullcontext

import numpy as np
import pytest

from experiment.lab import booth
from experiment.lab.screen import CLOSED
from experiment.lab.viewing import opening, scene
from experiment.lab.viewing.state import LAYOUTS, ZOOMS, State
from experiment.study.session import Session
from processing.frames import Format, Size
from tests.clips import SMALL, noise, write_noise
from tests.experiment.lab.pretend import Screen
from tests.studies import noise_study


@pytest.fixture
def look(pairlab, monkeypatch):
    """Press one key a screen, and give what each screen showed: for each clip, (its seed, the frame)."""
    known = {
        frame[0].tobytes(): (seed, n)
        for seed in (0, 1, 2, 100, 101, 102)
        for n, frame in enumerate(noise(SMALL, 3, seed))
    }

    def run(keys, *words):
        waiting, answered = [*keys.split(), CLOSED], set()

        def observer(screen):
            if screen.drawn[0] is None or id(screen.drawn) in answered:
                return []
            answered.add(id(screen.drawn))
            kept.append(screen.drawn)
            return [waiting.pop(0)]

        kept, run.screen = [], Screen(observer)
        for module in (booth, opening):
            monkeypatch.setattr(module, "open_window", lambda **_: nullcontext(run.screen))
        run.printed = pairlab("view", *words)
        return [[known[each.frame[0].tobytes()] for each in pictures] for *_, pictures in run.screen.flips]

    return run


def test_it_loops_at_the_clips_rate_and_stores_nothing(look, tmp_path):
    noise_study(tmp_path, conditions="abc")
    before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    assert look("x x x x", tmp_path) == [[(0, n), (1, n)] for n in (0, 1, 2, 0, 1)]
    assert np.diff([time for time, *_ in look.screen.flips]) == pytest.approx(0.04)
    assert {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")} == before


def test_keys_step_choose_and_flip_on_the_same_frame(look, tmp_path):
    noise_study(tmp_path, conditions="abc")
    assert look("space left g tab l l tab f pagedown right", tmp_path)[1:] == [
        [(0, 0), (1, 0)],
        [(0, 2), (1, 2)],
        [(0, 2), (2, 2)],
        [(2, 2), (0, 2)],
        [(2, 2), (0, 2)],
        [(0, 2)],
        [(2, 2)],
        [(2, 2)],
        [(102, 0)],
        [(102, 1)],
    ]


def test_it_shows_what_is_built_of_a_study(look, pairlab, tmp_path):
    noise_study(tmp_path, contents="x", conditions="abc")
    (tmp_path / "stimuli" / "x" / "b.y4m").unlink()
    assert look("", tmp_path) == [[(0, 0), (2, 0)]]
    assert "1 of 3 stimuli are not built" in look.printed.err
    for name in "ac":
        (tmp_path / "stimuli" / "x" / f"{name}.y4m").unlink()
    assert "pairlab build" in pairlab("view", tmp_path, status=2).err


def test_clips_are_shown_as_far_as_both_go(look, pairlab, tmp_path):
    paths = [tmp_path / name for name in ("a.mkv", "b.y4m", "c.y4m", "large.y4m")]
    for seed, (path, count) in enumerate(zip(paths, (3, 3, 2), strict=False)):
        write_noise(path, count=count, seed=seed)
    assert look("left g right", *paths[:3])[1:] == [[(0, 2), (1, 2)], [(0, 1), (2, 1)], [(0, 0), (2, 0)]]
    assert "c.y4m has 2 frames" in look.printed.err
    assert look("g tab l l tab", paths[0])[-1] == [(0, 2)]
    write_noise(paths[3], Format(Size(64, 48)))
    assert "of one size" in pairlab("view", *paths, status=2).err


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("picture", [Size(1001, 563), Size(35, 17)])
def test_every_zoom_is_by_whole_pixels_and_reaches_each_corner(layout, picture):
    for zoom in ZOOMS[1:]:
        for corner in (0, 1):
            state = State("", ("a", "b"), layout, zoom=zoom, centre=(corner, corner))
            view = scene.arranged(state, Session(), picture, Size(641, 360))
            patches = [patch for own in view.patches.values() for patch in own]
            assert {patch.scale for patch in patches} == {zoom}
            left, top = np.min([(p.x, p.y) for p in patches], axis=0)
            ends = np.max([(p.x + p.rect.width / zoom, p.y + p.rect.height / zoom) for p in patches], axis=0)
            assert (ends if corner else (left, top)) == pytest.approx(picture if corner else (0, 0))
            assert min(left, top, *(picture - ends)) > -1e-9


@pytest.mark.skipif(sys.platform != "linux", reason="needs Xvfb")
def test_the_real_window_shows_each_pixel_as_a_square(tmp_path):
    from tests.experiment.lab.robot import robot_on_screen

    format = Format(Size(900, 500), layout="grey", range="full")
    lumas = [write_noise(tmp_path / f"{seed}.y4m", format, 1, seed)[0][0] for seed in (0, 1)]
    with robot_on_screen(Size(600, 360)) as robot:

        def shows(luma, zoom, left, top):
            expected = luma.repeat(zoom, 0).repeat(zoom, 1)[top:, left:][20:200, :600]
            robot.until(lambda: np.array_equal(robot.look()[20:200, :, 0], expected))

        with robot.forked("view", tmp_path / "0.y4m", tmp_path / "1.y4m"):
            robot.until(lambda: tuple(robot.look()[300, 2]) == (40, 40, 40))
            for key in "ll":
                robot.press(key)
            shows(lumas[0], 1, 150, 70)
            for key in ("Up", "Up", "Tab"):
                robot.press(key)
            shows(lumas[1], 3, 1050, 570)
            robot.click(0.75, 0.25)
            shows(lumas[1], 3, 1200, 480)
            robot.press("Escape")
            robot.ending()
