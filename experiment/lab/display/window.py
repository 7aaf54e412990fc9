"""A PsychoPy window as the session's Screen."""

import sys
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyglet
from numpy.typing import NDArray
from psychopy import logging, monitors, visual

from experiment.lab.display import keyboard, lettering, macos, swaps
from experiment.lab.display.renderer import Renderer, Texture, framebuffer_bits
from experiment.lab.display.scaling import route_of, scaling_message
from experiment.lab.refresh import find_refresh
from experiment.lab.screen import CLOSED, COVERED, Click, Drag, Input, PlacedFrame
from experiment.presentation.layouts import Panel
from experiment.study.lab import Lab
from experiment.votes.displays import LabDisplay
from processing.errors import InputError
from processing.frames import Size

if sys.platform == "linux":
    from experiment.lab.display.x11 import Desktop

_KEPT_PANELS = 96


class Window:
    def __init__(self, screen: int, size: Size | None, font: Path | str | None, bits: int, lab: Lab) -> None:
        if sys.platform == "darwin":
            macos.correct_pyglet()
        screens = pyglet.canvas.get_display().get_screens()
        if not 0 <= screen < len(screens):
            listed = ", ".join(f"{n} ({each.width}x{each.height})" for n, each in enumerate(screens))
            raise InputError(f"There is no screen {screen}. Choose with --screen from: {listed}.")
        whole = Size(screens[screen].width, screens[screen].height)
        self.scaling = scaling_message(route_of(screens[screen]), lab.panel)
        self._family = lettering.load_font(font)
        self._inputs: list[Input] = []
        self._panels: dict[Panel, Texture] = {}  # least recently drawn first

        self._window = _open(screen, Size(*map(min, size or whole, whole)), size is None, bits)
        self._handle = self._window.winHandle
        self._handle.push_handlers(
            on_mouse_press=lambda x, y, button, _: self._on_pointer(Click, x, y, button),
            on_mouse_drag=lambda x, y, dx, dy, buttons, _: self._on_pointer(Drag, x, y, buttons),
            on_close=lambda: self._on_notice(CLOSED),
            on_deactivate=lambda: self._on_notice(COVERED),
            on_hide=lambda: self._on_notice(COVERED),
        )
        keyboard.listen(self._handle, self.post)
        self._desktop = Desktop(self._handle) if sys.platform == "linux" else None
        self._handle.activate()
        self._window.flip()
        self._handle.dispatch_events()
        self._points = self._handle.get_size()  # a Retina display has several pixels to the point
        asked = self._window.frameBufferSize if sys.platform == "darwin" else self._points
        self.size = Size(*map(int, asked))
        self._window.frameBufferSize[:] = self.size  # a window manager may have given less than was asked
        self.bits = min(bits, framebuffer_bits(), self._desktop.bits if self._desktop else bits)
        self._renderer = Renderer(self.size, self.bits, lab.transfer)
        self._await_swap = swaps.swap_waiter(self._handle)
        self.refresh, self.link_refresh = find_refresh(self, self._use_vertical_blank)
        self._inputs = [each for each in self.inputs() if each == CLOSED]  # windows come and go at the start
        self.facts: LabDisplay = {
            "size": list(self.size),
            "screen": list(whole),
            "fullscreen": size is None,
            "bits": self.bits,
            "transfer": lab.transfer,
            "refresh_hz": self.link_refresh and round(1 / self.link_refresh, 2),
            "renderer": pyglet.gl.gl_info.get_renderer(),
            "opengl": pyglet.gl.gl_info.get_version(),
        }

    def draw(self, panels: Sequence[Panel] = (), pictures: Sequence[PlacedFrame] = ()) -> None:
        if self._handle.get_size() != self._points:
            raise InputError("The window's size has changed. Run the same command again to go on.")
        self._renderer.draw(pictures, [(panel.rect, self._texture(panel)) for panel in panels])

    def flip(self) -> float:
        self._window.flip(clearBuffer=False)
        if self._await_swap:
            self._await_swap()
        return self.now()

    def inputs(self) -> list[Input]:
        self._handle.dispatch_events()
        if self._desktop:
            self._desktop.keep_awake()
            if self._desktop.was_covered():
                self._inputs.insert(0, COVERED)
        taken, self._inputs = self._inputs, []
        return taken

    def show_pointer(self, visible: bool) -> None:
        self._handle.set_mouse_visible(visible)

    def now(self) -> float:
        return time.perf_counter()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def read(self) -> NDArray[np.int_]:
        return self._renderer.read()

    def missing_letters(self, text: str) -> str:
        return lettering.missing_letters(text, self._family)

    def post(self, event: Input) -> None:
        """Add an event to the input queue. A scripted observer's keys also come through here."""
        self._inputs.append(event)

    def close(self) -> None:
        if self._desktop:
            self._desktop.close()
        self._window.close()

    def _use_vertical_blank(self, wanted: bool) -> None:
        self._await_swap = swaps.blank_waiter() if wanted else None

    # These handlers return EVENT_HANDLED. Otherwise PsychoPy would also keep every event, and pyglet would
    # close the window.
    def _on_pointer(self, kind: type[Click], x: float, y: float, buttons: int) -> bool:
        density = self.size.width / self._points[0]
        if buttons & pyglet.window.mouse.LEFT:  # a touch arrives as this too
            self.post(kind(x * density, self.size.height - y * density))
        return pyglet.event.EVENT_HANDLED

    def _on_notice(self, notice: str) -> bool:
        self.post(notice)
        return pyglet.event.EVENT_HANDLED

    def _texture(self, panel: Panel) -> Texture:
        texture = self._panels.pop(panel, None) or self._renderer.texture(
            lettering.paint(panel, self._family)
        )
        self._panels[panel] = texture
        if len(self._panels) > _KEPT_PANELS:
            self._panels.pop(next(iter(self._panels))).delete()
        return texture


def _open(screen: int, size: Size, fullscreen: bool, bits: int) -> visual.Window:
    """Open PsychoPy's window, with fewer bits if the display does not have enough."""
    logging.console.setLevel(logging.ERROR)
    try:
        return visual.Window(
            size=size,
            screen=screen,
            fullscr=fullscreen,
            allowGUI=not fullscreen,
            bpc=bits,
            title="pairlab",
            units="pix",
            # With a monitor that has no calibration and no gamma given, PsychoPy never touches the ramp.
            monitor=monitors.Monitor("pairlab (never saved)", autoLog=False),
            checkTiming=False,
            autoLog=False,
        )
    except (RuntimeError, pyglet.window.NoSuchConfigException, pyglet.gl.ContextException) as error:
        if bits > 8:
            return _open(screen, size, fullscreen, 8)
        raise InputError(f"No window can be opened: {error}") from error
