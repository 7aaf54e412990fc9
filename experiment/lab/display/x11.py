"""What PsychoPy and pyglet leave undone on Linux: keeping the screen awake, and noticing windows on top."""

import os
import time
from typing import Any

from pyglet.libs.x11 import xlib
from PyQt6.QtDBus import QDBusConnection, QDBusMessage

WAKE_SECONDS = 1
_SAVER = "org.freedesktop.ScreenSaver"
_BUS = "pairlab"


class Desktop:
    def __init__(self, window: Any) -> None:
        self._display = window._x_display
        self._woken = 0.0
        self._seen_whole = False
        self._is_whole = False
        self._was_covered = False
        self.bits = xlib.XDefaultDepth(self._display, window._x_screen_id) // 3
        window._view_event_handlers[xlib.VisibilityNotify] = self._on_visibility
        if address := os.environ.get("DBUS_SESSION_BUS_ADDRESS"):  # GNOME and KDE keep their own idle time
            inhibit: QDBusMessage = QDBusMessage.createMethodCall(
                _SAVER, "/org/freedesktop/ScreenSaver", _SAVER, "Inhibit"
            )
            inhibit.setArguments(["pairlab", "A viewing session is running"])
            QDBusConnection.connectToBus(address, _BUS).call(inhibit, timeout=1000)

    def keep_awake(self) -> None:
        if time.monotonic() > self._woken + WAKE_SECONDS:
            self._woken = time.monotonic()
            xlib.XResetScreenSaver(self._display)

    def was_covered(self) -> bool:
        """Whether the window was covered at any time since the last call.

        Never true if it was partly hidden from the start.
        """
        covered, self._was_covered = self._was_covered, False
        return covered or (self._seen_whole and not self._is_whole)

    def close(self) -> None:
        QDBusConnection.disconnectFromBus(_BUS)  # which lifts the inhibition

    def _on_visibility(self, event: Any) -> None:
        self._is_whole = event.xvisibility.state == xlib.VisibilityUnobscured
        self._seen_whole |= self._is_whole
        self._was_covered |= self._seen_whole and not self._is_whole
