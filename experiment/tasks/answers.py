"""A task as one study sets it: what observers are asked, and the answers with their labels and keys.

An answer is always a number. For a pair, as in CCR, it says how the second clip compares with the first.
"""

from dataclasses import dataclass
from typing import NamedTuple

from experiment.tasks.kinds import Kind, RatingScale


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
