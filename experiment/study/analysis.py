"""What study.toml says of the analysis: [analysis]."""

from collections.abc import Mapping, Sequence
from typing import Self

from pydantic import Field, model_validator

from analysis.errors import VotesError
from analysis.options import check_plan
from experiment.study.fields import Table
from processing.errors import InputError, choices


class Analysis(Table):
    margin: float | None = Field(default=None, gt=0, le=1000)
    primary: list[list[str]] = Field(default_factory=list, max_length=1000)
    observers: int | None = Field(default=None, le=1_000_000)
    looks: list[int] = Field(default_factory=list)

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        try:
            check_plan(self.primary, self.observers, self.looks)
        except VotesError as error:
            raise InputError(str(error)) from None
        return self


def contents_with(
    pair: Sequence[str], contents: Mapping[str, Sequence[str]], levels: Mapping[str, Mapping[str, str]]
) -> list[str]:
    """Return the contents on which a primary comparison is made. `levels` has each condition's factors.

    Raises `InputError` if the two names are neither conditions nor levels of one factor, or never meet.
    """
    if found := [name for name, own in contents.items() if set(pair) <= set(own)]:
        return found
    known, by_factor = list(levels), dict[str, list[str]]()
    for content, conditions in contents.items():
        for factor in dict.fromkeys(factor for name in conditions for factor in levels[name]):
            own = sorted({levels[name][factor] for name in conditions if factor in levels[name]})
            names = [*own, *(f"{factor}={level}" for level in own)]
            known += names
            if set(pair) <= set(names):
                by_factor.setdefault(factor, []).append(content)
    if len(by_factor) == 1:
        return by_factor.popitem()[1]
    for name in (name for name in pair if name not in known):
        raise InputError(
            f"'{name}' is no condition, and no value of a grid. {choices(name, dict.fromkeys(known))}"
        )
    if by_factor:
        raise InputError(
            f"Several grid keys have these values. Name the key, as in '{min(by_factor)}={pair[0]}'."
        )
    raise InputError(f"No source is shown in both '{pair[0]}' and '{pair[1]}', so they cannot be compared.")
