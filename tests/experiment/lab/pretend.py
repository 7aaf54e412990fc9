"""A screen without a window, on a clock that only sleeping and flipping move."""

import math
import time
from contextlib import nullcontext
from unittest.mock import patch

from experiment.lab import booth
from experiment.votes.observers import Observer
from processing.frames import Size


def always_blue(screen):
    return {"message": ["space"], "question": ["b"]}.get(screen.showing, [])


def stop_after(votes):
    """Prefer blue so many times, then press escape."""
    return lambda screen: ["escape"] if screen.count("question") > votes else always_blue(screen)


class Screen:
    def __init__(self, observer=always_blue, *, size=Size(640, 360), refresh=0.02, scaling=None):  # noqa: B008
        self.observer, self.size, self.refresh, self.scaling = observer, size, refresh, scaling
        self.link_refresh = refresh
        self.facts = {"size": size, "screen": size, "refresh_hz": 50, "renderer": "pretend"}
        self.time, self.flips, self.showing = 0.0, [], "grey"
        self.polls = 0  # since the stage began; the first brings what was pressed before it
        self.stages = []  # what was shown in turn, without repeats

    def count(self, stage):
        return self.stages.count(stage)

    def texts(self):
        return [panel.text for _, panels, _ in self.flips for panel in panels]

    def draw(self, panels=(), pictures=()):
        self.drawn = panels, pictures

    def flip(self):
        self.time = (math.floor(self.time / self.refresh + 1e-6) + 1) * self.refresh
        self.flips.append((self.time, *self.drawn))
        panels, pictures = self.drawn
        actions = {panel.action for panel in panels}
        stage = (
            "question" if actions & {"blue", "1", "slide"} else "message" if "continue" in actions else "grey"
        )
        stage = "clip" if pictures else stage
        if stage != self.showing:
            self.showing, self.polls = stage, 0
            self.stages.append(stage)
        return self.time

    def inputs(self):
        self.polls += 1
        return self.observer(self)

    def sleep(self, seconds):
        self.time += seconds
        time.sleep(0)  # let the readers work

    def now(self):
        return self.time

    def show_pointer(self, visible):
        pass

    def missing_letters(self, text):
        return ""

    def installed(self):
        """Within this, it stands in for the window."""
        return patch.object(booth, "open_window", lambda **_: nullcontext(self))


def sit(study, name, screen=None, *, fields=(), preview=False, simulated=False, **options):
    """Take a session on such a screen, and give the screen."""
    screen = screen or Screen()
    with screen.installed():
        booth.run_session(study, Observer(name, dict(fields), preview, simulated), booth.Booth(), **options)
    return screen
