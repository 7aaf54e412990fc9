"""The viewer's loop: draw what the state asks for, and handle input until the user quits."""

from collections.abc import Mapping
from dataclasses import replace

from experiment.lab.controls import POLL_SECONDS
from experiment.lab.pacing import Pacer, Timing
from experiment.lab.presenting import REDRAW_SECONDS
from experiment.lab.screen import CLOSED, Click, Input, Screen, placed_frames
from experiment.lab.viewing import scene
from experiment.lab.viewing.playhead import Playhead
from experiment.lab.viewing.state import Material, State, pressed
from experiment.presentation.layouts import Arrangement, Rect, with_reference
from experiment.study.session import Session
from processing.frames import Size

_MOVES = {"w": (0, -0.25), "a": (-0.25, 0), "s": (0, 0.25), "d": (0.25, 0)}


class Viewer:
    def __init__(
        self, screen: Screen, material: Material, settings: Session, state: State, regions: Mapping[str, Rect]
    ) -> None:
        self._regions = regions
        self._screen, self._material, self._settings, self._state = screen, material, settings, state
        self._heads: dict[tuple[str, str], Playhead] = {}
        self._pacers: dict[str, Pacer] = {}

    def run(self) -> None:
        self._screen.show_pointer(True)
        try:
            while self._show():
                pass
        finally:
            for head in self._heads.values():
                head.close()

    def _show(self) -> bool:
        """Draw one screen. Return False once the user has quit."""
        self._draw()
        state, pacer = self._state, self._pacer()
        moving = state.playing and self._length() > 1
        events = self._listen(pacer.flip_at, patient=True) if moving else []
        pacer.shown(self._screen.flip())
        if not moving:
            events = self._listen(self._next_redraw(), patient=False)
        for event in events:
            if event in (CLOSED, "escape", "q"):
                return False
            self._state = self._after(event)
        if (
            moving
            and self._state.playing
            and (self._state.content, self._state.frame) == (state.content, state.frame)
        ):
            self._state = replace(self._state, frame=(state.frame + 1) % self._length())
        return True

    def _draw(self) -> None:
        heads = self._shown()
        while None in (frames := [head.frame(self._state.frame) for head in heads]):
            self._state = replace(self._state, frame=min(self._state.frame, self._length()) - 1)
        settings, view = self._settings, self._view()
        if self._is_swapped():
            view = with_reference(settings, view)
        shown = {n: frame or () for n, frame in enumerate(frames)}
        amplify = settings.amplify if self._state.amplified else 1
        pictures = placed_frames(view, shown, [head.take.format for head in heads], amplify)
        captions = scene.captions(self._state, settings, view, self._length(), self._screen.size)
        self._screen.draw([*view.labels, *captions], pictures)

    def _is_swapped(self) -> bool:
        if swap := self._settings.swap_seconds:
            return self._state.toggled and self._screen.now() // swap % 2 == 1
        return self._state.toggled and self._settings.show_reference == "toggle"

    def _next_redraw(self) -> float:
        now, swap = self._screen.now(), self._settings.swap_seconds
        return (
            (now // swap + 1) * swap + POLL_SECONDS if swap and self._state.toggled else now + REDRAW_SECONDS
        )

    def _listen(self, until: float, *, patient: bool) -> list[Input]:
        events = self._screen.inputs()
        while (patient or not events) and (left := until - self._screen.now()) > 0:
            self._screen.sleep(min(left, POLL_SECONDS))
            events += self._screen.inputs()
        return events

    def _after(self, event: Input) -> State:
        state, view, size = self._state, self._view(), self._size()
        if state.region and self._regions:  # Zooming and moving start from what observers see.
            state = replace(state, zoom=self._settings.zoom, centre=scene.moved(view, size, 0, 0))
        if type(event) is Click:  # and no drag
            return replace(state, centre=scene.under(view, size, *event) or state.centre, region=False)
        if not isinstance(event, str):
            return state
        if event in _MOVES:
            return replace(state, centre=scene.moved(view, size, *_MOVES[event]), region=False)
        return pressed(state, event, self._material, self._length())

    def _shown(self) -> list[Playhead]:
        """The two clips. Both stay open even if only one is visible, so that flipping takes no time."""
        names = (*self._state.pair, *filter(None, [self._state.reference]))
        keys = [(self._state.content, name) for name in names]
        for key in self._heads.keys() - keys:
            self._heads.pop(key).close()
        return [self._heads.setdefault(key, Playhead(self._material[key[0]][key[1]])) for key in keys]

    def _pacer(self) -> Pacer:
        period = float(1 / next(iter(self._material[self._state.content].values())).rate)
        return self._pacers.setdefault(self._state.content, Pacer(period, self._screen.refresh, Timing()))

    def _length(self) -> int:
        return min(head.length for head in self._shown())

    def _size(self) -> Size:
        return self._shown()[0].take.format.size

    def _view(self) -> Arrangement:
        region = self._regions.get(self._state.content)
        return scene.arranged(self._state, self._settings, self._size(), self._screen.size, region)
