"""The reference in view, in a real Chromium."""

import os
from pathlib import Path

import cv2
import numpy as np
import pytest

from experiment.votes.trials import trials_of
from tests.experiment.close_comparison import REGION, SCREEN, close_study, expected, photograph_study, shows
from tests.experiment.web.browsing import END, INSTRUCTIONS, STEPPING, Tab
from tests.experiment.web.serving import served, stored

SIDES, WEB = 'layout = "side-by-side"\n', "\n[web]\ninvitations = 9\n"

# Each refresh comes exactly 1/60 s after the last, however busy the computer is.
# The page notes the refresh at which it draws.
COUNTED = """{
const request = requestAnimationFrame, draw = WebGL2RenderingContext.prototype.drawArrays;
let count = 0;
window.drawn = [];
window.requestAnimationFrame = (call) => request(() => call((++count * 1000) / 60));
WebGL2RenderingContext.prototype.drawArrays = function (...given) {
  draw.apply(this, given);
  if (drawn.at(-1) !== count) drawn.push(count);
};
}"""


def look(tab, name=""):
    png = tab.page.screenshot()
    if name and (folder := os.environ.get("PAIRLAB_SCREENSHOTS")):
        (Path(folder) / f"web-{name}.png").write_bytes(png)
    return cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_COLOR)[..., ::-1].astype(int)


def comes_to_show(tab, pictures, name="", **options):
    return any(shows(look(tab, name), pictures, **options) for _ in range(100))


def pair(study, position=0):
    return trials_of(study.folder, "invited-001")[position].conditions


class TestInOneBrowser:
    def test_a_looped_triplet_is_zoomed_amplified_and_in_step(self, browser, tmp_path):
        settings = 'show_reference = "beside"\nzoom = 3\namplify = 2\nvote_after = 0'
        study = close_study(tmp_path, SIDES + settings + WEB, frames=3, region=REGION)
        with served(study) as links, Tab(browser, links[0], STEPPING) as tab:
            tab.answer(INSTRUCTIONS)
            screens = [tab.frame(number) for number in range(10)]  # more than is decoded ahead
            look(tab, "triplet")
        blue, green = pair(study)
        for number, screen in enumerate(screens):
            options = {"frame": number % 3, "region": REGION, "zoom": 3, "amplify": 2}
            assert shows(screen, [expected(study, name, **options) for name in (blue, "a", green)])

    def test_rgb_photographs_are_exact_and_each_has_its_own_size(self, browser, tmp_path):
        study, pictures = photograph_study(tmp_path, WEB)
        with served(study) as links, Tab(browser, links[0]) as tab:
            tab.answer(INSTRUCTIONS)
            tab.sees("Blue [b]")
            for trial in trials_of(study.folder, "invited-001"):
                assert comes_to_show(
                    tab, [pictures[trial.content, name] for name in trial.conditions], tolerance=0
                )
                tab.page.keyboard.press("b")
            tab.sees(END)

    def test_video_delivery_loops_in_order(self, browser, tmp_path):
        study = close_study(tmp_path, f'{SIDES}loop = true{WEB}delivery = "video"', frames=4)
        with served(study) as links, Tab(browser, links[0], STEPPING) as tab:
            tab.answer(INSTRUCTIONS)
            screens = [tab.frame(number)[127:197, 222:312].mean(axis=2) for number in range(9)]
        frames = [expected(study, pair(study)[0], number).mean(axis=2) for number in range(4)]
        nearest = [np.argmin([np.abs(screen - frame).mean() for frame in frames]) for screen in screens]
        assert nearest == [number % 4 for number in range(9)]

    def test_touches_toggle_and_flip_and_a_vote_waits_for_both(self, browser, tmp_path):
        settings = 'layout = "flip"\nshow_reference = "toggle"\nrequire_toggle = true\nask = "worse"'
        study = close_study(tmp_path, f"{settings}\nvote_after = 0{WEB}")
        options = {"viewport": SCREEN._asdict(), "has_touch": True}
        with served(study) as links, Tab(browser, links[0], **options) as tab:
            tab.answer(INSTRUCTIONS)
            for position in range(3):
                tab.sees("look at both versions")
                blue, green = pair(study, position)
                assert comes_to_show(tab, [expected(study, blue)], "flip")
                for number, (button, name) in enumerate(
                    [("Switch", green), ("Original", "a"), ("Original", green)]
                ):
                    if number < 2:
                        tab.page.keyboard.press("g")  # too early
                    tab.page.get_by_role("button", name=button).tap()
                    assert comes_to_show(tab, [expected(study, name)], f"touch-{number}")
                tab.page.get_by_text("Blue [b]").tap()
            tab.sees(END)
        votes = stored(study)
        assert [(vote["winner"], vote["toggles"]) for vote in votes] == [(vote["b"], 3) for vote in votes]
        assert [vote["viewing_s"] > vote["response_s"] > 0 for vote in votes] == [True] * 3

    def test_the_time_limit_reminds_and_then_asks(self, browser, tmp_path):
        study = close_study(tmp_path, f'layout = "flip"\ntime_limit = 0.3{WEB}')
        flipping = "setInterval(() => window.flips && document.body.dispatchEvent(window.flips()), 40);"
        with served(study) as links, Tab(browser, links[0], flipping) as tab:
            tab.answer(INSTRUCTIONS)
            tab.sees("look at both versions")
            tab.sees("Continue")
            tab.page.evaluate(
                "() => { window.flips = () => new KeyboardEvent('keydown', {key: 'f', bubbles: true}) }"
            )
            while not tab.page.get_by_text("G\nGreen").count():
                tab.page.keyboard.press("Space")
            tab.page.evaluate("window.flips = null")
            tab.page.keyboard.press("g")
            tab.sees("look at both versions")
        (vote,) = stored(study)
        assert vote["replays"] >= 1
        assert vote["winner"] == vote["b"]

    def test_flicker_comes_after_a_warning_and_at_whole_refreshes(self, browser, tmp_path):
        study = close_study(tmp_path, f'{SIDES}show_reference = "flicker"\nflicker_hz = 4.5{WEB}')
        with served(study) as links:
            with Tab(browser, links[1]) as tab:
                tab.sees("epilepsy")
                tab.page.get_by_role("button", name="Leave").click()
                tab.sees("You have left")
            assert trials_of(study.folder, "invited-002") == []
            with Tab(browser, links[0], STEPPING) as tab:
                tab.sees("epilepsy")
                tab.page.get_by_role("button", name="Continue").click()
                tab.answer(INSTRUCTIONS)
                screens = [tab.frame(number) for number in range(3)]
                look(tab, "flicker")
            for screen, names in zip(screens, [pair(study), "aa", pair(study)], strict=True):
                assert shows(screen, [expected(study, name) for name in names])
            with Tab(browser, links[2], COUNTED) as tab:
                tab.sees("epilepsy")
                tab.page.get_by_role("button", name="Continue").click()
                tab.answer(INSTRUCTIONS)
                tab.page.wait_for_function("() => drawn.length > 4", polling=50)
                assert np.diff(tab.page.evaluate("drawn")) == pytest.approx(7)  # the nearest to 60 / 4.5 / 2
