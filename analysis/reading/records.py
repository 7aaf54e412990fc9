"""What every reader is given, and what it gives back."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, get_args

import pandas as pd

from analysis.errors import VotesError
from analysis.votes.schema import OWN_PREFIX, RATING_COLUMNS, TASK_COLUMNS, TaskName

DoubtName = Literal["direction", "scale", "observers", "unread", "repeats", "duplicates", "practice", "mos"]
DOUBT_NAMES: tuple[DoubtName, ...] = get_args(DoubtName)
DIRECTION: DoubtName = "direction"
ROLES = ("observer", "content", "a", "b", "choice", "condition", "rating")


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """The arguments of `read_votes`, with a tuple wherever several values can be given."""

    task: TaskName | None
    observer: Sequence[str]
    content: Sequence[str]
    a: Sequence[str]
    b: Sequence[str]
    choice: Sequence[str]
    condition: Sequence[str]
    rating: Sequence[str]
    count: Sequence[str] | None  # None leaves the columns of counts to be found
    codes: Sequence[str]
    tie: Sequence[str]
    missing: Sequence[str]
    scale: tuple[float, float] | None
    reverse: bool
    names: str | None
    one_per: str | None
    sheet: str | None
    encoding: str | None
    skip_bad_rows: bool
    where: Sequence[str]
    header_row: Sequence[int]
    drop_duplicates: bool
    confirm: Sequence[str]

    @property
    def columns(self) -> dict[str, Sequence[str]]:
        """The columns that the user named, by role."""
        return {role: getattr(self, role) for role in ROLES if getattr(self, role)}

    @property
    def keep_names(self) -> bool:
        """Whether the names of stimuli must stay whole, for --names to split them."""
        return "<condition>" in (self.names or "")

    @property
    def rates_singly(self) -> bool:
        return TASK_COLUMNS.get(self.task or "") == RATING_COLUMNS


class Suggestion(NamedTuple):
    """Options that may read a file better. The user sees them only if they do."""

    case: str  # when they are right, to follow "If"
    options: Mapping[str, Any]  # fields of ReadingOptions


@dataclass(frozen=True)
class Doubt:
    """Why a reading may be wrong. No claim is made until the user confirms it or reads the file otherwise."""

    name: DoubtName | None  # what --confirm calls it; None makes it only a warning
    text: str
    suggestions: Sequence[Suggestion] = ()
    confirmation: str | None = (
        None  # the option that confirms it, if not --confirm; empty if the text says so
    )


class Fault(NamedTuple):
    """What is wrong with a row."""

    text: str
    advice: str = ""  # what to do, if several rows share the fault
    cell: str = ""
    flags: tuple[str, ...] = ()  # "tie" or "missing", where that option could give the cell a meaning


@dataclass
class Reading:
    """What one sheet, matrix or dataset gave, or all of them together."""

    votes: pd.DataFrame
    task: TaskName
    notes: list[str]  # how it was read
    bad_rows: list[Fault] = field(default_factory=list)  # with their places; they are not among the votes
    doubts: list[Doubt] = field(default_factory=list)
    source: str = ""  # the file or files, for messages
    header: Sequence[str] = ()
    roles: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the headers that were read, by role
    guessed_role: str = "observer"  # what the columns of a wide table were taken for
    guessed: Collection[str] = ()  # those of its columns whose headers do not show that
    unordered: bool = False  # it does not say which condition came first, or on which side
    is_counted: bool = False  # a row or cell stood for several votes
    is_matrix: bool = False
    reference: str | None = None
    scale: tuple[float, float] | None = None  # where it is stated, and need not be guessed

    @property
    def further(self) -> list[str]:
        """The user's columns that play no role."""
        own = TASK_COLUMNS[self.task]
        return [name for name in self.votes.columns if name not in own and not name.startswith(OWN_PREFIX)]


class ReadingError(VotesError):
    """A file cannot be read with these options. The suggestions are tried before the user sees the error."""

    def __init__(self, text: str, *suggestions: Suggestion) -> None:
        super().__init__(text)
        self.suggestions = suggestions


class LayoutError(ReadingError):
    """It is not clear that the sheet holds votes, or of what kind. Another sheet may."""
