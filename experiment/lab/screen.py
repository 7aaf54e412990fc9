"""All that a session needs from a window. Coordinates are framebuffer pixels from the top left."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from experiment.presentation.layouts import REFERENCE, Arrangement, Panel, Patch
from processing.frames import Format, Frame, Size


@dataclass(frozen=True)
class PlacedFrame:
    frame: Frame
    format: Format
    patches: Sequence[Patch]
    reference: tuple[Frame, Format] | None = None
    amplify: float = 1  # the factor on the frame's difference from that reference


def placed_frames(
    arrangement: Arrangement, frames: Mapping[int, Frame], formats: Sequence[Format], amplify: float
) -> list[PlacedFrame]:
    """Put one frame of each of a trial's clips where the arrangement says."""
    reference = (frames[REFERENCE], formats[REFERENCE]) if amplify != 1 else None
    return [
        PlacedFrame(frames[clip], formats[clip], patches)
        if clip == REFERENCE
        else PlacedFrame(frames[clip], formats[clip], patches, reference, amplify)
        for clip, patches in arrangement.patches.items()
    ]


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
        """Show what was drawn, and return the time of the flip on the clock of `now`."""

    def inputs(self) -> list[Input]:
        """All input since the last call, in order."""

    def show_pointer(self, visible: bool) -> None: ...

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...
