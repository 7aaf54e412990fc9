"""Finding out whether the desktop scales a window's pixels on their way to the panel."""

import ctypes
import sys
from contextlib import closing, suppress
from pathlib import Path
from struct import Struct, pack
from typing import Any, NamedTuple

from processing.frames import Size

_MAC_NATIVE_MODE = 0x02000000  # kDisplayModeNativeFlag

# Windows' DISPLAYCONFIG_PATH_INFO, and two questions about a path's ends with the layout of their answers.
_ACTIVE_PATHS = 2
_PATH = Struct("<12s8x12s40x")
_SOURCE_NAME = 1, Struct("<20x64s")
_PREFERRED_MODE = 3, Struct("<20xII52x")


def claim_real_pixels() -> None:
    """Tell Windows not to stretch this program's windows. That must happen before the first window opens."""
    if sys.platform == "win32":
        with suppress(OSError):
            ctypes.windll.shcore.SetProcessDpiAwareness(2)  # per monitor


class Route(NamedTuple):
    """The sizes that a screen's picture has on its way from the desktop to the panel."""

    drawn: Size
    sent: Size  # down the cable
    panels: list[Size]  # the native sizes that it may arrive at; none if the system does not tell
    remedy: str


def route_of(screen: Any) -> Route:
    """The sizes of the picture for a pyglet screen."""
    drawn = Size(screen.width, screen.height)
    if sys.platform == "win32":
        mode = screen.get_mode()
        remedy = "In the display settings, choose the recommended resolution and a scale of 100%."
        return Route(drawn, Size(mode.width, mode.height), _windows_panels(screen.get_device_name()), remedy)
    if sys.platform == "darwin":
        return _mac(screen._cg_display_id)
    from Xlib.display import Display

    with closing(Display()) as server:
        return x11_route(server, drawn, screen.x, screen.y)


def scaling_message(route: Route, declared: Size | None = None) -> str | None:
    """Say how the picture is scaled and how to stop that.

    None if it is not scaled. The panel may be rotated.
    """
    drawn, sent, panels, remedy = route
    if sorted(drawn) != sorted(sent):
        return f"The desktop scales {drawn} pixels to {sent}. {remedy}"
    panels = [declared] if declared else panels
    if not panels or any(sorted(drawn) == sorted(panel) for panel in panels):
        return None
    return (
        f"The desktop's {drawn} pixels are scaled to the panel's {panels[0]}. {remedy} If the test card "
        f'shows that they are not, write panel = "{drawn}" under [lab].'
    )


def _windows_panels(device: str) -> list[Size]:
    """The preferred mode of each display that shows this device's picture."""
    user32 = ctypes.windll.user32  # type: ignore[attr-defined]
    count, modes = ctypes.c_uint32(), ctypes.c_uint32()
    if user32.GetDisplayConfigBufferSizes(_ACTIVE_PATHS, ctypes.byref(count), ctypes.byref(modes)):
        return []
    paths, rest = (ctypes.create_string_buffer(n) for n in (_PATH.size * count.value, 64 * modes.value))
    if user32.QueryDisplayConfig(_ACTIVE_PATHS, ctypes.byref(count), paths, ctypes.byref(modes), rest, None):
        return []

    def ask(question: int, answer: Struct, end: bytes) -> tuple[Any, ...] | None:
        packet = ctypes.create_string_buffer(pack("<II", question, answer.size) + end, answer.size)
        return None if user32.DisplayConfigGetDeviceInfo(packet) else answer.unpack(packet.raw)

    panels = []
    for source, target in _PATH.iter_unpack(paths.raw[: _PATH.size * count.value]):
        name, mode = ask(*_SOURCE_NAME, source), ask(*_PREFERRED_MODE, target)
        if name and mode and name[0].decode("utf-16-le").partition("\0")[0] == device:
            panels.append(Size(*mode))
    return panels


def _mac(display: int) -> Route:
    import Quartz

    def pixels(mode: Any) -> Size:
        return Size(Quartz.CGDisplayModeGetPixelWidth(mode), Quartz.CGDisplayModeGetPixelHeight(mode))

    modes = Quartz.CGDisplayCopyAllDisplayModes(display, None)
    native = [pixels(mode) for mode in modes if Quartz.CGDisplayModeGetIOFlags(mode) & _MAC_NATIVE_MODE]
    remedy = "In the display settings, choose the panel's own resolution, or exactly half of it."
    drawn = pixels(Quartz.CGDisplayCopyDisplayMode(display))
    return Route(drawn, drawn, native, remedy)


def x11_route(server: Any, drawn: Size, x: int, y: int) -> Route:
    if server.query_extension("XWAYLAND"):  # it makes up its modes, so ask the kernel for the panels' own
        listed = (path.read_text("ascii").split() for path in Path("/sys/class/drm").glob("*/modes"))
        panels = [Size.parse(names[0].rstrip("i")) for names in listed if names]
        return Route(drawn, drawn, panels, "Choose its own resolution at 100%, or log in to an X11 session.")
    if server.has_extension("RANDR"):
        resources = server.screen().root.xrandr_get_screen_resources()
        sizes = {mode["id"]: Size(mode["width"], mode["height"]) for mode in resources.modes}
        time = resources.config_timestamp
        for crtc in (server.xrandr_get_crtc_info(each, time) for each in resources.crtcs):
            if crtc.mode and (crtc.x, crtc.y) == (x, y):
                outputs = [server.xrandr_get_output_info(each, time) for each in crtc.outputs]
                panels = [sizes[mode] for each in outputs for mode in each.modes[: each.num_preferred]]
                remedy = "Turn fractional scaling off, or run xrandr --output NAME --auto --scale 1x1."
                return Route(Size(crtc.width, crtc.height), sizes[crtc.mode], panels, remedy)
    return Route(drawn, drawn, [], "Choose the panel's own resolution.")
