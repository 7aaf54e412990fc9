"""Chromium, and a simulated observer in it."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import cv2
import numpy as np
import pytest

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
    def __init__(self, browser, link, script="", hurried=True, **options):
        options = options or {"viewport": {"width": 640, "height": 360}}
        self.context = browser.new_context(**options)
        self.page = self.context.new_page()
        self.errors, self.requests = [], []
        self.page.on("pageerror", lambda error: self.errors.append(error))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.add_init_script(HURRIED * hurried + script)
        self.page.goto(link)
        self.origin = link.rpartition("/")[0]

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

    def frame(self, number):
        """What is on the screen at this frame, as RGB in device pixels. Needs STEPPING."""
        self.page.wait_for_selector(f"html[data-frame='{number}']", state="attached")
        picture = cv2.imdecode(np.frombuffer(self.page.screenshot(), np.uint8), cv2.IMREAD_COLOR)
        self.page.evaluate("step()")
        return picture[..., ::-1].astype(int)
