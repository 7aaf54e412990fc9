"""The screens of text and buttons, in proportion to the display, in the lab and in a browser alike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from experiment.presentation.layouts import BLUE, GREEN, NEUTRAL, Colour, Panel, Rect, bar_height
from experiment.study.session import Session
from experiment.tasks import Option, Task
from processing.frames import Size

SLIDE = "slide"  # the action of a click or drag on a slider
NUDGES = {"left": -1, "down": -1, "right": 1, "up": 1}  # the keys that move its mark, in steps

_WARNING: Colour = (160, 30, 30)
_INK: Colour = (0, 0, 0)
_FADED: Colour = (112, 112, 112)

Place = tuple[float, float, float, float]  # a Rect in shares of the screen


@dataclass(frozen=True)
class Slider:
    """Its mark is not shown until the observer has set it, so that it suggests no answer."""

    track: Rect
    low: float
    high: float
    step: float  # of an arrow key
    mark: Panel  # at `low`
    confirm: Panel  # covers its faded copy once there is a mark

    def value_at(self, x: float) -> float:
        return self._within(self.low + (x - self.track.x) / self.track.width * (self.high - self.low))

    def nudged(self, value: float | None, steps: int) -> float:
        return (self.low + self.high) / 2 if value is None else self._within(value + steps * self.step)

    def panels(self, value: float | None) -> list[Panel]:
        """The panels to draw on top of the question's own panels."""
        if value is None:
            return []
        rect = self.mark.rect
        x = rect.x + round((value - self.low) / (self.high - self.low) * self.track.width)
        return [replace(self.mark, rect=rect._replace(x=x)), self.confirm]

    def _within(self, value: float) -> float:
        return round(min(max(value, self.low), self.high), 2)


@dataclass(frozen=True)
class Question:
    panels: list[Panel]
    slider: Slider | None = None


@dataclass(frozen=True)
class ScreenBuilder:
    settings: Session
    task: Task
    screen: Size

    def message(self, text: str, seconds_left: int | None = None) -> list[Panel]:
        button = self._button((0.39, 0.76, 0.22, 0.13), "continue", self.settings.text.proceed)
        if seconds_left is None:
            return [self._text((0.14, 0.08, 0.72, 0.62), text, 0.04), button]
        clock = f"{seconds_left // 60}:{seconds_left % 60:02}"
        return [
            self._text((0.14, 0.2, 0.72, 0.34), text, 0.04),
            self._text((0.35, 0.55, 0.3, 0.14), clock, 0.08),
            button,
        ]

    def warning(self, text: str) -> list[Panel]:
        """A message after which the observer may go on or leave."""
        return [
            self._text((0.14, 0.08, 0.72, 0.62), text, 0.04),
            self._button((0.26, 0.76, 0.22, 0.13), "continue", self.settings.text.proceed),
            self._button((0.52, 0.76, 0.22, 0.13), "stop", self.settings.text.leave, _WARNING),
        ]

    def bar(self, line: str, answers: Sequence[str], *, is_open: bool) -> list[Panel]:
        """A line of text and a row of buttons below the clips. The answers are faded until they count."""
        height, text = bar_height(self.settings, self.screen), self.settings.text
        if not height:
            return []
        words = {"flip": text.flip, "toggle": text.toggle, "continue": text.proceed, "stop": text.leave}
        words |= {option.action: option.label for option in self.task.options}
        fills = {"blue": BLUE, "green": GREEN, "stop": _WARNING}
        actions = [*self.settings.switches, *answers, *["stop"] * bool(self.settings.swap_seconds)]
        pitch = min(self.screen.width // len(actions), round(2.6 * height))
        left, top = (self.screen.width - pitch * len(actions)) // 2, self.screen.height - height
        upper, margin = round(0.38 * height), max(height // 16, 1)
        size = round(0.26 * height)
        panels = [Panel(Rect(0, top, self.screen.width, upper), line, size, ink=_INK)] if line else []
        for n, action in enumerate(actions):
            rect = Rect(left + n * pitch + margin, top + upper, pitch - 2 * margin, height - upper - margin)
            label = f"{words[action]} {self._hint(action)}".strip()
            button = Panel(rect, label, size, fills.get(action, NEUTRAL), action=action)
            is_faded = action in answers and not is_open
            panels.append(replace(button, fill=_FADED, ink=NEUTRAL, action=None) if is_faded else button)
        return panels

    def question(self, text: str) -> Question:
        if self.task.scale is None:
            return Question(self._pair(text))
        return self._slider(text) if self.task.scale.continuous else Question(self._points(text))

    def progress(self, done: int, total: int) -> list[Panel]:
        """Say which trial of the sitting this is, in a corner of the grey screen and of the question."""
        text = self.settings.text.progress.replace("{number}", str(done + 1)).replace("{total}", str(total))
        return [self._text((0.76, 0.02, 0.22, 0.05), text, 0.028)] if self.settings.progress else []

    def preview_badge(self) -> Panel:
        rect = self._rect((0.01, 0.04, 0.26, 0.035))
        return Panel(rect, self.settings.text.preview, round(0.022 * self.screen.height), _WARNING)

    def _pair(self, text: str) -> list[Panel]:
        blue, green, *ties = self.task.options
        marks = self.task.marks
        return [
            self._text((0.1, 0.14, 0.8, 0.22), text, 0.055),
            self._button((0.24, 0.42, 0.24, 0.22), blue.action, f"{marks[0]}\n{blue.label}", BLUE),
            self._button((0.52, 0.42, 0.24, 0.22), green.action, f"{marks[1]}\n{green.label}", GREEN),
            *(self._button((0.39, 0.68, 0.22, 0.12), tie.action, tie.label) for tie in ties),
            *self._replay((0.39, 0.83, 0.22, 0.12)),
        ]

    def _points(self, text: str) -> list[Panel]:
        """The points of a rating scale, in a column with the best on top as the ITU prints it.

        All rows look alike.
        """
        panels, options = [self._text((0.1, 0.08, 0.8, 0.14), text, 0.055)], self.task.options
        pitch = 0.7 / len(options)
        for row, option in enumerate(reversed(options)):
            x, y, width, height = self._rect((0.27, 0.24 + row * pitch, 0.46, 0.88 * pitch))
            hint = self._hint(option.action)
            cell = width // 6 if hint else 0
            label = option.label or ("" if hint else f"{option.value:g}")
            cells = (Rect(x, y, cell, height), hint), (Rect(x + cell, y, width - cell, height), label)
            panels += [
                Panel(rect, words, round(0.04 * self.screen.height), NEUTRAL, action=option.action)
                for rect, words in cells
                if rect.width
            ]
        return [*panels, *self._replay((0.77, 0.81, 0.19, 0.12))]

    def _slider(self, text: str) -> Question:
        options = self.task.options
        low, high, pitch = options[0].value, options[-1].value, 0.9 / len(options)
        left, length = 0.05 + pitch / 2, 0.9 - pitch
        track = self._rect((left, 0.436, length, 0.008))

        # On a narrow screen the labels all get smaller together, and a gap stays between them.
        cell = 0.88 * pitch
        size = min(0.034, cell * self.screen.width / self.screen.height / 5)

        def tick(option: Option) -> list[Panel]:
            x = left + length * (option.value - low) / (high - low)
            return [
                Panel(self._rect((x - 0.001, 0.415, 0.002, 0.05)), "", 0, _INK),
                self._text((x - cell / 2, 0.53, cell, 0.13), option.label, size),
                self._text((x - cell / 2, 0.66, cell, 0.05), self._hint(option.action), min(size, 0.03)),
            ]

        confirm = self._button((0.39, 0.76, 0.22, 0.13), "continue", self.settings.text.proceed)
        panels = [
            self._text((0.1, 0.1, 0.8, 0.22), text, 0.055),
            Panel(self._rect((0.03, 0.35, 0.94, 0.18)), "", 0, _FADED, action=SLIDE),
            Panel(track, "", 0, _INK),
            *(panel for option in options for panel in tick(option)),
            replace(confirm, fill=_FADED, ink=NEUTRAL, action=None),
            *self._replay((0.77, 0.76, 0.19, 0.13)),
        ]
        mark = Panel(self._rect((left - 0.005, 0.38, 0.01, 0.12)), "", 0, (255, 255, 255))
        step = (high - low) / (len(options) - 1) / 10
        return Question(panels, Slider(track, low, high, step, mark, confirm))

    def _replay(self, place: Place) -> list[Panel]:
        return [self._button(place, "replay", self.settings.text.replay)] if self.settings.replay else []

    def _button(self, place: Place, action: str, text: str, fill: Colour = NEUTRAL) -> Panel:
        words = f"{text}\n{self._hint(action)}".strip()
        size = round(0.036 * min(self.screen.height, 1.15 * self.screen.width))  # A phone may stand upright.
        return Panel(self._rect(place), words, size, fill, action=action)

    def _hint(self, action: str) -> str:
        return self.settings.text.hint(self.task.keys[action])

    def _text(self, place: Place, text: str, height: float) -> Panel:
        return Panel(self._rect(place), text, round(height * self.screen.height), ink=_INK)

    def _rect(self, place: Place) -> Rect:
        x, y, width, height = (share * side for share, side in zip(place, self.screen * 2, strict=True))
        return Rect(round(x), round(y), max(round(width), 1), max(round(height), 1))
