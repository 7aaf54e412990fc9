"""All that a browser may send."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from experiment.study.web import Line
from experiment.votes.answers import Amount, Answer, Count
from processing.frames import MAX_SIDE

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
    late_share: Annotated[float, Field(ge=0, le=1)] | None = None
    browser_colours: bool = False


class Vote(_Message, Answer):  # type: ignore[misc]  # pydantic takes over the fields of the dataclass
    """An answer, and the trial that it belongs to."""

    position: Count
    seal: Line | None = None  # its trial's; a vote that an older page has kept has none
