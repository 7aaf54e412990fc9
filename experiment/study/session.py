"""What study.toml says of the trials: [design], [session] and [observers]."""

from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from experiment.study.fields import Name, PathText, Seconds, Table, Words
from experiment.study.layouts import PAIRS_LAYOUT, LayoutName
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


def _by_rating(labels: object) -> object:
    if not isinstance(labels, dict):  # a list could run either way
        raise InputError('Give each label by its rating, as in { 5 = "Excellent", 3 = "Fair", 1 = "Bad" }.')
    return labels


class Design(Table):
    method: Literal["ard", "full", "active", "reference"] = "ard"
    repeats: int = Field(default=1, ge=1, le=20)
    blocks: int = Field(default=1, ge=1, le=500)


class Keys(Table):
    blue: Key = "b"
    green: Key = "g"
    tie: Key = "n"
    replay: Key = "r"
    proceed: Key = Field(default="space", alias="continue")
    stop: Key = "escape"
    ratings: list[Key] = Field(default=[])  # from worst to best; by default the digits from 1


class Text(Table):
    """All that observers read. A task may have other defaults, and brings `instructions` and `labels`."""

    instructions: Words | None = None
    training: Words = "First come a few pairs for practice. Please ask if anything is unclear."
    test: Words = "The test begins now."
    question: Words = "Which one do you prefer?"
    pause: Words = Field(default="You are halfway. Please rest your eyes.", alias="break")
    end: Words = "That was all. Thank you!"
    adjourn: Words = "That was all for this sitting. Thank you, and see you at the next!"
    interrupted: Words = "The window was covered, so this will be shown again."
    attention: Words = "To show that you are paying attention, please choose “{answer}”."
    labels: Annotated[dict[str, Words], BeforeValidator(_by_rating)] = Field(default={})
    blue: Words = "Blue"
    green: Words = "Green"
    blue_label: Words = "B"
    green_label: Words = "G"
    tie: Words = "No preference"
    replay: Words = "Show again"
    proceed: Words = Field(default="Continue", alias="continue")
    key: Words = "[{key}]"
    key_names: dict[Key, Words] = Field(default={})
    progress: Words = "{number} of {total}"
    preview: Words = "Preview: these votes do not count"


class Attention(Table):
    trials: int = Field(default=0, ge=0, le=100)
    better: str | None = None
    worse: str | None = None

    @property
    def conditions(self) -> list[str]:
        return [name for name in (self.better, self.worse) if name is not None]

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if len(self.conditions) == 1 or (self.conditions and "trials" not in self.model_fields_set):
            raise InputError("Give trials alone, or all of trials, better and worse.")
        return self


class Session(Table):
    layout: LayoutName = PAIRS_LAYOUT
    stripes: int = Field(default=8, ge=2, le=64, multiple_of=2)
    shift: int = Field(default=8, ge=0, le=200)
    training: int = Field(default=5, ge=0, le=100)
    anchors: list[str] = Field(default=[])
    sittings: int = Field(default=1, ge=1, le=100)
    scale: int | str | None = None  # the task says which there are
    attention: Attention = Attention()
    grey_seconds: Seconds = 1.0
    still_seconds: Seconds = Field(default=5.0, gt=0)
    break_minutes: float = Field(default=5.0, ge=0, le=120)
    vote_after: Seconds | None = None
    ties: bool = False
    replay: bool = False
    progress: bool = True
    bits: Literal[8, 10] = 8
    font: PathText | None = None
    keys: Keys = Keys()
    text: Text = Text()

    def frame_seconds(self, frames: int, rate: Fraction) -> float:
        """How long each frame of such a clip stays."""
        return self.still_seconds if frames == 1 else float(1 / rate)

    @model_validator(mode="after")
    def _keys_are_sound(self) -> Self:
        for action, option in (("tie", "ties"), ("replay", "replay")):
            if action in self.keys.model_fields_set and option not in self.model_fields_set:
                raise InputError(f"A key is set for '{action}', which is off. Add {option} = true.")
        return self


class Observers(Table):
    fields: list[Name] = Field(default=[], max_length=50)
