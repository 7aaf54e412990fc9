"""A PsychoPy window as the session's Screen."""

import statistics
import sys
import time
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyglet
from numpy.typing import NDArray
from psychopy import logging, monitors, visual

from experiment.layouts import Panel
from experiment.session.display import lettering
from experiment.session.display.renderer import Renderer, Texture
from experiment.session.display.scaling import desktop_scaling
from experiment.session.screen import CLOSED, Click, Input, Picture
from processing.errors import InputError
from processing.frames import Size

_KEPT_PANELS = 96


class Window:
    def __init__(self, screen: int, size: Size | None, font: Path | str | None) -> None:
        screens = pyglet.canvas.get_display().get_screens()
        if not 0 <= screen < len(screens):
            listed = ", ".join(f"{n} ({each.width}x{each.height})" for n, each in enumerate(screens))
            raise InputError(f"There is no screen {screen}. Choose with --screen from: {listed}.")
        whole = Size(screens[screen].width, screens[screen].height)
        self.scaling = desktop_scaling(screens[screen])
        self._family = lettering.load_font(font)
        self._inputs: list[Input] = []
        self._panels: dict[Panel, Texture] = {}  # least recently drawn first

        logging.console.setLevel(logging.ERROR)
        self._window = visual.Window(
            size=whole if size is None else tuple(map(min, size, whole)),
            screen=screen,
            fullscr=size is None,
            allowGUI=size is not None,
            title="pairlab",
            units="pix",
            # With a monitor that has no calibration and no gamma given, PsychoPy never touches the ramp.
            monitor=monitors.Monitor("pairlab (never saved)", autoLog=False),
            checkTiming=False,
            autoLog=False,
        )
        self._handle = self._window.winHandle
        self._handle.push_handlers(
            on_key_press=self._on_key, on_mouse_press=self._on_click, on_close=self._on_close
        )
        self._handle.activate()
        self._window.flip()
        self._handle.dispatch_events()
        self._points = self._handle.get_size()  # a Retina display has several pixels to the point
        asked = self._window.frameBufferSize if sys.platform == "darwin" else self._points
        self.size = Size(*map(int, asked))
        self._window.frameBufferSize[:] = self.size  # a window manager may have given less than was asked
        self._renderer = Renderer(self.size)
        self.refresh = self._measure_refresh()
        self.facts: dict[str, Any] = {
            "size": list(self.size),
            "screen": list(whole),
            "fullscreen": size is None,
            "refresh_hz": self.refresh and round(1 / self.refresh, 2),
            "renderer": pyglet.gl.gl_info.get_renderer(),
            "opengl": pyglet.gl.gl_info.get_version(),
        }

    def draw(self, panels: Sequence[Panel] = (), pictures: Sequence[Picture] = ()) -> None:
        if self._handle.get_size() != self._points:
            raise InputError("The window's size has changed. Run the same command again to go on.")
        self._renderer.draw(pictures, [(panel.rect, self._texture(panel)) for panel in panels])

    def flip(self) -> float:
        self._window.flip(clearBuffer=False)
        return self.now()

    def inputs(self) -> list[Input]:
        self._handle.dispatch_events()
        taken, self._inputs = self._inputs, []
        return taken

    def show_pointer(self, visible: bool) -> None:
        self._handle.set_mouse_visible(visible)

    def now(self) -> float:
        return time.perf_counter()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def read(self) -> NDArray[np.uint8]:
        return self._renderer.read()

    def missing_letters(self, text: str) -> str:
        return lettering.missing_letters(text, self._family)

    def press(self, key: str) -> None:
        """Post a key press to the window's own queue, as a scripted observer does."""
        name = f"_{key}" if key.isdigit() else key.upper()
        self._handle.dispatch_event("on_key_press", getattr(pyglet.window.key, name), 0)

    def close(self) -> None:
        self._window.close()

    # These return EVENT_HANDLED, or PsychoPy would keep every event too, and pyglet close the window.
    def _on_key(self, symbol: int, modifiers: int) -> bool:
        name = pyglet.window.key.symbol_string(symbol).lower().lstrip("_")
        self._inputs.append("return" if name == "enter" else name)
        return pyglet.event.EVENT_HANDLED

    def _on_click(self, x: float, y: float, button: int, modifiers: int) -> bool:
        density = self.size.width / self._points[0]
        if button == pyglet.window.mouse.LEFT:  # a touch arrives as this too
            self._inputs.append(Click(x * density, self.size.height - y * density))
        return pyglet.event.EVENT_HANDLED

    def _on_close(self) -> bool:
        self._inputs.append(CLOSED)
        return pyglet.event.EVENT_HANDLED

    def _texture(self, panel: Panel) -> Texture:
        texture = self._panels.pop(panel, None)
        if texture is None:
            texture = Texture()
            texture.upload(lettering.paint(panel, self._family))
        self._panels[panel] = texture
        if len(self._panels) > _KEPT_PANELS:
            self._panels.pop(next(iter(self._panels))).delete()
        return texture

    def _measure_refresh(self) -> float | None:
        """None if flips do not wait for the display. If they do, a pause before each changes nothing."""

        def intervals(count: int, pause: float) -> list[float]:
            times = []
            for _ in range(count + 5):
                self.draw()
                self.sleep(pause)
                times.append(self.flip())
            return [later - earlier for earlier, later in pairwise(times[4:])]

        free = intervals(40, 0)
        typical = statistics.median(free)
        steady = [interval for interval in free if abs(interval / typical - 1) < 0.15]
        if (
            len(steady) < 0.8 * len(free)
            or abs(statistics.median(intervals(10, typical / 3)) / typical - 1) > 0.08
        ):
            return None
        return statistics.fmean(steady)
