"""What study.toml says of the trials: [design], [session] and [observers]."""

from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    model_validator,
)

from experiment.study.fields import Name, PathText, Seconds, Table, Words
from processing.errors import InputError, choices

KEYS = (
    *"abcdefghijklmnopqrstuvwxyz0123456789",
    *(f"num_{digit}" for digit in range(10)),
    *(f"f{number}" for number in range(1, 13)),
    *["left", "right", "up", "down", "space", "return", "escape", "tab", "backspace", "pageup", "pagedown"],
)


def _key(name: str) -> str:
    if name.lower() not in KEYS:
        raise InputError(f"There is no key '{name}'. {choices(name, KEYS)}")
    return name.lower()


Key = Annotated[str, AfterValidator(_key)]


class Design(Table):
    method: Literal["ard", "full", "active"] = "ard"


class Keys(Table):
    blue: Key = "b"
    green: Key = "g"
    tie: Key = "n"
    replay: Key = "r"
    proceed: Key = Field(default="space", alias="continue")
    stop: Key = "escape"


class Text(Table):
    """All that observers read. Without `instructions`, the layout's own are shown."""

    instructions: Words | None = None
    training: Words = "First come a few pairs for practice. Please ask if anything is unclear."
    test: Words = "The test begins now."
    question: Words = "Which one do you prefer?"
    pause: Words = Field(default="You are halfway. Please rest your eyes.", alias="break")
    end: Words = "That was all. Thank you!"
    blue: Words = "Blue"
    green: Words = "Green"
    blue_label: Words = "B"
    green_label: Words = "G"
    tie: Words = "No preference"
    replay: Words = "Show again"
    proceed: Words = Field(default="Continue", alias="continue")
    key: Words = "[{key}]"
    preview: Words = "Preview: these votes do not count"


class Session(Table):
    layout: Literal["stripes", "side-by-side", "sequential"] = "stripes"
    stripes: int = Field(default=8, ge=2, le=64, multiple_of=2)
    shift: int = Field(default=8, ge=0, le=200)
    training: int = Field(default=5, ge=0, le=100)
    grey_seconds: Seconds = 1.0
    still_seconds: Seconds = Field(default=5.0, gt=0)
    break_minutes: float = Field(default=5.0, ge=0, le=120)
    vote_after: Seconds | None = None
    ties: bool = False
    replay: bool = False
    bits: Literal[8, 10] = 8
    font: PathText | None = None
    keys: Keys = Keys()
    text: Text = Text()

    @property
    def actions(self) -> dict[str, str]:
        """What each key in use means."""
        return {key: action for action, key in self._keys_in_use().items()}

    def _keys_in_use(self) -> dict[str, str]:
        unused = {"tie": not self.ties, "replay": not self.replay}
        return {
            action: key
            for action, key in self.keys.model_dump(by_alias=True).items()
            if not unused.get(action)
        }

    @model_validator(mode="after")
    def _keys_are_sound(self) -> Self:
        for action, option in (("tie", "ties"), ("replay", "replay")):
            if action in self.keys.model_fields_set and option not in self.model_fields_set:
                raise InputError(f"A key is set for '{action}', which is off. Add {option} = true.")
        for action, key in self._keys_in_use().items():
            if self.actions[key] != action:
                raise InputError(
                    f"The key '{key}' stands for both {action} and {self.actions[key]}. Change one."
                )
        return self


class Observers(Table):
    fields: list[Name] = Field(default=[], max_length=50)
