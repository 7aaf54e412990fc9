"""Finding out whether the desktop scales a window's pixels on their way to the panel."""

import ctypes
import sys
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from processing.frames import Size

_MAC_NATIVE_MODE = 0x02000000  # kDisplayModeNativeFlag


def claim_real_pixels() -> None:
    """Windows stretches the windows of programs that do not say, before their first, that they mind."""
    if sys.platform == "win32":
        with suppress(OSError):
            ctypes.windll.shcore.SetProcessDpiAwareness(2)  # per monitor


def desktop_scaling(screen: Any) -> str | None:
    """How this pyglet screen is scaled and how to stop that, or None if it is not."""
    drawn = Size(screen.width, screen.height)
    if sys.platform == "win32":
        mode = screen.get_mode()
        remedy = "In the display settings, set the scale to 100%."
        return scaling_message(drawn, [Size(mode.width, mode.height)], remedy)
    if sys.platform == "darwin":
        return _mac(screen._cg_display_id)
    return _x11(drawn, screen.x, screen.y)


def scaling_message(drawn: Size, panels: list[Size], remedy: str) -> str | None:
    """None if the pixels drawn are those of one of the panels, upright or turned, or if none is known."""
    if not panels or any(sorted(drawn) == sorted(panel) for panel in panels):
        return None
    return f"The desktop scales {drawn} pixels to the panel's {panels[0]}. {remedy}"


def _mac(display: int) -> str | None:
    import Quartz

    def pixels(mode: Any) -> Size:
        return Size(Quartz.CGDisplayModeGetPixelWidth(mode), Quartz.CGDisplayModeGetPixelHeight(mode))

    modes = Quartz.CGDisplayCopyAllDisplayModes(display, None)
    native = [pixels(mode) for mode in modes if Quartz.CGDisplayModeGetIOFlags(mode) & _MAC_NATIVE_MODE]
    remedy = "In the display settings, choose the panel's own resolution, or exactly half of it."
    return scaling_message(pixels(Quartz.CGDisplayCopyDisplayMode(display)), native, remedy)


def _x11(drawn: Size, x: int, y: int) -> str | None:
    from Xlib.display import Display

    with closing(Display()) as server:
        if server.query_extension("XWAYLAND"):  # it makes up its modes, so ask the kernel for the panels' own
            modes = (path.read_text("ascii").split() for path in Path("/sys/class/drm").glob("*/modes"))
            panels = [Size.parse(names[0].rstrip("i")) for names in modes if names]
            return scaling_message(drawn, panels, "Set the scale to 100%, or log in to an X11 session.")
        if not server.has_extension("RANDR"):
            return None
        resources = server.screen().root.xrandr_get_screen_resources()
        sizes = {mode["id"]: Size(mode["width"], mode["height"]) for mode in resources.modes}
        for crtc in (
            server.xrandr_get_crtc_info(each, resources.config_timestamp) for each in resources.crtcs
        ):
            if crtc.mode and (crtc.x, crtc.y) == (x, y):
                remedy = "Turn fractional scaling off, or run xrandr --output NAME --scale 1x1."
                return scaling_message(Size(crtc.width, crtc.height), [sizes[crtc.mode]], remedy)
    return None
