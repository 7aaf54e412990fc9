"""All that a session needs from a window. Coordinates are framebuffer pixels from the top left."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from experiment.presentation.layouts import Panel, Patch
from processing.frames import Format, Frame, Size


@dataclass(frozen=True)
class PlacedFrame:
    frame: Frame
    format: Format
    patches: Sequence[Patch]


class Click(NamedTuple):
    x: float
    y: float


class Drag(Click):
    """The pointer has moved here with its button down."""


CLOSED = "window closed"
COVERED = "window covered"  # or it has lost the keyboard to another
Input = str | Click  # the name of a freshly pressed key, CLOSED, COVERED, or a click


class Screen(Protocol):
    size: Size
    refresh: float | None  # seconds from one refresh to the next, if flips wait for them

    def draw(self, panels: Sequence[Panel] = (), pictures: Sequence[PlacedFrame] = ()) -> None:
        """Draw the next screen, on grey, with the panels on top. It stays unseen until `flip`."""

    def flip(self) -> float:
        """Show it, and return the time by `now` at which that was done."""

    def inputs(self) -> list[Input]:
        """All that came since the last call, in order."""

    def show_pointer(self, visible: bool) -> None: ...

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...
