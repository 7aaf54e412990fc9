"""Fresh key presses. pyglet does not report a key's position, and on X11 it reports a held key as many
presses.
"""

import ctypes
import sys
from collections.abc import Callable
from typing import Any

from pyglet.event import EVENT_HANDLED
from pyglet.window import key

from experiment.lab.keys import MAC_PLACES, PC_PLACES, key_name

_SHORTCUT = key.MOD_CTRL | key.MOD_ALT | key.MOD_WINDOWS | key.MOD_COMMAND
_X11_FIRST_CODE = 8
_WM_KEYDOWN = 0x100

Press = Callable[[int | None, int, str | None], None]  # the symbol, the modifiers and the place


def listen(window: Any, on_key: Callable[[str], None]) -> None:
    """Have a pyglet window call `on_key` once for each press that is no part of a shortcut."""

    def press(symbol: int | None, modifiers: int, place: str | None) -> None:
        if not modifiers & _SHORTCUT:
            on_key(key_name(key.symbol_string(symbol) if symbol else "", place))

    {"win32": _windows, "darwin": _mac}.get(sys.platform, _x11)(window, press)


def _x11(window: Any, press: Press) -> None:
    from pyglet.libs.x11 import xlib
    from pyglet.window.xlib import XkbSetDetectableAutoRepeat

    # Otherwise X11 sends a release before each repeat. pyglet turns that off only on its first connection.
    XkbSetDetectableAutoRepeat(window._x_display, 1, ctypes.byref(ctypes.c_int()))
    held: set[int] = set()

    def on_event(event: Any) -> None:
        code = event.xkey.keycode
        if event.type == xlib.KeyRelease:
            held.discard(code)
        elif code not in held:
            held.add(code)
            modifiers = window._translate_modifiers(event.xkey.state)
            press(window._event_text_symbol(event)[1], modifiers, PC_PLACES.get(code - _X11_FIRST_CODE))

    def on_activate() -> None:
        """Forget the state of the keys, which may have changed while another window had the focus."""
        down = ctypes.create_string_buffer(32)
        xlib.XQueryKeymap(window._x_display, down)
        held.clear()
        held.update(code for code in range(256) if down.raw[code // 8] >> code % 8 & 1)

    for handlers in window._event_handlers, window._view_event_handlers:
        handlers[xlib.KeyPress] = handlers[xlib.KeyRelease] = on_event
    window.push_handlers(on_activate=on_activate)
    on_activate()


def _windows(window: Any, press: Press) -> None:
    translate, place = window._event_handlers[_WM_KEYDOWN], None

    def on_message(message: int, virtual_key: int, flags: int) -> Any:
        nonlocal place
        place = PC_PLACES.get(flags >> 16 & 0x1FF)  # the ninth bit tells the arrows from the keypad
        return translate(message, virtual_key, flags)

    def on_key_press(symbol: int, modifiers: int) -> bool:
        press(symbol, modifiers, place)
        return EVENT_HANDLED

    window._event_handlers[_WM_KEYDOWN] = on_message
    window.push_handlers(on_key_press=on_key_press)


def _mac(window: Any, press: Press) -> None:
    from AppKit import NSApplication, NSEventTypeKeyDown

    def on_key_press(symbol: int | None, modifiers: int) -> bool:
        event = NSApplication.sharedApplication().currentEvent()
        is_key = event is not None and event.type() == NSEventTypeKeyDown
        press(symbol, modifiers, MAC_PLACES.get(event.keyCode()) if is_key else None)
        return EVENT_HANDLED

    window.push_handlers(on_key_press=on_key_press)
