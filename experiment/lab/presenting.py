"""Putting things on screen and waiting for the observer: grey, clips, messages and the question."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager

from experiment.lab.controls import POLL_SECONDS, Controls
from experiment.lab.feed import Feed
from experiment.lab.playing import Opening, Player, Viewing
from experiment.lab.screen import PlacedFrame, Screen
from experiment.presentation.layouts import Panel
from experiment.presentation.screens import NUDGES, SLIDE, ScreenBuilder, Slider
from experiment.presentation.views import View
from experiment.study.session import Session
from experiment.tasks import Task

REDRAW_SECONDS = 0.5  # a window that was covered needs drawing again


class Presenter:
    def __init__(self, screen: Screen, settings: Session, task: Task, *, preview: bool = False) -> None:
        self.screen = screen
        self._settings = settings
        self._task = task
        self.screens = ScreenBuilder(settings, task, screen.size)
        self._controls = Controls(screen, {key: key for key in NUDGES} | task.actions)
        self._badge = [self.screens.preview_badge()] if preview else []
        self._votes = {option.action for option in task.options}
        self._progress: list[Panel] = []

    def count(self, done: int, total: int) -> None:
        """Set the progress that the coming trial shows before its clips and with its question."""
        self._progress = self.screens.progress(done, total)

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Within this block, waiting for input raises `Covered` if the observer may be unable to see the
        window.
        """
        self._controls.watching = True
        try:
            yield
        finally:
            self._controls.watching = False

    def show(self, feed: Feed, views: Sequence[View], viewing: Viewing, opening: Opening) -> str | None:
        """Show a trial's clips, with grey before each view.

        An early vote can end the last view, and is returned.
        """
        period = self._settings.frame_seconds(feed.clips[0].length, feed.clips[0].rate)
        answer = None
        for number, view in enumerate(views):
            self._grey(feed, () if number else self._progress)
            if view.open_bar:
                self.screen.show_pointer(True)
            answer = Player(self.screen, self._controls, self._draw, feed, view, viewing, opening).play(
                period
            )
        return answer if answer in self._votes else None

    def ask(
        self, text: str, opening: Opening, early: str | None, on_ready: Callable[[], None]
    ) -> float | None:
        """Ask the question, and return the answer, or None for a replay.

        On a slider, an early vote only sets the mark.
        """
        question = self.screens.question(text)
        question.panels.extend(self._progress)
        allowed = self._votes | {*["replay"] * self._settings.replay}
        if question.slider:
            mark = self._task.value(early) if early else None
            self._open(question.panels + question.slider.panels(mark), opening, on_ready)
            return self._slide(question.panels, question.slider, mark, allowed)
        if not early:
            self._open(question.panels, opening, on_ready)
        action = early or self._await(lambda: question.panels, allowed)
        return None if action == "replay" else self._task.value(action)

    def tell(self, text: str, on_ready: Callable[[], None], countdown: float | None = None) -> None:
        start = self.screen.now()

        def current() -> list[Panel]:
            left = max(math.ceil(countdown - (self.screen.now() - start)), 0) if countdown else None
            return self.screens.message(text, left)

        self._open(current(), Opening(), on_ready)
        self._await(current, {"continue"})

    def warn(self, text: str, on_ready: Callable[[], None]) -> None:
        """Wait until the observer goes on. Raises `Stopped` if they choose to leave."""
        self._open(panels := self.screens.warning(text), Opening(), on_ready)
        self._await(lambda: panels, {"continue"})

    def farewell(self, text: str, seconds: float) -> None:
        self._open(panels := self.screens.message(text), Opening(), lambda: None)
        self._wait(self.screen.now() + seconds, {"continue"}, panels)

    def _grey(self, feed: Feed, panels: Sequence[Panel] = ()) -> None:
        """Show grey for the set time, and until the feed's buffers are full.

        No key press counts meanwhile.
        """
        self.screen.show_pointer(False)
        self._draw(panels)
        self._wait(self.screen.flip() + self._settings.grey_seconds)
        while not feed.is_ready():
            self._wait(self.screen.now() + POLL_SECONDS)

    def _slide(
        self, panels: list[Panel], slider: Slider, mark: float | None, allowed: set[str]
    ) -> float | None:
        def current() -> list[Panel]:
            return panels + slider.panels(mark)

        allowed = allowed | {SLIDE, "continue", *NUDGES}
        while (action := self._await(current, allowed, at_once=True)) != "replay":
            if action == SLIDE:
                mark = slider.value_at(self._controls.pointer.x)
            elif action in NUDGES:
                mark = slider.nudged(mark, NUDGES[action])
            elif action != "continue":
                mark = self._task.value(action)
            elif mark is not None:
                return mark
        return None

    def _open(self, panels: Sequence[Panel], opening: Opening, on_ready: Callable[[], None]) -> None:
        """Show a screen that awaits an answer."""
        self._draw(panels)
        start = self.screen.flip()
        if opening.at > start:
            self._controls.poll()  # pressed before there was anything to answer
            opening.at = start
        self.screen.show_pointer(True)
        on_ready()

    def _await(
        self, current: Callable[[], list[Panel]], allowed: Collection[str], at_once: bool = False
    ) -> str:
        """With `at_once` the screen has changed, and is drawn as soon as no input is waiting."""
        seconds = 0 if at_once else REDRAW_SECONDS
        while not (action := self._wait(self.screen.now() + seconds, allowed, current())):
            self._draw(current())
            self.screen.flip()
            seconds = REDRAW_SECONDS
        return action

    def _draw(self, panels: Sequence[Panel] = (), pictures: Sequence[PlacedFrame] = ()) -> None:
        self.screen.draw([*panels, *self._badge], pictures)

    def _wait(self, until: float, allowed: Collection[str] = (), panels: Sequence[Panel] = ()) -> str | None:
        """Listen at least once. An allowed action ends the wait."""
        while True:
            if action := self._controls.poll(allowed, panels):
                return action
            left = until - self.screen.now()
            if left <= 0:
                return None
            self.screen.sleep(min(left, POLL_SECONDS))
