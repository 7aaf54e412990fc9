"""The options of an analysis. A new option is a field here, an argument of `analyze` and a flag."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Literal, get_args

from analysis.errors import VotesError
from analysis.limits import MOST_LOOKS, MOST_RESAMPLES
from analysis.votes.schema import TaskName
from analysis.words import listed, quoted

ModelName = Literal["bradley-terry", "thurstone"]
IntervalKind = Literal["observers", "wald", "bootstrap"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `analyze`, completed by what the study and the votes state."""

    reference: str | None = None
    model: ModelName = "bradley-terry"
    intervals: IntervalKind = "observers"
    resamples: int = 0
    seed: int = 0
    exclude: tuple[str, ...] = ()
    drop_late: bool = False
    include_preview: bool = False
    by: str | None = None
    split: str | None = None
    lower_is_better: tuple[str, ...] = ()
    task: TaskName = "pairs"
    margin: float | None = None
    drop_quick: bool = False
    unordered: bool = False  # a and b do not say where or when each condition was shown
    group_by: str | None = None
    exclude_content: tuple[str, ...] = ()
    primary: tuple[tuple[str, str], ...] = ()
    observers: int | None = None  # the declared size of the study
    looks: tuple[int, ...] = ()  # the numbers of observers at the declared interim analyses

    def settings(self) -> dict[str, object]:
        """Return the options as `Results.settings` and analysis.json give them."""
        plain = {name: list(each) if isinstance(each, tuple) else each for name, each in asdict(self).items()}
        return plain | {"primary": [list(pair) for pair in self.primary]}

    def check(self) -> None:
        """Raise `VotesError` for an option that is out of range, or that does not go with the others."""
        for flag, kind in (("task", TaskName), ("model", ModelName), ("intervals", IntervalKind)):
            if (value := getattr(self, flag)) not in get_args(kind):
                raise VotesError(f"--{flag} is {quoted(get_args(kind), last='or')}, not '{value}'.")
        for flag in ("model", "intervals"):
            if self.task != "pairs" and getattr(self, flag) != getattr(Options, flag):
                raise VotesError(f"--{flag} is for pairs, and these votes are ratings.")
        if self.resamples and not 100 <= self.resamples <= MOST_RESAMPLES:
            raise VotesError(
                f"--resamples is 100 to {MOST_RESAMPLES:,}, or 0 for no bootstrap; not {self.resamples}."
            )
        if self.seed < 0:
            raise VotesError(f"--seed is 0 or more, not {self.seed}.")
        if self.margin is not None and not 0 < self.margin < math.inf:
            raise VotesError(f"--margin is a difference of scores above 0, not {self.margin}.")
        if self.split is not None and not self.by:
            raise VotesError("--split divides the values of a column: name it with --by.")
        check_plan(self.primary, self.observers, self.looks)


def check_plan(primary: Sequence[Sequence[str]], observers: int | None, looks: Sequence[int]) -> None:
    """Raise `VotesError` for a declared plan that makes no sense, whatever the votes are."""
    for pair in primary:
        if len(pair) != 2 or pair[0] == pair[1] or not all(pair):
            raise VotesError(
                f"A primary comparison names two different conditions, not {quoted(pair) or 'none'}."
            )
    if len(set(map(frozenset, primary))) < len(primary):
        raise VotesError("A primary comparison is named twice. Name each once.")
    if observers is not None and observers < 2:
        raise VotesError(f"The planned number of observers is 2 or more, not {observers}.")
    if looks and observers is None:
        raise VotesError("Interim looks need the planned number of observers too.")
    if looks and not all(before < after for before, after in pairwise([1, *looks, observers or 0])):
        raise VotesError(
            f"The looks are rising numbers of observers, from 2 and below the planned {observers}; not "
            f"{listed(looks)}."
        )
    if len(looks) > MOST_LOOKS:
        raise VotesError(f"A plan may have {MOST_LOOKS} looks, not {len(looks):,}.")
