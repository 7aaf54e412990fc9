"""Where the two clips and their labels go. Nothing here knows a condition, so nothing can give one away."""

from dataclasses import dataclass
from itertools import pairwise

from experiment.session.screen import Colour, Panel, Patch, Rect
from experiment.study.session import Session
from processing.frames import Size

BLUE: Colour = (0, 84, 214)
GREEN: Colour = (0, 140, 60)
GAP = 16  # between clips that stand side by side


@dataclass(frozen=True)
class View:
    """What is on screen while frames play."""

    patches: dict[int, list[Patch]]  # 0 is the blue clip and 1 the green
    labels: list[Panel]


def views(settings: Session, stimulus: Size, screen: Size) -> list[View]:
    """A trial's one view, or its two in turn. A stimulus is scaled only if the screen is too small for it."""
    scale = min(1, screen.width / stimulus.width, screen.height / stimulus.height)
    width, height = (max(1, round(side * scale)) for side in stimulus)
    left, top = (screen.width - width) // 2, (screen.height - height) // 2

    def view(*parts: tuple[int, Rect, int]) -> View:
        """From (clip, where, the first of its columns that shows)."""
        patches: dict[int, list[Patch]] = {}
        for clip, rect, column in parts:
            patches.setdefault(clip, []).append(Patch(rect, column / scale, 0, scale))
        return View(patches, [_label(settings, clip, rect, screen) for clip, rect, _ in parts if rect.width])

    if settings.layout == "sequential":
        return [view((clip, Rect(left, top, width, height), 0)) for clip in (0, 1)]
    if settings.layout == "side-by-side":
        shown = width if 2 * width <= screen.width else (screen.width - GAP) // 2
        gap = min(GAP, screen.width - 2 * shown)
        start = (screen.width - 2 * shown - gap) // 2
        rects = [Rect(start + clip * (shown + gap), top, shown, height) for clip in (0, 1)]
        return [view(*((clip, rect, (width - shown) // 2) for clip, rect in enumerate(rects)))]
    edges = pairwise(width * stripe // settings.stripes for stripe in range(settings.stripes + 1))
    lower = top + settings.shift // 2
    tops = lower - settings.shift, lower
    return [view(*((n % 2, Rect(left + a, tops[n % 2], b - a, height), a) for n, (a, b) in enumerate(edges)))]


def window_size(settings: Session, stimulus: Size) -> Size:
    """A window that leaves room for the labels outside the picture, and for text."""
    width = 2 * stimulus.width + GAP if settings.layout == "side-by-side" else stimulus.width
    return Size(max(width, 960), max(round(stimulus.height * 1.08) + settings.shift + 24, 540))


def _label(settings: Session, clip: int, picture: Rect, screen: Size) -> Panel:
    """Blue above its picture and green below, or over its edge where the picture fills the screen."""
    height = max(screen.height // 36, 12)
    y = picture.y + picture.height if clip else picture.y - height
    return Panel(
        Rect(picture.x, min(max(y, 0), screen.height - height), picture.width, height),
        settings.text.green_label if clip else settings.text.blue_label,
        round(height * 0.8),
        GREEN if clip else BLUE,
        action="green" if clip else "blue",
    )
