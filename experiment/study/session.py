"""What study.toml says of the trials: [design], [session] and [observers]."""

from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from experiment.study.fields import Name, PathText, Seconds, Table, Words
from experiment.study.layouts import LAYOUTS, PAIRS_LAYOUT, LayoutName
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


def _warning(text: str) -> str:
    if not text.strip():
        raise InputError("The warning about flicker cannot be empty. Write it in your observers' language.")
    return text


class Design(Table):
    method: Literal["ard", "full", "active", "reference"] = "ard"
    repeats: int = Field(default=1, ge=1, le=20)
    blocks: int = Field(default=1, ge=1, le=500)


class Keys(Table):
    blue: Key = "b"
    green: Key = "g"
    tie: Key = "n"
    replay: Key = "r"
    toggle: Key = "t"
    flip: Key = "f"
    proceed: Key = Field(default="space", alias="continue")
    stop: Key = "escape"
    ratings: list[Key] = Field(default=[])  # from worst to best; by default the digits from 1


class Text(Table):
    """Every text that observers read.

    A task may have other defaults, and supplies `instructions` and `labels`.
    """

    instructions: Words | None = None
    training: Words = "First come a few pairs for practice. Please ask if anything is unclear."
    test: Words = "The test begins now."
    question: Words = "Which one do you prefer?"
    pause: Words = Field(default="You are halfway. Please rest your eyes.", alias="break")
    end: Words = "That was all. Thank you!"
    adjourn: Words = "That was all for this sitting. Thank you, and see you at the next!"
    interrupted: Words = "The window was covered, so this will be shown again."
    attention: Words = "To show that you are paying attention, please choose “{answer}”."
    flicker_warning: Annotated[Words, AfterValidator(_warning)] = (
        "Warning: this test shows flickering pictures.\n\nFlicker can cause seizures in people with "
        "photosensitive epilepsy. Do not take part if you or a close relative have ever had epilepsy or a "
        "seizure, or if flashing lights make you unwell.\n\nYou may leave now or at any time. Stop at once "
        "if you feel dizzy or unwell."
    )
    must_toggle: Words = "Please look at the original before you answer."
    must_flip: Words = "Please look at both versions before you answer."
    labels: Annotated[dict[str, Words], BeforeValidator(_by_rating)] = Field(default={})
    blue: Words = "Blue"
    green: Words = "Green"
    blue_label: Words = "B"
    green_label: Words = "G"
    reference_label: Words = "Original"
    toggle: Words = "Original"
    flip: Words = "Switch"
    leave: Words = "Leave"
    tie: Words = "No preference"
    replay: Words = "Show again"
    proceed: Words = Field(default="Continue", alias="continue")
    key: Words = "[{key}]"
    key_names: dict[Key, Words] = Field(default={})
    progress: Words = "{number} of {total}"
    preview: Words = "Preview: these votes do not count"

    def hint(self, key: str) -> str:
        """Return the words that name this key to observers."""
        return self.key.replace("{key}", self.key_names.get(key, key))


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
    show_reference: Literal["beside", "toggle", "flicker"] | None = None
    flicker_hz: float = Field(default=5.0, ge=0.5, le=30)
    require_toggle: bool = False
    loop: bool = False
    time_limit: float | None = Field(default=None, gt=0, le=600)
    zoom: int = Field(default=1, ge=1, le=8)
    amplify: float = Field(default=1.0, ge=1, le=16)
    ask: Literal["better", "worse"] = "better"
    ties: bool = False
    replay: bool = False
    progress: bool = True
    bits: Literal[8, 10] = 8
    font: PathText | None = None
    keys: Keys = Keys()
    text: Text = Text()

    @property
    def needs_reference(self) -> bool:
        """Whether the reference plays as a further clip in every trial."""
        return self.show_reference is not None or self.amplify != 1

    @property
    def switches(self) -> list[str]:
        """The actions by which an observer changes what is shown."""
        return ["flip"] * LAYOUTS[self.layout].switched + ["toggle"] * (self.show_reference == "toggle")

    @property
    def is_interactive(self) -> bool:
        """Whether the observer decides what is shown, or for how long."""
        return self.loop or bool(self.switches)

    @property
    def swap_seconds(self) -> float | None:
        """How long the clips stay in a flicker, and then the reference. None if nothing flickers."""
        return 0.5 / self.flicker_hz if self.show_reference == "flicker" else None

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
