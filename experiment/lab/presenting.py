"""Putting things on screen and waiting for the observer: grey, clips, messages and the question."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from experiment.lab.controls import Controls
from experiment.lab.feed import Feed
from experiment.lab.pacing import Pacer, Timing
from experiment.lab.screen import PlacedFrame, Screen
from experiment.presentation.layouts import Arrangement, Panel, arrangements
from experiment.presentation.screens import NUDGES, SLIDE, ScreenBuilder, Slider
from experiment.study.session import Session
from experiment.tasks import Task

POLL_SECONDS = 0.002
REDRAW_SECONDS = 0.5  # a window that was covered needs drawing again


@dataclass
class Opening:
    """From when on votes count in one showing of a trial."""

    after: float | None = None  # seconds into the last clip; None for not before the question
    at: float = math.inf


class Presenter:
    def __init__(self, screen: Screen, settings: Session, task: Task, *, preview: bool = False) -> None:
        self.screen = screen
        self._settings = settings
        self._task = task
        self._screens = ScreenBuilder(settings, task, screen.size)
        self._controls = Controls(screen, {key: key for key in NUDGES} | task.actions)
        self._badge = [self._screens.preview_badge()] if preview else []
        self._votes = {option.action for option in task.options}
        self._progress: list[Panel] = []

    def count(self, done: int, total: int) -> None:
        """Set the progress that the coming trial shows before its clips and with its question."""
        self._progress = self._screens.progress(done, total)

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Within this, whatever listens raises `Covered` if the observer may not see the window."""
        self._controls.watching = True
        try:
            yield
        finally:
            self._controls.watching = False

    def show(self, feed: Feed, timing: Timing, opening: Opening) -> str | None:
        """A trial's clips, with grey before each view. An early vote can end the last, and is returned."""
        *first, last = arrangements(
            self._settings, feed.clips[0].format.size, self.screen.size, self._task.marks
        )
        self._grey(feed, self._progress)
        for view in first:
            self._play(feed, view, timing, Opening())
            self._grey(feed)
        return self._play(feed, last, timing, opening)

    def ask(
        self, text: str, opening: Opening, early: str | None, on_ready: Callable[[], None]
    ) -> float | None:
        """The answer, or None for a replay. An early vote is the answer, but only sets a slider's mark."""
        question = self._screens.question(text)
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
            return self._screens.message(text, left)

        self._open(current(), Opening(), on_ready)
        self._await(current, {"continue"})

    def farewell(self, text: str, seconds: float) -> None:
        self._open(panels := self._screens.message(text), Opening(), lambda: None)
        self._wait(self.screen.now() + seconds, {"continue"}, panels)

    def _grey(self, feed: Feed, panels: Sequence[Panel] = ()) -> None:
        """For the set time, and until the feed's buffers are full. No press counts meanwhile."""
        self.screen.show_pointer(False)
        self._draw(panels)
        self._wait(self.screen.flip() + self._settings.grey_seconds)
        while not feed.is_ready():
            self._wait(self.screen.now() + POLL_SECONDS)

    def _play(self, feed: Feed, view: Arrangement, timing: Timing, opening: Opening) -> str | None:
        """Show the view to its end, and then grey."""
        clip = feed.clips[0]
        pacer = Pacer(self._settings.frame_seconds(clip.length, clip.rate), self.screen.refresh, timing)

        def show() -> str | None:
            if vote := self._wait(pacer.flip_at, self._votes, view.labels, opening.at):
                return vote
            pacer.shown(self.screen.flip())
            return None

        for index, frames in enumerate(feed.frames(list(view.patches))):
            shown = zip(frames, view.patches.items(), strict=True)
            self._draw(
                view.labels, [PlacedFrame(frame, feed.clips[n].format, at) for frame, (n, at) in shown]
            )
            if vote := show():
                return vote
            if index == 0 and opening.after is not None:
                self._controls.poll()
                opening.at = self.screen.now() + opening.after
        self._draw()
        return show()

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

    def _wait(
        self,
        until: float,
        allowed: Collection[str] = (),
        panels: Sequence[Panel] = (),
        since: float = -math.inf,
    ) -> str | None:
        """Listen at least once. From `since` on, an allowed action ends the wait."""
        while True:
            if action := self._controls.poll(allowed if self.screen.now() >= since else (), panels):
                return action
            left = until - self.screen.now()
            if left <= 0:
                return None
            self.screen.sleep(min(left, POLL_SECONDS))
