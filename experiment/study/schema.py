"""What study.toml may hold."""

import re
import unicodedata
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    model_validator,
)

from processing.errors import InputError, choices
from processing.frames import Matrix, Range, Size
from stimuli.chain import Call, parse_step
from stimuli.files import file_name
from stimuli.source import MAX_FRAMES, Interlaced, parse_rate

VERSION = 1
MAX_SOURCES = 500
MAX_CONDITIONS = 100
MAX_NAME = 80

KEYS = (
    *"abcdefghijklmnopqrstuvwxyz0123456789",
    *(f"num_{digit}" for digit in range(10)),
    *(f"f{number}" for number in range(1, 13)),
    *["left", "right", "up", "down", "space", "return", "escape", "tab", "backspace", "pageup", "pagedown"],
)


def check_name(name: str) -> str:
    """For sources, conditions and observers. Any script will do."""
    if not name or name != name.strip() or any(unicodedata.category(char) in ("Cc", "Cs") for char in name):
        raise InputError(f"The name {name!r} is empty, has a space at one end, or holds a control character.")
    if len(name) > MAX_NAME or len(file_name(name).encode()) > 240:
        raise InputError(f"The name '{name[:30]}...' is too long. Keep it within {MAX_NAME} characters.")
    return name


def folded(name: str) -> str:
    """What is left of a name on a file system that ignores case."""
    return unicodedata.normalize("NFC", name).casefold()


def _path(text: str) -> str:
    if re.search(r"[\x00-\x1f]", text):
        raise InputError(
            "Inside double quotes, \\t, \\n and the like are special characters. "
            "Write the path with forward slashes, or in single quotes."
        )
    return text


def _steps(value: Any) -> tuple[Call, ...]:
    if not isinstance(value, list) or not all(isinstance(text, str) for text in value) or len(value) > 50:
        raise InputError('Write a list of up to 50 steps, as in ["downscale:size=1920x1080", "lanczos3"].')
    return tuple(map(parse_step, value))


def _key(name: str) -> str:
    if name.lower() not in KEYS:
        raise InputError(f"There is no key '{name}'. {choices(name, KEYS)}")
    return name.lower()


Name = Annotated[str, AfterValidator(check_name)]
PathText = Annotated[str, Field(min_length=1), AfterValidator(_path)]
Steps = Annotated[tuple[Call, ...], PlainValidator(_steps)]
SizeText = Annotated[Size, PlainValidator(lambda value: Size.parse(str(value)))]
Key = Annotated[str, AfterValidator(_key)]
Seconds = Annotated[float, Field(ge=0, le=600)]
Words = Annotated[str, Field(max_length=4000)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in table if isinstance(table, dict) else ():
            if key not in known:
                raise InputError(f"There is no key '{key}'. {choices(key, known)}")
        return table


class Input(Table):
    """How to read a file."""

    start: int = Field(default=0, ge=0, le=MAX_FRAMES)
    frames: int | None = Field(default=None, ge=1, le=MAX_FRAMES)
    size: SizeText | None = None
    pixel_format: str | None = None
    range: Range | None = None
    matrix: Matrix | None = None
    interlaced: Interlaced | None = None
    steps: Steps = ()


class SourceTable(Input):
    path: PathText
    pan: (
        Annotated[list[Annotated[float, Field(ge=-1e4, le=1e4)]], Field(min_length=2, max_length=2)] | None
    ) = None
    conditions: list[str] | None = None


class Condition(Input):
    files: PathText | None = None

    @model_validator(mode="after")
    def _options_need_files(self) -> Self:
        if self.files is None and (extra := self.model_fields_set - {"steps"}):
            raise InputError(f"'{min(extra)}' is for ready-made files. Add files, or move it to the source.")
        return self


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


class Lab(Table):
    """Facts for the report's methods paragraph. The two numbers also give the viewing geometry."""

    diagonal_inches: float | None = Field(default=None, gt=0, le=2000)
    distance_cm: float | None = Field(default=None, gt=0, le=10000)
    display_model: Words = ""
    peak_luminance: Words = ""
    black_level: Words = ""
    calibration: Words = ""
    room_illumination: Words = ""
    background_luminance: Words = ""
    observer_expertise: Words = ""
    vision_screening: Words = ""


class StudyFile(Table):
    version: int = Field(default=VERSION, ge=1)
    title: Words = ""
    seed: int = Field(default=1, ge=0, lt=2**63)
    size: SizeText | None = None
    fps: Annotated[Fraction, PlainValidator(parse_rate)] | None = None
    reference: str | None = None
    store: Literal["y4m", "compressed"] = "y4m"
    sources: dict[Name, SourceTable] = Field(min_length=1, max_length=MAX_SOURCES)
    conditions: dict[
        Name,
        Annotated[
            Condition, BeforeValidator(lambda value: value if isinstance(value, dict) else {"steps": value})
        ],
    ] = Field(min_length=2, max_length=MAX_CONDITIONS)
    design: Design = Design()
    session: Session = Session()
    observers: Observers = Observers()
    lab: Lab = Lab()
