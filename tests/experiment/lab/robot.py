"""An observer who sees only the X server's pixels, and has only its keyboard and mouse."""

import os
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import numpy as np
import psutil
from Xlib import XK, X
from Xlib.display import Display
from Xlib.ext import xfixes, xtest
from Xlib.protocol.event import ClientMessage

from experiment.lab.virtual import virtual_screen
from experiment.presentation.layouts import BLUE
from processing.frames import Size
from tests.experiment.lab.forking import Forked

PATIENCE = 120  # seconds, as the machine may be busy
SCREEN = Size(480, 270)


@contextmanager
def robot_on_screen(size=SCREEN, **options):
    with virtual_screen(size, **options) as display, closing((robot := Robot(display)).server):
        yield robot


class Robot:
    def __init__(self, display):
        self.name, self.server, self.process = display, Display(display), None
        self.root = self.server.screen().root
        self.server.xfixes_query_version()
        self.server.xfixes_select_cursor_input(self.root, xfixes.XFixesDisplayCursorNotifyMask)
        self.width, self.height = self.server.screen().width_in_pixels, self.server.screen().height_in_pixels

    def running(self, *words):
        """Run a command on this display, until it ends or the block does."""
        command = [sys.executable, "-m", "experiment", *map(str, words)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return self._watching(subprocess.Popen(command, env=os.environ | {"DISPLAY": self.name}, **pipes))

    def forked(self, *words, before=None):
        """The same, but quicker to start."""
        return self._watching(Forked(list(map(str, words)), {"DISPLAY": self.name}, before))

    def session(self, study, before=None):
        return self.forked("run", study.folder, "--observer", "p1", before=before)

    @contextmanager
    def _watching(self, process):
        with process as self.process:
            try:
                yield process
            finally:
                process.kill()
        self.until(lambda: not self.windows())

    def begin(self):
        self.await_prompt("message")
        self.press("space")

    def vote(self, key="b"):
        self.await_prompt("question")
        self.press(key)
        self.await_stored()

    def await_stored(self):
        assert any(line.startswith("Stored") for line in self.process.stdout)
        self.until(lambda: self._pointer_changed() or self.sees() != "question")

    def step(self):
        """Let a process go on, once it has stopped itself."""
        self.until(lambda: psutil.Process(self.process.pid).status() == psutil.STATUS_STOPPED)
        self.process.send_signal(signal.SIGCONT)

    def ending(self, status=0):
        self.until(lambda: self.process.poll() is not None)
        output = self.process.stdout.read()
        assert self.process.poll() == status, f"{self.process.poll()}: {output}"
        assert "Traceback" not in output
        return output

    def look(self, x=0, y=0, width=None, height=None):
        width, height = width or self.width, height or self.height
        image = self.root.get_image(x, y, width, height, X.ZPixmap, 0xFFFFFFFF)
        pixels, bits = np.frombuffer(image.data, np.int32).reshape(height, width, 1), image.depth // 3
        return pixels >> [2 * bits, bits, 0] & (1 << bits) - 1

    def find(self, expected):
        """Wait until the screen is this within one code value. NaN stands for anything."""
        self.until(lambda: not (np.abs(self.look() - expected) > 1).any())

    def sees(self):
        """In a full-screen session: "question", "message", or None."""
        column = self.look(self.width * 391 // 1000 + 1, 0, 1)[:, 0]
        points, slider = (
            tuple(self.look(round(x * self.width), round(y * self.height), 1, 1)[0, 0])
            for x, y in ((0.274, 0.25), (0.035, 0.36))
        )
        if tuple(column[self.height // 2]) == BLUE or points == (72, 72, 72) or slider == (112, 112, 112):
            return "question"
        return "message" if tuple(column[self.height * 8 // 10]) == (72, 72, 72) else None

    def until(self, condition):
        deadline = (asked := time.monotonic()) + PATIENCE
        while not (result := condition()):
            assert time.monotonic() < deadline, self.process.poll() is not None and self.process.stdout.read()
            if self.process.poll() is not None:
                deadline = min(deadline, time.monotonic() + 10)
            time.sleep(min(0.002 + (time.monotonic() - asked) / 20, 0.03))  # looking takes the session's time
        return result

    def await_prompt(self, kind):
        """The pointer comes back once presses count."""
        self.until(lambda: self.sees() == kind)
        self.until(self._pointer_shows)
        self._pointer_changed()

    def _pointer_changed(self):
        """Since this was last asked. The server tells of it, so no trial is too short to be noticed."""
        return len([self.server.next_event() for _ in range(self.server.pending_events())]) > 0

    def _pointer_shows(self):
        return any(self.server.xfixes_get_cursor_image(self.root).cursor_image)

    def press(self, key):
        """By its name, or by its key code."""
        self._fake((X.KeyPress, self._code(key)), (X.KeyRelease, self._code(key)))

    @contextmanager
    def holding(self, key):
        """The server repeats it, as it does for a real keyboard."""
        self._fake((X.KeyPress, self._code(key)))
        try:
            yield
        finally:
            self._fake((X.KeyRelease, self._code(key)))

    def _code(self, key):
        return key if isinstance(key, int) else self.server.keysym_to_keycode(XK.string_to_keysym(key))

    @contextmanager
    def covering(self, *, focus):
        """Put a small window on top, as another program would."""
        before = self.server.get_input_focus().focus
        window = self.root.create_window(0, 0, 40, 40, 0, X.CopyFromParent, override_redirect=True)
        window.map()
        if focus:
            window.set_input_focus(X.RevertToParent, X.CurrentTime)
        self.server.sync()
        yield
        window.destroy()
        self.server.set_input_focus(before, X.RevertToParent, X.CurrentTime)
        self.server.sync()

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

    def drag(self, *places):
        """As a finger does."""
        for index, (x, y) in enumerate(places):
            xtest.fake_input(self.server, X.MotionNotify, x=round(x * self.width), y=round(y * self.height))
            self._fake(*[(X.ButtonPress, 1)] * (index == 0))
        self._fake((X.ButtonRelease, 1))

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
