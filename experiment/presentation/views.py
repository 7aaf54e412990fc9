"""What can be on screen while a trial's clips play, and what the observer can do meanwhile.

The lab's player and the page's player both follow a `View`, and decide nothing of this themselves.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from experiment.presentation.layouts import REFERENCE, Arrangement, Panel, Rect, arrangements, with_reference
from experiment.presentation.screens import ScreenBuilder
from experiment.study import Study
from experiment.study.layouts import LAYOUTS

_PAIR_BUTTONS: Sequence[str] = ("blue", "tie", "green")  # A scale does not fit below the clips.


@dataclass(frozen=True)
class Requirement:
    """A switch that the observer must have used before a vote counts."""

    action: str
    reminder: str  # is said if the clips end before that
    bar: list[Panel]  # is shown until then


@dataclass(frozen=True)
class View:
    """Clips that play in step, between two grey screens."""

    clips: list[int]
    # Each flip goes to the next row. A toggle or a flicker goes to the next column, which has the reference.
    states: list[list[Arrangement]]
    amplify: float  # the factor on each clip's difference from the reference
    swap_seconds: float | None  # half a cycle of the flicker
    loop: bool
    time_limit: float | None
    switches: list[str]  # of "flip" and "toggle"
    required: list[Requirement]
    answers: list[str]  # the actions that end the view early
    answer_after: float | None  # from so many seconds on; None is never
    closed_bar: list[Panel]  # is shown before that time
    open_bar: list[Panel]

    def waiting_for(self, used: Collection[str]) -> Requirement | None:
        """Return the first requirement that these switches have not met."""
        return next((each for each in self.required if each.action not in used), None)

    def once(self) -> "View":
        """The same work for the computer in a single pass that waits for no observer."""
        return replace(self, loop=False, time_limit=None, switches=[], required=[], answer_after=None)


def played_conditions(study: Study, conditions: Sequence[str]) -> list[str]:
    """Return a trial's conditions, followed by the reference if it plays with them."""
    reference = study.reference if study.file.session.needs_reference else None
    return [*conditions, reference] if reference else list(conditions)


def trial_views(
    screens: ScreenBuilder,
    region: Rect,
    seconds: float,
    vote_after: float | None = None,
    *,
    instructed: bool = False,
) -> list[View]:
    """Return the views of a trial in order. Its clips last for `seconds`.

    An `instructed` trial names its answer in the question, so it takes none before that.
    """
    settings, task = screens.settings, screens.task
    votes = [] if instructed else [option.action for option in task.options]
    buttons: list[str] = []
    if settings.loop:
        vote_after = seconds if vote_after is None else vote_after
        buttons = [action for action in _PAIR_BUTTONS if action in votes] or ["continue"]
    line = task.question if settings.loop else ""
    reminders = {"flip": settings.text.must_flip} if "flip" in settings.switches else {}
    reminders |= {"toggle": settings.text.must_toggle} if settings.require_toggle else {}

    def view(sides: list[Arrangement]) -> View:
        is_swapped = settings.show_reference in ("toggle", "flicker")
        clips = {clip for side in sides for clip in side.patches}
        return View(
            clips=sorted(clips | {REFERENCE} if settings.needs_reference else clips),
            states=[[side, with_reference(settings, side)] if is_swapped else [side] for side in sides],
            amplify=settings.amplify,
            swap_seconds=settings.swap_seconds,
            loop=settings.loop,
            time_limit=settings.time_limit,
            switches=settings.switches,
            required=[
                Requirement(action, text, screens.bar(text, buttons, is_open=False))
                for action, text in reminders.items()
            ],
            answers=list(dict.fromkeys(votes + buttons)),
            answer_after=vote_after,
            closed_bar=screens.bar(line, buttons, is_open=False),
            open_bar=screens.bar(line, buttons, is_open=True),
        )

    sides = arrangements(settings, region, screens.screen, task.marks)
    if LAYOUTS[settings.layout].switched:
        return [view(sides)]
    *earlier, last = (view([side]) for side in sides)
    return [*(each.once() for each in earlier), last]
