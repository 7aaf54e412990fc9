"""All that a browser may send."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from experiment.study.web import Line
from processing.frames import MAX_SIDE

Count = Annotated[int, Field(ge=0, le=10**7)]
Amount = Annotated[float, Field(ge=0, le=1e9)]
Side = Annotated[int, Field(ge=1, le=MAX_SIDE)]


class _Message(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False, extra="forbid")


class Visitor(_Message):
    prolific_id: Line | None = None


class Answers(_Message):
    answers: dict[str, Line] = {}


class Entry(Visitor, Answers):
    consent: bool = False
    passed: list[Line] = []
    size: tuple[Side, Side]
    ratio: Amount
    refresh_hz: Amount
    renderer: Line


class Vote(_Message):
    position: Count
    seal: Line | None = None  # its trial's; a vote that an older page has kept has none
    value: float
    response_s: Amount
    replays: Count = 0
    late_frames: Count = 0
    dropped_frames: Count = 0
    worst_interval_ms: Amount = 0
    interruptions: Count = 0
    hidden: Count = 0
    left_fullscreen: Count = 0
