"""The system's Firefox, driven through its Marionette protocol. Playwright needs a build of its own."""

import base64
import json
import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from itertools import takewhile

import cv2
import numpy as np
import pytest

from experiment.lab.virtual import virtual_screen

PREFERENCES = {
    "marionette.port": 0,
    "webgl.force-enabled": True,
    "full-screen-api.warning.timeout": 0,
    "full-screen-api.ignore-widgets": True,  # There is no window manager to enlarge the window.
    # It has no business outside this computer.
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
}


def eventually(probe, seconds=60):
    until = time.monotonic() + seconds
    while not (found := probe()):
        assert time.monotonic() < until
        time.sleep(0.05)
    return found


@contextmanager
def firefox(profile, screen):
    if not (path := shutil.which("firefox-esr")) or not shutil.which("Xvfb"):
        pytest.skip("needs Firefox ESR and Xvfb")
    profile.mkdir()
    lines = [f'user_pref("{name}", {json.dumps(value)});\n' for name, value in PREFERENCES.items()]
    (profile / "user.js").write_text("".join(lines))
    size = f"--width={screen.width}", f"--height={screen.height}"
    command, port = [path, "--marionette", "--profile", profile, *size], profile / "MarionetteActivePort"
    with virtual_screen(screen) as display:
        environment = os.environ | {
            "DISPLAY": display,
            "HOME": str(profile),
            "MOZ_REMOTE_SETTINGS_DEVTOOLS": "1",
        }
        with subprocess.Popen(
            command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as process:
            try:
                number = int(eventually(lambda: port.exists() and port.read_text()))
                with (
                    socket.create_connection(("127.0.0.1", number), 120) as line,
                    line.makefile("rwb") as file,
                ):
                    yield Firefox(file)
            finally:
                process.kill()


class Firefox:
    def __init__(self, file):
        self._file = file
        self._receive()
        self.call("NewSession")

    def call(self, command, **arguments):
        message = json.dumps([0, 1, f"WebDriver:{command}", arguments]).encode()
        self._file.write(b"%d:%s" % (len(message), message))
        self._file.flush()
        _, _, error, result = self._receive()
        assert not error, error
        return (result or {}).get("value")

    def run(self, script):
        return self.call("ExecuteScript", script=script, args=[])

    def sees(self, text):
        try:
            eventually(lambda: text in self.run("return document.body.innerText"))
        except AssertionError:
            pytest.fail(f"The page said {self.run('return document.body.innerText')!r}, and not {text!r}.")

    def answer(self, text, key=" "):
        self.sees(text)
        strokes = [{"type": kind, "value": key} for kind in ("keyDown", "keyUp")]
        self.call("PerformActions", actions=[{"type": "key", "id": "keys", "actions": strokes}])

    def frame(self, number):
        """What is on the screen at this frame, as RGB. Needs STEPPING."""
        eventually(lambda: self.run("return document.documentElement.dataset.frame") == str(number))
        png = base64.b64decode(self.call("TakeScreenshot", full=False))
        self.run("step()")
        return cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_COLOR)[..., ::-1].astype(int)

    def _receive(self):
        digits = b"".join(takewhile(bytes.isdigit, iter(lambda: self._file.read(1), b"")))
        return json.loads(self._file.read(int(digits)))
