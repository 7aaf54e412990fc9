"""[metrics.NAME]: a user's function or program that scores a stimulus against its source."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from experiment.study.fields import PathText, Table
from processing.errors import InputError
from processing.metrics.catalogue import metric_named
from stimuli.external.declarations import OwnMetric
from stimuli.steps import Command

_TAKEN = ("content", "condition", "frame", "frames", "all", "default")  # columns, and words of --only


class MetricTable(Table):
    better: Literal["higher", "lower"]
    function: PathText | None = None
    run: list[Annotated[str, Field(pattern=r"^[^\x00]*$")]] = Field(default_factory=list, max_length=500)
    input: Literal[".y4m", ".yuv", ".mkv", ".png"] = ".y4m"
    pattern: str | None = Field(default=None, max_length=500)
    reads: list[PathText] = Field(default_factory=list)
    timeout: float | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if bool(self.function) == bool(self.run):
            raise InputError('Give either function = "FILE.py:NAME" or run = ["program", "{input}", ...].')
        if self.function and (extra := self.model_fields_set - {"better", "function"}):
            raise InputError(f"'{min(extra)}' is for a program. Remove it, or give run in place of function.")
        if self.run and not any("{input}" in word for word in self.run[1:]):
            raise InputError("run must hold {input}, which is the stimulus. {reference} is its source.")
        try:
            if self.pattern and re.compile(self.pattern).groups != 1:
                raise InputError("pattern needs exactly one group, as in 'JOD: (\\S+)'.")
        except (re.error, RecursionError, OverflowError) as error:
            raise InputError(f"pattern is not a regular expression: {error}.") from None
        return self

    def named(self, name: str) -> OwnMetric:
        command = Command(name, tuple(self.run), self.input, reads=tuple(self.reads), timeout=self.timeout)
        return OwnMetric(name, self.function or "", command if self.run else None, self.pattern)


def check_names(metrics: dict[str, MetricTable]) -> dict[str, MetricTable]:
    for name in metrics:
        if metric_named(name) or name.casefold() in _TAKEN or "," in name or name.endswith("_model"):
            raise InputError(
                f"A metric cannot be called '{name}', as pairlab uses that name. Choose another."
            )
    return metrics
