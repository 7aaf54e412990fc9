"""Why an observer may not sit down, or a vote is not taken."""

from typing import Literal

from processing.errors import InputError

Reason = Literal["full", "taken", "withdrawn", "abandoned", "gone", "out-of-turn", "no-such-answer"]


class Refused(InputError):
    """The message is for the experimenter. The `reason` lets a page tell the observer in its own words."""

    def __init__(self, reason: Reason, message: str) -> None:
        super().__init__(message)
        self.reason = reason

    def __reduce__(self) -> tuple[type["Refused"], tuple[Reason, str]]:
        return type(self), (self.reason, str(self))
