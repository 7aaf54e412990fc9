"""Playing one view in the lab: its frames, its flicker, and the observer's switches and early answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from experiment.lab.controls import POLL_SECONDS, Controls
from experiment.lab.feed import Feed
from experiment.lab.pacing import Pacer, Timing, whole_refreshes
from experiment.lab.screen import PlacedFrame, Screen, placed_frames
from experiment.presentation.layouts import Panel
from experiment.presentation.views import View
from processing.frames import Frame

_AHEAD_SECONDS = 0.25  # A screen is drawn no earlier than this, so that a switch can still show at once.
_USUAL_REFRESH = 1 / 60


@dataclass
class Opening:
    """The time from which votes count in one showing of a trial."""

    at: float = math.inf


@dataclass
class Viewing:
    """What happened in all showings of a trial."""

    timing: Timing = field(default_factory=Timing)
    seconds: float = 0.0  # for which clips were on screen
    toggles: int = 0
    used: set[str] = field(default_factory=set)  # the switches whose effect has been on screen


class _Look(NamedTuple):
    """All that can change on screen apart from the frame."""

    side: int
    swapped: int
    bar: list[Panel]


@dataclass
class Player:
    screen: Screen
    controls: Controls
    draw: Callable[[list[Panel], list[PlacedFrame]], None]
    feed: Feed
    view: View
    viewing: Viewing
    opening: Opening

    def __post_init__(self) -> None:
        self._frames: dict[int, Frame] = {}
        self._flips = self._swaps = 0
        self._start = math.inf  # when the first frame appeared
        self._shown: _Look | None = None

    def play(self, period: float) -> str | None:
        """Show the view to its end, and then grey. An early answer ends it at once, and is returned."""
        timing, of_swaps, refresh = self.viewing.timing, Timing(), self.screen.refresh
        swap = self.view.swap_seconds
        flicker = Pacer(whole_refreshes(swap, refresh), refresh, of_swaps) if swap else None
        try:
            return self._run(Pacer(period, refresh, timing), flicker)
        finally:
            self.viewing.seconds += max(self.screen.now() - self._start, 0)
            timing.late_frames += of_swaps.late_frames

    def _run(self, pacer: Pacer, flicker: Pacer | None) -> str | None:
        view, frames = self.view, self.feed.frames(self.view.clips)
        pacers = [pacer, flicker] if flicker else [pacer]
        while True:
            limit = self._start + (view.time_limit or math.inf)
            at = min([limit, *(each.flip_at for each in pacers)])
            # A frame and a swap that are due at the same refresh share one flip.
            due = [
                each for each in pacers if each.flip_at <= at + (self.screen.refresh or _USUAL_REFRESH) / 2
            ]
            if answer := self._rest(at - _AHEAD_SECONDS):
                return answer
            if flicker in due and self._shown:
                self._swaps += 1
            if pacer in due:
                self._frames = dict(zip(view.clips, next(frames, ()), strict=False))
            is_over = at == limit or not self._frames
            look = None if is_over else self._look()
            self._draw(look)
            if answer := self._listen(at):
                return answer
            time = self._flip(look)
            for each in due:
                each.shown(time)
            if is_over:
                return None
            if self._start == math.inf:
                self._begin()
                if view.loop and self.feed.clips[0].length == 1:
                    pacers.remove(pacer)

    def _begin(self) -> None:
        self.controls.poll()  # What was pressed before there was anything to see does not count.
        self._start = self.screen.now()
        self._update_opening()

    def _rest(self, until: float) -> str | None:
        """Stay on the present frame, and show each change at once."""
        while self.screen.now() < until:
            if answer := self._listen(min(until, self.screen.now() + POLL_SECONDS)):
                return answer
            if (look := self._look()) != self._shown:
                self._draw(look)
                self._flip(look)
        return None

    def _listen(self, until: float) -> str | None:
        """Take presses at least once, and until this time. Return an answer if one counts."""
        view, shown = self.view, self._shown
        panels = self._panels(shown) if shown else []
        while True:
            allowed = [*view.switches, *(view.answers if self._is_open() else ())] if shown else []
            action = self.controls.poll(allowed, panels)
            if action in view.switches:
                self.viewing.toggles += 1
                self._flips += action == "flip"
                self._swaps += action == "toggle"
            elif action:
                return action
            if (left := until - self.screen.now()) <= 0:
                return None
            self.screen.sleep(min(left, POLL_SECONDS))

    def _is_open(self) -> bool:
        return self.screen.now() >= self.opening.at

    def _look(self) -> _Look:
        view = self.view
        bar = view.open_bar if self._is_open() else view.closed_bar
        waiting = view.waiting_for(self.viewing.used)
        side = self._flips % len(view.states)
        return _Look(side, self._swaps % len(view.states[side]), waiting.bar if waiting else bar)

    def _panels(self, look: _Look) -> list[Panel]:
        return [*self.view.states[look.side][look.swapped].labels, *look.bar]

    def _draw(self, look: _Look | None) -> None:
        if look is None:
            self.draw([], [])
            return
        arrangement = self.view.states[look.side][look.swapped]
        formats = [clip.format for clip in self.feed.clips]
        self.draw(self._panels(look), placed_frames(arrangement, self._frames, formats, self.view.amplify))

    def _flip(self, look: _Look | None) -> float:
        time, self._shown = self.screen.flip(), look
        if look:
            # While the reference stands in its place, the second clip itself has not been seen.
            self.viewing.used.update(["toggle"] if look.swapped else ["flip"] * look.side)
            self._update_opening()
        return time

    def _update_opening(self) -> None:
        after = self.view.answer_after
        if self.opening.at == math.inf and after is not None and not self.view.waiting_for(self.viewing.used):
            self.opening.at = max(self._start + after, self.screen.now())
