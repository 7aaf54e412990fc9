"""Waiting until a flipped picture has appeared, for drivers that put flips into a queue and return."""

import ctypes
import sys
from collections.abc import Callable
from typing import Any


def swap_waiter(window: Any) -> Callable[[], object] | None:
    """A function that returns once all of a pyglet window's swaps are done, if the driver can tell that."""
    if sys.platform != "linux" or not window.config.glx_info.have_extension("GLX_OML_sync_control"):
        return None
    from pyglet.gl import glx, glxext_arb

    counters = [ctypes.byref(ctypes.c_int64()) for _ in range(3)]
    all_swaps = 0
    return lambda: glxext_arb.glXWaitForSbcOML(
        window._x_display, glx.glXGetCurrentDrawable(), all_swaps, *counters
    )


def blank_waiter() -> Callable[[], object] | None:
    """A function that returns at the display's next refresh, if the system has one.

    It is only for flips that are known to queue: after one that has waited, it would waste a whole refresh.
    """
    if sys.platform == "win32":
        return ctypes.windll.dwmapi.DwmFlush
    return None
