"""Displays: their size, depth and sleep, and systems on which there can be no window."""

import platform
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest

from experiment.lab.checking.card import PQ_STEPS, make_card
from experiment.lab.display import opening
from experiment.lab.display.scaling import Route, scaling_message, x11_route
from experiment.lab.keys import MAC_PLACES, PC_PLACES, key_name
from experiment.lab.transfer import graphics_signal
from processing.frames import Clip, Format, Size
from stimuli.store.writing import write_clip
from tests.studies import noise_study

HD, UHD = Size(1920, 1080), Size(3840, 2160)


def test_scaling_is_told_from_the_panels_own_size():
    turned = Size(2160, 3840)
    assert scaling_message(Route(turned, UHD, [UHD], "")) is None
    assert scaling_message(Route(HD, HD, [], "")) is None
    assert "scales 1920x1080 pixels to 3840x2160" in scaling_message(Route(HD, UHD, [UHD], ""), declared=HD)
    assert 'write panel = "3840x2160"' in scaling_message(Route(UHD, UHD, [HD], ""))
    assert scaling_message(Route(UHD, UHD, [HD], ""), declared=UHD) is None


def test_a_1080p_desktop_on_a_uhd_panel_is_scaled():
    modes = [{"id": 7, "width": 3840, "height": 2160}, {"id": 8, "width": 1920, "height": 1080}]
    resources = SimpleNamespace(modes=modes, crtcs=[1], config_timestamp=0)
    server = SimpleNamespace(
        query_extension=lambda name: None,
        has_extension=lambda name: True,
        screen=lambda: SimpleNamespace(root=SimpleNamespace(xrandr_get_screen_resources=lambda: resources)),
        xrandr_get_crtc_info=lambda *_: SimpleNamespace(mode=8, x=0, y=0, outputs=[2], **HD._asdict()),
        xrandr_get_output_info=lambda *_: SimpleNamespace(modes=[7, 8], num_preferred=1),
    )
    assert "1920x1080 pixels are scaled to the panel's 3840x2160" in scaling_message(
        x11_route(server, HD, 0, 0)
    )


@pytest.mark.parametrize(
    ("symbol", "place", "name"),
    [
        ("", MAC_PLACES[0x0B], "b"),  # macOS has no symbol for a Cyrillic letter
        ("AMPERSAND", MAC_PLACES[0x12], "1"),
        ("END", PC_PLACES[0x4F], "num_1"),  # Windows without NumLock
        ("LEFT", PC_PLACES.get(0x14B), "left"),
        ("Z", PC_PLACES[0x15], "z"),  # QWERTZ
        ("", None, ""),
    ],
)
def test_keys_of_windows_and_macos(symbol, place, name):
    assert key_name(symbol, place) == name


@pytest.mark.parametrize("command", [["run", "--observer", "p1"], ["check"]])
def test_where_psychopy_cannot_work_the_way_to_a_window_is_told(pairlab, monkeypatch, tmp_path, command):
    def complaint():
        printed = pairlab(*command, tmp_path, status=2 if command[0] == "run" else 1)
        return printed.out + printed.err

    noise_study(tmp_path, contents="x", conditions="ab", frames=1)
    monkeypatch.setattr(opening, "find_spec", lambda name: None)
    assert "3.11 and 3.12 only" in complaint()
    monkeypatch.setattr(opening, "find_spec", lambda name: True)
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    monkeypatch.setattr(platform, "release", lambda: "22.6.0")
    assert "macOS 14 or later" in complaint()


def test_white_on_an_hdr_display_is_that_of_bt_2408():
    assert [round(100 * float(graphics_signal(1, each))) for each in ("sdr", "pq", "hlg")] == [100, 58, 75]


def test_the_card_follows_depth_and_transfer():
    card = make_card(Size(1280, 720), 10, "pq").frame[1]
    steps = np.unique(card[720 * 56 // 100, 64:-64])
    assert (len(steps), steps[0], steps[4], steps[-1]) == (
        len(PQ_STEPS),
        520,
        769,
        1023,
    )  # 100 and 1,000 cd/m²
    assert [len(np.unique(card[720 * row // 100, 64:-64])) for row in (64, 70)] == [16, 64]


def ramp_study(folder):
    format = Format(Size(64, 16), 10, "grey", "full")
    ramp = np.arange(1024, dtype=np.uint16).reshape(16, 64)
    (folder / "ready").mkdir()
    write_clip(Clip(format, iter([(ramp,)])), folder / "ready" / "ramp.y4m")
    settings = 'bits = 10\nstill_seconds = 600\nlayout = "sequential"'
    top = 'sources.ramp.path = "ready/ramp.y4m"\nconditions = { a = [], b = [] }'
    return noise_study(folder, settings, contents="", conditions="", top=top), ramp


@pytest.mark.skipif(sys.platform != "linux", reason="needs Xvfb")
def test_ten_bits_reach_the_x_server_exactly(tmp_path):
    from tests.experiment.lab.robot import robot_on_screen

    study, ramp = ramp_study(tmp_path)
    with robot_on_screen(bits=10) as robot:
        with robot.session(study):
            robot.until(
                lambda: robot.press("space") or (robot.look(208, 127, 64, 16) == ramp[..., None]).all()
            )
        with robot.forked("check", study.folder, "--card-seconds", 0):
            output = robot.ending()
    assert "OK    Depth     10 bits, 1,024 levels" in output
    assert "OK    Colours" in output


def test_ten_bits_are_refused_on_a_screen_of_eight(robot, tmp_path):
    with robot.session(ramp_study(tmp_path)[0]):
        assert "asks for 10 bits, but the window shows only 256 levels" in robot.ending(2)


def test_the_screen_saver_stays_away(robot, tmp_path):
    with robot.session(noise_study(tmp_path, contents="x", conditions="ab")):
        robot.await_prompt("message")
        robot.server.force_screen_saver(0)
        time.sleep(2.5)
        assert robot.root.screensaver_query_info().idle < 2000
