"""Why an observer may not sit down, or a vote is not taken."""

from typing import Literal

from processing.errors import InputError

Reason = Literal["full", "taken", "withdrawn", "abandoned", "gone", "out-of-turn", "no-such-answer"]


class Refused(InputError):
    """A refusal.

    Its message is for the experimenter, and its `reason` lets a page choose a text for the observer.
    """

    def __init__(self, reason: Reason, message: str) -> None:
        super().__init__(message)
        self.reason = reason

    def __reduce__(self) -> tuple[type["Refused"], tuple[Reason, str]]:
        return type(self), (self.reason, str(self))
