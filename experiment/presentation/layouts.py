"""Where a trial's clips and their labels go, in the lab and in a browser alike.

Coordinates are the screen's own pixels, from the top left. Nothing here knows a condition, so nothing can
give one away.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from experiment.study.session import Session
from processing.frames import Size

Colour = tuple[int, int, int]
GREY: Colour = (128, 128, 128)
WHITE: Colour = (255, 255, 255)
BLUE: Colour = (0, 84, 214)
GREEN: Colour = (0, 140, 60)
GAP = 16  # between clips that stand side by side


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
class Arrangement:
    """What is on screen while frames play."""

    patches: dict[int, list[Patch]]  # by clip: 0 is the first or blue, 1 the second or green
    labels: list[Panel]


class _Part(NamedTuple):
    """A piece of a clip, at its place on the screen."""

    clip: int
    rect: Rect
    column: int = 0  # the first of the picture's columns that shows


def _in_turn(settings: Session, picture: Rect, screen: Size) -> list[list[_Part]]:
    return [[_Part(0, picture)], [_Part(1, picture)]]


def _side_by_side(settings: Session, picture: Rect, screen: Size) -> list[list[_Part]]:
    shown = picture.width if 2 * picture.width <= screen.width else (screen.width - GAP) // 2
    gap = min(GAP, screen.width - 2 * shown)
    start = (screen.width - 2 * shown - gap) // 2
    rects = [picture._replace(x=start + clip * (shown + gap), width=shown) for clip in (0, 1)]
    return [[_Part(clip, rect, (picture.width - shown) // 2) for clip, rect in enumerate(rects)]]


def _stripes(settings: Session, picture: Rect, screen: Size) -> list[list[_Part]]:
    left, top, width, height = picture
    edges = pairwise(width * stripe // settings.stripes for stripe in range(settings.stripes + 1))
    lower = top + settings.shift // 2
    tops = lower - settings.shift, lower
    return [[_Part(n % 2, Rect(left + a, tops[n % 2], b - a, height), a) for n, (a, b) in enumerate(edges)]]


class _Placement(NamedTuple):
    """The geometry of a layout."""

    # Given where one centred picture would be, this returns the parts of each arrangement in turn.
    parts: Callable[[Session, Rect, Size], list[list[_Part]]]
    across: int = 1  # how many whole pictures stand next to each other


_PLACEMENTS = {
    "stripes": _Placement(_stripes),
    "side-by-side": _Placement(_side_by_side, across=2),
    "sequential": _Placement(_in_turn),
    "flip": _Placement(_in_turn),
}


def arrangements(settings: Session, stimulus: Size, screen: Size, labels: Sequence[str]) -> list[Arrangement]:
    """What a trial shows, in order. A stimulus is scaled only if the screen is too small for it.

    There is a label for each clip, which may be empty. A single clip stands in the middle in every layout.
    """
    scale = min(1, screen.width / stimulus.width, screen.height / stimulus.height)
    width, height = (max(1, round(side * scale)) for side in stimulus)
    centred = Rect((screen.width - width) // 2, (screen.height - height) // 2, width, height)

    def arranged(parts: list[_Part]) -> Arrangement:
        patches: dict[int, list[Patch]] = {}
        for clip, rect, column in parts:
            patches.setdefault(clip, []).append(Patch(rect, column / scale, 0, scale))
        marked = [(clip, rect) for clip, rect, _ in parts if rect.width and labels[clip]]
        return Arrangement(patches, [_label(labels[clip], clip, rect, screen) for clip, rect in marked])

    if len(labels) == 1:
        return [arranged([_Part(0, centred)])]
    return [arranged(parts) for parts in _PLACEMENTS[settings.layout].parts(settings, centred, screen)]


def largest(sizes: Iterable[Size]) -> Size:
    """The least that holds each of them."""
    return Size(*map(max, zip(*sizes, strict=True)))


def window_size(settings: Session, stimulus: Size) -> Size:
    """A window that leaves room for the labels outside the picture, and for text."""
    width = _PLACEMENTS[settings.layout].across * (stimulus.width + GAP) - GAP
    return Size(max(width, 960), max(round(stimulus.height * 1.08) + settings.shift + 24, 540))


def _label(text: str, clip: int, picture: Rect, screen: Size) -> Panel:
    """Blue above its picture and green below, or over its edge where the picture fills the screen."""
    height = max(screen.height // 36, 12)
    y = picture.y + picture.height if clip else picture.y - height
    return Panel(
        Rect(picture.x, min(max(y, 0), screen.height - height), picture.width, height),
        text,
        round(height * 0.8),
        GREEN if clip else BLUE,
        action="green" if clip else "blue",
    )
