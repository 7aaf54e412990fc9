"""An observer who sees only the X server's pixels, and has only its keyboard and mouse."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
from Xlib import XK, X
from Xlib.display import Display
from Xlib.ext import xtest
from Xlib.protocol.event import ClientMessage

from experiment.layouts import BLUE

PATIENCE = 120  # seconds, as the machine may be busy


class Robot:
    def __init__(self, display):
        self.name, self.server, self.process = display, Display(display), None
        self.root = self.server.screen().root
        self.server.xfixes_query_version()
        self.width, self.height = self.server.screen().width_in_pixels, self.server.screen().height_in_pixels

    @contextmanager
    def running(self, *words, program=("-m", "experiment")):
        """Run a command on this display, until it ends or the block does."""
        command = [sys.executable, *program, *map(str, words)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        with subprocess.Popen(command, env=os.environ | {"DISPLAY": self.name}, **pipes) as self.process:
            try:
                yield self.process
            finally:
                self.process.kill()
        self.until(lambda: not self.windows())

    def ending(self, status=0):
        output = self.process.communicate(timeout=PATIENCE)[0]
        assert self.process.returncode == status, output
        assert "Traceback" not in output
        return output

    def look(self, x=0, y=0, width=None, height=None):
        width, height = width or self.width, height or self.height
        image = self.root.get_image(x, y, width, height, X.ZPixmap, 0xFFFFFFFF)
        return np.frombuffer(image.data, np.uint8).reshape(height, width, 4)[..., 2::-1]

    def sees(self):
        """In a full-screen session: "question", "message", or None."""
        column = self.look(self.width * 391 // 1000 + 1, 0, 1)[:, 0]
        if tuple(column[self.height // 2]) == BLUE:
            return "question"
        return "message" if tuple(column[self.height * 8 // 10]) == (72, 72, 72) else None

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert time.monotonic() < deadline, self.process.poll() is not None and self.process.stdout.read()
            time.sleep(0.003)
        return result

    def await_prompt(self, kind):
        """The pointer comes back once presses count."""
        self.until(lambda: self.sees() == kind)
        self.until(self._pointer_shows)

    def _pointer_shows(self):
        return any(self.server.xfixes_get_cursor_image(self.root).cursor_image)

    def press(self, key):
        code = self.server.keysym_to_keycode(XK.string_to_keysym(key))
        self._fake((X.KeyPress, code), (X.KeyRelease, code))

    def drum(self, *keys):
        """Press these over and over until the command ends."""

        def ended():
            for key in keys:
                self.press(key)
            time.sleep(0.1)
            return self.process.poll() is not None

        self.until(ended)

    def click(self, x, y):
        xtest.fake_input(self.server, X.MotionNotify, x=round(x * self.width), y=round(y * self.height))
        self._fake((X.ButtonPress, 1), (X.ButtonRelease, 1))

    def close_window(self):
        protocols, delete = map(self.server.intern_atom, ("WM_PROTOCOLS", "WM_DELETE_WINDOW"))
        for window in self.windows():
            window.send_event(
                ClientMessage(window=window, client_type=protocols, data=(32, [delete, 0, 0, 0, 0]))
            )
        self.server.sync()

    def windows(self):
        return self.root.query_tree().children

    def _fake(self, *events):
        for kind, detail in events:
            xtest.fake_input(self.server, kind, detail)
        self.server.sync()
