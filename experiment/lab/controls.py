"""What a key or a click means."""

from collections import deque
from collections.abc import Collection, Mapping, Sequence

from experiment.lab.keys import ALIASES
from experiment.lab.screen import CLOSED, COVERED, Click, Drag, Input, Screen
from experiment.presentation.layouts import Panel
from experiment.presentation.screens import SLIDE

POLL_SECONDS = 0.002


class Stopped(Exception):
    """The stop key was pressed, or the window closed."""


class Covered(Exception):
    """Another window came in front, or took the keyboard."""


class Controls:
    def __init__(self, screen: Screen, actions: Mapping[str, str]) -> None:
        self._screen = screen
        self._actions = {**actions, CLOSED: "stop"}
        self._waiting: deque[Input] = deque()
        self.watching = False  # whether it matters that the window is covered
        self.pointer = Click(0, 0)  # where it last was with its button down

    def poll(self, allowed: Collection[str] = (), panels: Sequence[Panel] = ()) -> str | None:
        """Return the next allowed action. All input before it is discarded, so that it can never count later.

        Stopping is always allowed. A vote that came just before the stop key is returned first.
        """
        self._waiting.extend(self._screen.inputs())
        while self._waiting:
            event = self._waiting.popleft()
            if event == COVERED and self.watching:
                raise Covered
            action = (
                self._clicked(event, panels) if isinstance(event, Click) else meaning(event, self._actions)
            )
            if action == "stop":
                raise Stopped
            if action in allowed:
                return action
        return None

    def _clicked(self, click: Click, panels: Sequence[Panel]) -> str | None:
        self.pointer = click
        action = next((each.action for each in panels if each.action and each.rect.contains(*click)), None)
        return action if action == SLIDE or not isinstance(click, Drag) else None


def meaning(key: str, actions: Mapping[str, str]) -> str | None:
    return next((actions[name] for name in (key, *ALIASES.get(key, ())) if name in actions), None)
