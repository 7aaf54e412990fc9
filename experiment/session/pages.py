"""The screens of text and buttons, in proportion to the display."""

from experiment.layouts import BLUE, GREEN, Colour, Panel, Rect
from experiment.study.session import Session
from processing.frames import Size

_NEUTRAL: Colour = (72, 72, 72)
_WARNING: Colour = (160, 30, 30)
_INK: Colour = (0, 0, 0)

_INSTRUCTIONS = {
    "stripes": "You will see two versions of the same scene at once, in alternating stripes. "
    "All stripes marked {blue_label} at the top are one version, and all marked {green_label} at the bottom "
    "are the other.",
    "side-by-side": "You will see two versions of the same scene side by side, "
    "marked {blue_label} and {green_label}.",
    "sequential": "You will see two versions of the same scene one after the other, "
    "marked {blue_label} and {green_label}.",
}


def instructions(settings: Session) -> str:
    text = settings.text
    if text.instructions is not None:
        return text.instructions
    seen = _INSTRUCTIONS[settings.layout].format(blue_label=text.blue_label, green_label=text.green_label)
    unsure = (
        "There are no wrong answers." if settings.ties else "If you are unsure, go by your first impression."
    )
    return f"{seen}\n\nAfter each pair, choose the version that you prefer. {unsure}"


def message(settings: Session, screen: Size, text: str, seconds_left: int | None = None) -> list[Panel]:
    panels = [_panel(screen, (0.14, 0.08, 0.72, 0.62), text, 0.04)]
    if seconds_left is not None:
        clock = f"{seconds_left // 60}:{seconds_left % 60:02}"
        panels.append(_panel(screen, (0.35, 0.55, 0.3, 0.14), clock, 0.08))
        panels[0] = _panel(screen, (0.14, 0.2, 0.72, 0.34), text, 0.04)
    return [*panels, _button(settings, screen, (0.39, 0.76, 0.22, 0.13), "continue", settings.text.proceed)]


def question(settings: Session, screen: Size) -> list[Panel]:
    text = settings.text
    panels = [
        _panel(screen, (0.1, 0.14, 0.8, 0.22), text.question, 0.055),
        _button(settings, screen, (0.24, 0.42, 0.24, 0.22), "blue", f"{text.blue_label}\n{text.blue}", BLUE),
        _button(
            settings, screen, (0.52, 0.42, 0.24, 0.22), "green", f"{text.green_label}\n{text.green}", GREEN
        ),
    ]
    if settings.ties:
        panels.append(_button(settings, screen, (0.39, 0.68, 0.22, 0.12), "tie", text.tie))
    if settings.replay:
        panels.append(_button(settings, screen, (0.39, 0.83, 0.22, 0.12), "replay", text.replay))
    return panels


def preview_badge(settings: Session, screen: Size) -> Panel:
    rect = _rect(screen, (0.01, 0.04, 0.26, 0.035))
    return Panel(rect, settings.text.preview, round(0.022 * screen.height), _WARNING)


def _button(
    settings: Session, screen: Size, place: tuple[float, ...], action: str, text: str, fill: Colour = _NEUTRAL
) -> Panel:
    key = settings.keys.model_dump(by_alias=True)[action]
    hint = settings.text.key.replace("{key}", key)
    return Panel(
        _rect(screen, place), f"{text}\n{hint}".strip(), round(0.036 * screen.height), fill, action=action
    )


def _panel(screen: Size, place: tuple[float, ...], text: str, height: float) -> Panel:
    return Panel(_rect(screen, place), text, round(height * screen.height), ink=_INK)


def _rect(screen: Size, place: tuple[float, ...]) -> Rect:
    return Rect(*(round(share * side) for share, side in zip(place, (*screen, *screen), strict=True)))
