"""Where a trial's clips and their labels go, in the lab and in a browser alike.

Coordinates are the screen's own pixels, from the top left. Nothing here knows a condition, so nothing can
give one away.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from experiment.study.session import Session
from processing.frames import Size

Colour = tuple[int, int, int]
GREY: Colour = (128, 128, 128)
WHITE: Colour = (255, 255, 255)
BLUE: Colour = (0, 84, 214)
GREEN: Colour = (0, 140, 60)
NEUTRAL: Colour = (72, 72, 72)
GAP = 16  # between clips that stand side by side
REFERENCE = 2  # the number of the reference among a trial's clips, where it plays with them
BAR_SHARE = 0.1  # of the screen's height, for the buttons below the clips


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

    patches: dict[int, list[Patch]]  # by clip: 0 is the first or blue, 1 the second or green, or REFERENCE
    labels: list[Panel]


class _Part(NamedTuple):
    """A piece of a clip, at its place on the screen."""

    clip: int
    rect: Rect
    column: int = 0  # the first of the picture's columns that shows


def _in_one_place(settings: Session, places: Sequence[_Part]) -> list[list[_Part]]:
    return [[places[0]._replace(clip=clip)] for clip in (0, 1)]


def _side_by_side(settings: Session, places: Sequence[_Part]) -> list[list[_Part]]:
    return [[place._replace(clip=clip) for clip, place in enumerate(places)]]


def _stripes(settings: Session, places: Sequence[_Part]) -> list[list[_Part]]:
    _, (left, top, width, height), column = places[0]
    edges = pairwise(width * stripe // settings.stripes for stripe in range(settings.stripes + 1))
    lower = top + settings.shift // 2
    tops = lower - settings.shift, lower
    return [
        [
            _Part(n % 2, Rect(left + a, tops[n % 2], b - a, height), column + a)
            for n, (a, b) in enumerate(edges)
        ]
    ]


class _Placement(NamedTuple):
    """The geometry of a layout."""

    # Given the places for its pictures, this returns the parts of each arrangement in turn.
    parts: Callable[[Session, Sequence[_Part]], list[list[_Part]]]
    across: int = 1  # how many whole pictures stand next to each other


_PLACEMENTS = {
    "stripes": _Placement(_stripes),
    "side-by-side": _Placement(_side_by_side, across=2),
    "sequential": _Placement(_in_one_place),
    "flip": _Placement(_in_one_place),
}


def pictures_across(settings: Session) -> int:
    """How many whole pictures stand next to each other, including the reference."""
    return _PLACEMENTS[settings.layout].across + (settings.show_reference == "beside")


def bar_height(settings: Session, screen: Size) -> int:
    """The rows at the bottom of the screen that hold buttons while the clips play."""
    return round(BAR_SHARE * screen.height) if settings.is_interactive or settings.swap_seconds else 0


def arrangements(settings: Session, region: Rect, screen: Size, labels: Sequence[str]) -> list[Arrangement]:
    """Place this region of each clip. It is scaled down only if the screen is too small for it.

    There is a label for each clip, which may be empty. A single clip stands in the middle in every layout.
    """
    scale = min(settings.zoom, screen.width / region.width, screen.height / region.height)
    width, height = (max(1, round(side * scale)) for side in (region.width, region.height))
    room = Size(screen.width, screen.height - bar_height(settings, screen))
    count = pictures_across(settings) if len(labels) > 1 else 1
    places = _row(count, Size(width, height), room)
    texts = dict(enumerate(labels)) | {REFERENCE: settings.text.reference_label}

    def arranged(parts: list[_Part]) -> Arrangement:
        patches: dict[int, list[Patch]] = {}
        for clip, rect, column in parts:
            patches.setdefault(clip, []).append(Patch(rect, region.x + column / scale, region.y, scale))
        marked = [(clip, rect) for clip, rect, _ in parts if rect.width and texts[clip]]
        return Arrangement(patches, [_label(texts[clip], clip, rect, screen, room) for clip, rect in marked])

    if len(labels) == 1:
        return [arranged(places)]
    # The reference stands between two pictures, so that it is equally near to both, or left of one.
    beside = [places.pop(-2)._replace(clip=REFERENCE)] if settings.show_reference == "beside" else []
    return [arranged(parts + beside) for parts in _PLACEMENTS[settings.layout].parts(settings, places)]


def with_reference(settings: Session, arrangement: Arrangement) -> Arrangement:
    """Put the reference in the place of every clip. Only a toggle changes the labels too."""
    patches = {REFERENCE: [patch for each in arrangement.patches.values() for patch in each]}
    if settings.show_reference == "flicker":
        return Arrangement(patches, arrangement.labels)
    text = settings.text.reference_label
    return Arrangement(
        patches, [replace(each, text=text, fill=NEUTRAL, action=None) for each in arrangement.labels]
    )


def largest(sizes: Iterable[Size]) -> Size:
    """The smallest size that contains each of these sizes."""
    return Size(*map(max, zip(*sizes, strict=True)))


def window_size(settings: Session, picture: Size) -> Size:
    """A window that leaves room for the labels and buttons outside a picture of this size, and for text."""
    width = pictures_across(settings) * (picture.width + GAP) - GAP
    size = Size(max(width, 960), max(round(picture.height * 1.08) + settings.shift + 24, 540))
    return size._replace(height=round(size.height / (1 - BAR_SHARE))) if bar_height(settings, size) else size


def _row(count: int, picture: Size, room: Size) -> list[_Part]:
    """Centre so many pictures in a row. If they do not fit, each shows the same middle columns."""
    gaps = count - 1
    fits = count * picture.width <= room.width
    shown = picture.width if fits else (room.width - gaps * GAP) // count
    gap = min(GAP, (room.width - count * shown) // max(gaps, 1))
    left, top = (room.width - count * shown - gaps * gap) // 2, max((room.height - picture.height) // 2, 0)
    return [
        _Part(0, Rect(left + n * (shown + gap), top, shown, picture.height), (picture.width - shown) // 2)
        for n in range(count)
    ]


def _label(text: str, clip: int, picture: Rect, screen: Size, room: Size) -> Panel:
    """Green below its picture and the others above, or over the edge where the picture fills the room."""
    height = max(screen.height // 36, 12)
    y = picture.y + picture.height if clip == 1 else picture.y - height
    fill, action = ((BLUE, "blue"), (GREEN, "green"), (NEUTRAL, None))[clip]
    rect = Rect(picture.x, min(max(y, 0), room.height - height), picture.width, height)
    return Panel(rect, text, round(height * 0.8), fill, action=action)
