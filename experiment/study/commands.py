"""[commands.NAME]: a program that the step `command` may run."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from experiment.study.fields import PathText, Table
from processing.errors import InputError
from processing.frames import Matrix, Range
from stimuli.steps import Command


class CommandTable(Table):
    run: list[Annotated[str, Field(pattern=r"^[^\x00]*$")]] = Field(min_length=1, max_length=500)
    input: Literal[".y4m", ".yuv", ".mkv", ".png"] = ".y4m"
    output: str = ".y4m"
    reads: list[PathText] = Field(default_factory=list)
    timeout: float | None = Field(default=None, gt=0)
    range: Range | None = None
    matrix: Matrix | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not (self.output.startswith(".") and self.output[1:].isalnum()):
            raise InputError('output is the ending of what the program writes, such as ".mkv" or ".png".')
        for place in ("{input}", "{output}"):
            if not any(place in word for word in self.run[1:]):
                raise InputError(
                    f"run must hold {place}. No shell splits it, so give each argument as a separate item, "
                    "as in "
                    '["ffmpeg", "-i", "{input}", "{output}"].'
                )
        return self

    def named(self, name: str) -> Command:
        rest = self.model_dump(exclude={"run", "reads"})
        return Command(name, tuple(self.run), reads=tuple(self.reads), **rest)
