"""The real window. Only this package imports PsychoPy, OpenGL and Qt."""

import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from experiment.session.display.scaling import claim_real_pixels
from processing.errors import InputError
from processing.frames import Size

if TYPE_CHECKING:
    from experiment.session.display.window import Window


def has_display() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY"))


@contextmanager
def open_window(
    *, screen: int = 0, size: Size | None = None, font: Path | str | None = None
) -> Iterator["Window"]:
    """The whole screen, or a window as near to `size` as the screen allows."""
    if not has_display():
        raise InputError(
            "There is no display (DISPLAY is not set). Run this on the booth's desktop, not over a remote "
            "shell. To see pairlab work without a screen, run: pairlab demo --auto"
        )
    claim_real_pixels()
    try:  # pyglet connects to the display as it is imported
        from experiment.session.display.window import Window
    except Exception as error:
        raise InputError(
            f"No window can be opened: {error}. Check that the display is running and has OpenGL; on Debian "
            "and Ubuntu, scripts/setup installs the libraries."
        ) from error
    with closing(Window(screen, size, font)) as window:
        yield window
