"""Where things go on the screen: the session's own layouts, seen through a zoom."""

from dataclasses import replace

from experiment.lab.viewing.state import FIT, HELP, State
from experiment.presentation.layouts import Arrangement, Panel, Patch, Rect, arrangements
from experiment.study.session import Session
from processing.frames import Size

_DARK = (40, 40, 40)


def arranged(
    state: State, settings: Session, picture: Size, screen: Size, region: Rect | None = None
) -> Arrangement:
    """Arrange the clips.

    At any zoom except FIT, each pixel of the picture is a whole square of screen pixels.
    """
    marks = (settings.text.blue_label, settings.text.green_label)
    labels = state.pair if state.names else marks[: len(state.pair)]
    settings = settings.model_copy(update={"layout": state.layout})
    if region and state.region:
        options = arrangements(settings, region, screen, labels)
        return options[state.turn % len(options)]

    zoomed = Size(*(side * state.zoom for side in picture))
    window = picture if state.zoom == FIT else Size(*map(min, zoomed, screen))
    options = arrangements(settings.model_copy(update={"zoom": 1}), Rect(0, 0, *window), screen, labels)
    view = options[state.turn % len(options)]
    if state.zoom == FIT:
        return view

    left, top, right, bottom = _extent(view)
    x, y = (
        min(max(round(centre * side - (first + last) / 2), -first), side - last)
        for centre, side, first, last in zip(state.centre, zoomed, (left, top), (right, bottom), strict=True)
    )
    patches = {
        clip: [Patch(p.rect, (p.x + x) / state.zoom, (p.y + y) / state.zoom, state.zoom) for p in own]
        for clip, own in view.patches.items()
    }
    return replace(view, patches=patches)


def moved(view: Arrangement, picture: Size, across: float, down: float) -> tuple[float, float]:
    """The centre after moving by these fractions of the visible part."""
    left, top, right, bottom = _extent(view)
    x, y = left + (0.5 + across) * (right - left), top + (0.5 + down) * (bottom - top)
    return x / picture.width, y / picture.height


def under(view: Arrangement, picture: Size, x: float, y: float) -> tuple[float, float] | None:
    """The place in the picture that shows at this pixel of the screen."""
    for p in (patch for own in view.patches.values() for patch in own if patch.rect.contains(x, y)):
        column, row = p.x + (x - p.rect.x) / p.scale, p.y + (y - p.rect.y) / p.scale
        return column / picture.width, row / picture.height
    return None


def captions(state: State, settings: Session, view: Arrangement, length: int, screen: Size) -> list[Panel]:
    """The help and the status line.

    With the help hidden, the only caption is the warning on a scaled picture.
    """
    scale = next(iter(view.patches.values()))[0].scale
    zoom = f"zoom {scale:g}x" if scale >= 1 else f"scaled down to {scale:.0%}: not what observers see"
    # Laying out new text for every frame would slow the playback down.
    frame = f"{length} frames" if state.playing and length > 1 else f"frame {state.frame}, paused"
    amplified = f"amplified {settings.amplify:g}x" if state.amplified and settings.amplify != 1 else ""
    status = "    ".join(filter(None, (state.content, state.layout, frame, zoom, amplified)))
    keys = "\n".join(filter(None, (HELP, _further_keys(state, settings))))
    texts = [(status, 1)] * (state.help or scale < 1) + [(keys, keys.count("\n") + 1)] * state.help
    line, width = max(screen.height // 36, 18), min(screen.width, max(screen.width // 2, 720))
    panels, bottom = [], screen.height - 2 * line
    for text, lines in texts:
        bottom -= lines * line
        rect = Rect((screen.width - width) // 2, bottom, width, lines * line)
        panels.append(Panel(rect, text, round(0.7 * line), _DARK))
    return panels


def _further_keys(state: State, settings: Session) -> str:
    keys = {
        "T: the reference": settings.show_reference == "toggle",
        "T: flicker (not with epilepsy)": settings.show_reference == "flicker",
        "X: amplify or not": settings.amplify != 1,
        "R: as observers see it": bool(state.content)
        and not state.region
        and (state.zoom, settings.zoom) != (1, 1),
    }
    return "    ".join(text for text, applies in keys.items() if applies)


def _extent(view: Arrangement) -> tuple[float, float, float, float]:
    """The left, top, right and bottom of what shows, in the picture's pixels."""
    patches = [patch for own in view.patches.values() for patch in own]
    return (
        min(p.x for p in patches),
        min(p.y for p in patches),
        max(p.x + p.rect.width / p.scale for p in patches),
        max(p.y + p.rect.height / p.scale for p in patches),
    )
