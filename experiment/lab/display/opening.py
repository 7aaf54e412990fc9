"""Opening the window, or saying why there can be none."""

import os
import platform
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from experiment.lab.display.scaling import claim_real_pixels
from experiment.lab.screen import CLOSED
from experiment.study.lab import Lab
from processing.errors import InputError
from processing.frames import Size

if TYPE_CHECKING:
    from experiment.lab.display.window import Window

_MACOS_14 = 23  # the kernel's version, because macOS tells older programs that it is 10.16


def has_display() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY"))


def require_psychopy() -> None:
    """Raise an error if PsychoPy is missing, or cannot work on this system."""
    if not find_spec("psychopy"):
        raise InputError(
            f"The window needs PsychoPy, which this Python {platform.python_version()} does not have. It "
            "runs on 3.11 and 3.12 only. For a booth, make an environment with uv venv --python 3.12, and "
            "install pairlab there as you did here (see Installing, in the manual). Or hold sessions in a "
            "browser: pairlab serve."
        )
    # PsychoPy waits after each flip for a display link's call, even where it could make no such link.
    if platform.system() == "Darwin" and int(platform.release().split(".")[0]) < _MACOS_14:
        raise InputError(
            "The window needs macOS 14 or later: on this one, PsychoPy would wait for ever at its first "
            "picture. Update macOS, or hold the sessions in a browser: pairlab serve."
        )


@contextmanager
def open_window(
    *,
    screen: int = 0,
    size: Size | None = None,
    font: Path | str | None = None,
    bits: int = 8,
    lab: Lab | None = None,
) -> Iterator["Window"]:
    """Open the whole screen, or a window as near to `size` as the screen allows.

    It may have fewer than `bits` bits.
    """
    require_psychopy()
    if not has_display():
        raise InputError(
            "There is no display (DISPLAY is not set). Run this on the booth's desktop, not over a remote "
            "shell. To see pairlab work without a screen, run: pairlab demo --auto"
        )
    claim_real_pixels()
    try:  # pyglet connects to the display as it is imported
        from experiment.lab.display.window import Window
    except Exception as error:
        raise InputError(
            f"No window can be opened: {error}. Check that the display is running and has OpenGL; on Debian "
            "and Ubuntu, it takes libgl1, libegl1, libglu1-mesa, libglx-mesa0, libgl1-mesa-dri, "
            "libfontconfig1, libdbus-1-3, libglib2.0-0 and libxkbcommon0."
        ) from error
    window = Window(screen, size, font, bits, lab or Lab())
    with _signals_put_off(lambda: window.post(CLOSED)), closing(window):
        yield window


@contextmanager
def _signals_put_off(on_signal: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C and SIGTERM take effect after the block, so never between a vote and its storing.

    A second one does so at once.
    """
    received = []

    def put_off(number: int, frame: object) -> None:
        received.append(number)
        handlers.close()
        on_signal()

    with ExitStack() as handlers:
        if threading.current_thread() is threading.main_thread():
            for number in signal.SIGINT, signal.SIGTERM:
                handlers.callback(signal.signal, number, signal.signal(number, put_off))
        yield
    if received:
        signal.raise_signal(received[0])
