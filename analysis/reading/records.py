"""What every reader is given, and what it gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from analysis.errors import VotesError
from analysis.votes.schema import RATING_COLUMNS, TASK_COLUMNS, TaskName


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """The arguments of `read_votes` that say how to read one sheet."""

    columns: Mapping[str, Sequence[str]]  # role -> the columns that the user named for it
    counts: Sequence[str] | None  # None leaves them to be found
    codes: Sequence[str]
    ties: Sequence[str]
    missing: Sequence[str]
    task: TaskName | None
    scale: tuple[float, float] | None
    reverse: bool
    one_per: str | None
    keep_names: bool  # whole, for --names to split

    @property
    def rates_singly(self) -> bool:
        return TASK_COLUMNS.get(self.task or "") == RATING_COLUMNS


class BadRow(NamedTuple):
    text: str  # with its place
    advice: str = ""  # what to do instead of skipping, if several rows share the fault


@dataclass
class Reading:
    """What one sheet, matrix or dataset gave."""

    votes: pd.DataFrame
    task: TaskName
    notes: list[str]  # how it was read
    bad_rows: list[BadRow] = field(default_factory=list)  # they are not among the votes
    warnings: list[str] = field(default_factory=list)
    unconfirmed: str = ""  # why the direction of its answers is a guess
    unordered: bool = False  # it does not say which condition came first, or on which side
    is_matrix: bool = False
    reference: str | None = None
    scale: tuple[float, float] | None = None  # where it is stated, and need not be guessed


class LayoutError(VotesError):
    """It is not clear that the sheet holds votes, or of what kind. Another sheet may."""
