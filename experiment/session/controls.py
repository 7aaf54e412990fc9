"""What a key or a click means."""

from collections.abc import Collection, Mapping, Sequence

from experiment.layouts import Panel
from experiment.session.screen import CLOSED, Click, Screen


class Stopped(Exception):
    """The stop key was pressed, or the window closed."""


class Controls:
    def __init__(self, screen: Screen, actions: Mapping[str, str]) -> None:
        self._screen = screen
        self._actions = {**actions, CLOSED: "stop"}
        self._stopping = False

    def poll(self, allowed: Collection[str] = (), panels: Sequence[Panel] = ()) -> str | None:
        """The first allowed action since the last poll. All else is thrown away, so it can never count later.

        Stopping is always allowed. A vote that came just before it is returned first.
        """
        chosen = None
        for event in self._screen.inputs():
            if isinstance(event, Click):
                action = next((p.action for p in panels if p.action and p.rect.contains(*event)), None)
            else:
                action = self._actions.get(event)
            self._stopping |= action == "stop"
            if chosen is None and action in allowed and not self._stopping:
                chosen = action
        if chosen is None and self._stopping:
            raise Stopped
        return chosen
