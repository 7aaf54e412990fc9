"""All that a session needs from a window. Coordinates are framebuffer pixels from the top left."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from processing.frames import Format, Frame, Size

Colour = tuple[int, int, int]
GREY: Colour = (128, 128, 128)
WHITE: Colour = (255, 255, 255)


class Rect(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    def contains(self, x: float, y: float) -> bool:
        return 0 <= x - self.x < self.width and 0 <= y - self.y < self.height


@dataclass(frozen=True)
class Panel:
    """A plain rectangle with centred text, which shrinks if it would not fit."""

    rect: Rect
    text: str
    text_height: int
    fill: Colour = GREY
    ink: Colour = WHITE
    action: str | None = None  # what a click or touch on it means


@dataclass(frozen=True)
class Patch:
    """Where part of a frame goes: the `rect` shows the frame from its pixel (x, y) on."""

    rect: Rect
    x: float = 0
    y: float = 0
    scale: float = 1  # screen pixels for one of the frame's; below 1 only in a preview


@dataclass(frozen=True)
class Picture:
    frame: Frame
    format: Format
    patches: Sequence[Patch]


class Click(NamedTuple):
    x: float
    y: float


CLOSED = "window closed"
Input = str | Click  # a key's name, CLOSED, or a click


class Screen(Protocol):
    size: Size
    refresh: float | None  # seconds from one refresh to the next, if flips wait for them

    def draw(self, panels: Sequence[Panel] = (), pictures: Sequence[Picture] = ()) -> None:
        """Draw the next screen, on grey, with the panels on top. It stays unseen until `flip`."""

    def flip(self) -> float:
        """Show it, and return the time by `now` at which that was done."""

    def inputs(self) -> list[Input]:
        """All that came since the last call, in order."""

    def show_pointer(self, visible: bool) -> None: ...

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...
