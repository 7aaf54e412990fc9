"""What study.toml may hold."""

from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from experiment.study.analysis import Analysis
from experiment.study.commands import CommandTable
from experiment.study.fields import Name, PathText, SizeText, Table, Words
from experiment.study.grids import expand_grids, value_text
from experiment.study.lab import Lab
from experiment.study.metrics import MetricTable, check_names
from experiment.study.session import Design, Observers, Session
from experiment.study.web import Web
from experiment.tasks import TaskName
from processing.errors import InputError
from processing.frames import Matrix, Range
from stimuli.chain import Call, parse_step
from stimuli.source import MAX_FRAMES, Interlaced, parse_rate
from stimuli.steps import Command

VERSION = 1
MAX_SOURCES = 500
MAX_CONDITIONS = 100
STEPS_SCHEMA = {"type": "array", "items": {"type": "string"}}


def _steps(value: Any) -> tuple[Call, ...]:
    if not isinstance(value, list) or not all(isinstance(text, str) for text in value) or len(value) > 50:
        raise InputError('Write a list of up to 50 steps, as in ["downscale:size=1920x1080", "lanczos3"].')
    return tuple(map(parse_step, value))


Steps = Annotated[tuple[Call, ...], PlainValidator(_steps), WithJsonSchema(STEPS_SCHEMA)]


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
    region: list[int] | None = None

    @field_validator("region")
    @classmethod
    def _is_a_rectangle(cls, region: list[int] | None) -> list[int] | None:
        if region is not None and (len(region) != 4 or min(region[:2]) < 0 or min(region[2:]) < 1):
            raise InputError("Give left, top, width and height in pixels, as in [100, 50, 400, 300].")
        return region

    @model_validator(mode="after")
    def _no_own_steps(self) -> Self:
        for call in (call for call in self.steps if call.step.own):
            raise InputError(
                f"'{call.name}' can be a step of a condition only: `measure` and `analyze` read the source "
                "too, and they run nothing of a study's own. Prepare the file first, as with pairlab process."
            )
        return self


class Condition(Input):
    files: PathText | None = None
    grid: dict[str, list[str | bool | int | float]] = Field(default_factory=dict)  # one value a key by now

    @model_validator(mode="after")
    def _options_need_files(self) -> Self:
        if self.files is None and (extra := self.model_fields_set - {"steps", "grid"}):
            raise InputError(f"'{min(extra)}' is for ready-made files. Add files, or move it to the source.")
        return self


class StudyFile(Table):
    version: int = Field(default=VERSION, ge=1)
    title: Words = ""
    task: TaskName = "pairs"
    seed: int = Field(default=1, ge=0, lt=2**63)
    size: SizeText | None = None
    fps: (
        Annotated[Fraction, PlainValidator(parse_rate), WithJsonSchema({"type": ["number", "string"]})] | None
    ) = None
    reference: str | None = None
    store: Literal["y4m", "compressed", "compact"] = "y4m"
    keep_full: list[str] = Field(default_factory=list)  # conditions that the compact store keeps in full
    sources: dict[Name, SourceTable] = Field(min_length=1, max_length=MAX_SOURCES)
    conditions: dict[
        Name,
        Annotated[
            Condition, BeforeValidator(lambda value: value if isinstance(value, dict) else {"steps": value})
        ],
    ] = Field(min_length=2, max_length=MAX_CONDITIONS)
    commands: dict[Name, CommandTable] = Field(default_factory=dict)
    metrics: Annotated[dict[Name, MetricTable], AfterValidator(check_names)] = Field(default_factory=dict)
    design: Design = Design()
    session: Session = Session()
    observers: Observers = Observers()
    lab: Lab = Lab()
    web: Web = Web()
    analysis: Analysis = Analysis()

    @property
    def contents(self) -> dict[str, list[str]]:
        """Each source's conditions."""
        return {name: source.conditions or list(self.conditions) for name, source in self.sources.items()}

    @property
    def levels(self) -> dict[str, dict[str, str]]:
        """Each condition's factors, which are the keys of its grid, with their values as text."""
        return {
            name: {key: value_text(value) for key, (value,) in condition.grid.items()}
            for name, condition in self.conditions.items()
        }

    @property
    def programs(self) -> tuple[Command, ...]:
        return tuple(command.named(name) for name, command in self.commands.items())

    @field_validator("conditions", mode="before")
    @classmethod
    def _grids(cls, conditions: Any) -> Any:
        return expand_grids(conditions, MAX_CONDITIONS)
