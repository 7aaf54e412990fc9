"""Chromium, and a simulated observer in it."""

import base64
import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import cv2
import numpy as np
import pytest

from experiment.votes.trials import trials_of
from stimuli.store.records import built_stimuli
from tests.clips import to_rgb
from tests.studies import noise_study

WELCOME, INSTRUCTIONS = "Trials to do", "You will see"
PREFER, END = "Which one do you prefer?", "That was all"
ONE_PAIR = {"contents": "x", "conditions": "ab"}

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

# The page's first look at the refresh finds 60 Hz at once, and its short waits take a tenth of their time.
HURRIED = """{
const request = requestAnimationFrame, wait = setTimeout;
let left = 41;
window.requestAnimationFrame = (call) => (left ? call((-left-- * 1000) / 60) : request(call));
window.setTimeout = (call, time) => wait(call, time < 2000 ? time / 10 : time);
}"""

# Stops the page's clock after each frame that it draws, until `step()`.
STEPPING = """
const request = requestAnimationFrame, draw = WebGL2RenderingContext.prototype.drawArrays;
let held = null, frame = -1;
window.requestAnimationFrame = (call) => (held ? held.push(call) : request(call));
WebGL2RenderingContext.prototype.drawArrays = function (...given) {
  draw.apply(this, given);
  if (!held) document.documentElement.dataset.frame = ++frame;
  held ??= [];
};
window.step = () => { const calls = held; held = null; calls.forEach((call) => request(call)); };
"""


@contextmanager
def chromium(*flags):
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not path:
        pytest.skip("needs Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*QUIET, *flags])
        yield browser
        browser.close()


class Tab:
    def __init__(self, browser, link, script="", hurried=True, welcomed=True, **options):
        options = options or {"viewport": {"width": 640, "height": 360}}
        self.context = browser.new_context(**options)
        self.page = self.context.new_page()
        self.errors, self.requests = [], []
        self.page.on("pageerror", lambda error: self.errors.append(error))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.add_init_script(HURRIED * hurried + script)
        self.page.goto(link)
        self.origin = link.rpartition("/")[0]
        if welcomed:
            self.answer(WELCOME)

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        seen = kind and self.page.inner_text("body")
        self.context.close()
        assert not kind, f"The page said: {seen!r}, {self.errors}"
        assert not self.errors
        assert all(url.startswith(self.origin) for url in self.requests)

    def sees(self, text):
        self.page.get_by_text(text).first.wait_for()
        if folder := os.environ.get("PAIRLAB_SCREENSHOTS"):
            name = "".join(filter(str.isalnum, text))[:30]
            self.page.screenshot(path=Path(folder) / f"{name}.png")

    def answer(self, text, key="Space"):
        self.sees(text)
        self.page.keyboard.press(key)

    def reload(self):
        self.page.reload()
        self.answer(WELCOME)

    def frame(self, number):
        """What is on the screen at this frame, as RGB in device pixels. Needs STEPPING."""
        self.page.wait_for_selector(f"html[data-frame='{number}']", state="attached")
        picture = cv2.imdecode(np.frombuffer(self.page.screenshot(), np.uint8), cv2.IMREAD_COLOR)
        self.page.evaluate("step()")
        return picture[..., ::-1].astype(int)


def invited(folder, session="", web="", **options):
    return noise_study(folder, f"still_seconds = 0.2\n{session}\n[web]\ninvitations = 9\n{web}", **options)


def pictures(study, observer=1, position=0):
    """For each clip of a trial its frames, by the textbook's equations that the lab's window is held to."""
    trial = trials_of(study.folder, f"invited-{observer:03}")[position]
    clips = [built_stimuli(study.recipes())[trial.content, name] for name in trial.conditions]
    return [[to_rgb(frame, clip.format) for frame in clip.read()] for clip in clips]


def find_gaps(tab, wrong):
    """A round of rings, answered from their pixels. The first few are answered wrongly."""
    for number in range(6):
        tab.sees(f"{number + 1} / 6")
        png = tab.page.locator("#form canvas").evaluate("canvas => canvas.toDataURL()").partition(",")[2]
        grey = cv2.imdecode(np.frombuffer(base64.b64decode(png), np.uint8), cv2.IMREAD_GRAYSCALE)
        ink = grey != grey[0, 0]
        rays = {"Right": ink[120, 120:], "Left": ink[120, :120], "Down": ink[120:, 120], "Up": ink[:120, 120]}
        (gap,) = (name for name, ray in rays.items() if not ray.any())
        tab.page.keyboard.press(f"Arrow{gap if number >= wrong else min(rays.keys() - {gap})}")
