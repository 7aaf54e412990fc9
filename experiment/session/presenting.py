"""Putting things on screen and waiting for the observer: grey, clips, messages and the question."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from experiment.layouts import Panel, View
from experiment.session import pages
from experiment.session.controls import Controls
from experiment.session.feed import Feed
from experiment.session.pacing import Pacer, Timing
from experiment.session.screen import Picture, Screen
from experiment.study.session import Session

POLL_SECONDS = 0.002
REDRAW_SECONDS = 0.5  # a window that was covered needs drawing again


@dataclass
class Opening:
    """From when on votes count in one showing of a trial."""

    at: float = math.inf


class Presenter:
    def __init__(self, screen: Screen, settings: Session, *, preview: bool = False) -> None:
        self.screen = screen
        self._settings = settings
        self._controls = Controls(screen, settings.actions)
        self._badge = [pages.preview_badge(settings, screen.size)] if preview else []
        self._votes = {"blue", "green", *["tie"] * settings.ties}

    def grey(self, feed: Feed) -> None:
        """For the set time, and until the feed's buffers are full. No press counts meanwhile."""
        self.screen.show_pointer(False)
        self._draw()
        self._wait(self.screen.flip() + self._settings.grey_seconds)
        while not feed.is_ready():
            self._wait(self.screen.now() + POLL_SECONDS)

    def play(self, feed: Feed, view: View, timing: Timing, opening: Opening | None) -> str | None:
        """Show the view to its end, and then grey. With an `opening`, an early vote may end it."""
        clip = feed.clips[0]
        period = self._settings.still_seconds if clip.length == 1 else float(1 / clip.rate)
        pacer = Pacer(period, self.screen.refresh, timing)
        early = self._settings.vote_after

        def show() -> str | None:
            if vote := self._wait(pacer.flip_at, opening, view.labels):
                return vote
            pacer.shown(self.screen.flip())
            return None

        for index, frames in enumerate(feed.frames(list(view.patches))):
            shown = zip(frames, view.patches.items(), strict=True)
            self._draw(view.labels, [Picture(frame, feed.clips[n].format, at) for frame, (n, at) in shown])
            if vote := show():
                return vote
            if index == 0 and opening and early is not None:
                self._controls.poll()
                opening.at = self.screen.now() + early
        self._draw()
        return show()

    def ask(self, opening: Opening, on_ready: Callable[[], None]) -> str:
        """A vote, or "replay"."""
        panels = pages.question(self._settings, self.screen.size)
        return self._prompt(
            lambda _: panels, self._votes | {*["replay"] * self._settings.replay}, on_ready, opening
        )

    def tell(self, text: str, on_ready: Callable[[], None], countdown: float | None = None) -> None:
        def page(elapsed: float) -> list[Panel]:
            left = None if countdown is None else max(math.ceil(countdown - elapsed), 0)
            return pages.message(self._settings, self.screen.size, text, left)

        self._prompt(page, {"continue"}, on_ready, Opening())

    def farewell(self, seconds: float) -> None:
        panels = pages.message(self._settings, self.screen.size, self._settings.text.end)
        self._draw(panels)
        self._wait(self.screen.flip() + seconds, Opening(-math.inf), panels, {"continue"})

    def _prompt(
        self,
        page: Callable[[float], list[Panel]],
        allowed: Collection[str],
        on_ready: Callable[[], None],
        opening: Opening,
    ) -> str:
        self._draw(panels := page(0))
        start = self.screen.flip()
        if opening.at > start:
            self._controls.poll()  # pressed before there was anything to answer
            opening.at = start
        self.screen.show_pointer(True)
        on_ready()
        while not (action := self._wait(self.screen.now() + REDRAW_SECONDS, opening, panels, allowed)):
            self._draw(panels := page(self.screen.now() - start))
            self.screen.flip()
        return action

    def _draw(self, panels: Sequence[Panel] = (), pictures: Sequence[Picture] = ()) -> None:
        self.screen.draw([*panels, *self._badge], pictures)

    def _wait(
        self,
        until: float,
        opening: Opening | None = None,
        panels: Sequence[Panel] = (),
        allowed: Collection[str] | None = None,
    ) -> str | None:
        """Listen at least once. From the opening on, an allowed action (by default a vote) ends the wait."""
        while True:
            is_open = opening is not None and self.screen.now() >= opening.at
            if action := self._controls.poll((allowed or self._votes) if is_open else (), panels):
                return action
            left = until - self.screen.now()
            if left <= 0:
                return None
            self.screen.sleep(min(left, POLL_SECONDS))
