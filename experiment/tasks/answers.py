"""A task as one study sets it: what observers are asked, and the answers with their labels and keys.

An answer is always a number. Of a pair it says, as in CCR, how the second clip fares against the first.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from experiment.tasks.kinds import KINDS, Kind, RatingScale

if TYPE_CHECKING:
    from experiment.study.schema import StudyFile
    from experiment.study.session import Session

_SHOWN = {
    "stripes": "You will see two versions of the same scene at once, in alternating stripes. "
    "All stripes marked {blue_label} at the top are one version, and all marked {green_label} at the bottom "
    "are the other.",
    "side-by-side": "You will see two versions of the same scene side by side, "
    "marked {blue_label} and {green_label}.",
    "sequential": "You will see two versions of the same scene one after the other, "
    "marked {blue_label} and {green_label}.",
}


class Option(NamedTuple):
    """A button, or a tick of the slider."""

    action: str
    label: str  # may be empty, between labelled points
    key: str
    value: int


@dataclass(frozen=True)
class Task:
    name: str
    kind: Kind
    marks: tuple[str, ...]  # what each of a trial's clips is marked with
    instructions: str
    question: str
    scale: RatingScale | None  # None for a choice between the clips
    options: tuple[Option, ...]  # ratings are from worst to best
    keys: dict[str, str]  # of every action in use

    @property
    def actions(self) -> dict[str, str]:
        """What each key in use means."""
        return {key: action for action, key in self.keys.items()}

    def value(self, action: str) -> int:
        return {option.action: option.value for option in self.options}[action]

    def accepts(self, value: float) -> bool:
        if self.scale and self.scale.continuous:
            return self.scale.low <= value <= self.scale.high
        return any(value == option.value for option in self.options)


def task_of(study: "StudyFile") -> Task:
    kind, session = KINDS[study.task], study.session
    text, keys = session.text, session.keys
    scale = kind.scales[session.scale] if session.scale else None
    options = _ratings(session, scale) if scale else _choices(session)
    controls = {"replay": keys.replay} if session.replay else {}
    controls |= {"continue": keys.proceed, "stop": keys.stop}
    return Task(
        name=study.task,
        kind=kind,
        marks=(text.blue_label, text.green_label)[: kind.clips],
        instructions=_instructions(kind, session, scale) if text.instructions is None else text.instructions,
        question=text.question,
        scale=scale,
        options=options,
        keys={option.action: option.key for option in options} | controls,
    )


def _choices(session: "Session") -> tuple[Option, ...]:
    text, keys = session.text, session.keys
    tie = [Option("tie", text.tie, keys.tie, 0)] * session.ties
    return Option("blue", text.blue, keys.blue, -1), Option("green", text.green, keys.green, 1), *tie


def _ratings(session: "Session", scale: RatingScale) -> tuple[Option, ...]:
    actions = [str(number) for number in range(1, len(scale.points) + 1)]
    return tuple(
        Option(action, session.text.labels.get(str(point), ""), key, point)
        for action, key, point in zip(actions, session.keys.ratings or actions, scale.points, strict=True)
    )


def _instructions(kind: Kind, session: "Session", scale: RatingScale | None) -> str:
    marks = {"blue_label": session.text.blue_label, "green_label": session.text.green_label}
    sentences = [kind.instructions.format(shown=_SHOWN[session.layout].format(**marks), **marks)]
    if scale and scale.continuous:
        sentences.append("Put the mark anywhere on the scale, and then confirm it.")
    forced = not (scale or session.ties)
    unsure = "If you are unsure, go by your first impression." if forced else "There are no wrong answers."
    return " ".join([*sentences, unsure])
