"""The input and the output of each task's statistics."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from analysis.arrays import Floats
from analysis.inference.claims import Test, observer_group_tests
from analysis.inference.order import OrderEffect, SideBias
from analysis.inference.scale import Scale, main_scales
from analysis.votes.cohorts import Cohorts
from analysis.votes.scales import Ends

Progress = Callable[[float, float], None]  # is told how much is done, and of how much


def no_progress(done: float, total: float) -> None:
    """Ignore a report of progress."""


@dataclass(frozen=True, kw_only=True)
class Design:
    """What is known of the experiment beyond its votes."""

    scale: Ends | None = None  # of the ratings
    planned: Mapping[str, Sequence[str]] = field(default_factory=dict)  # content -> its conditions
    labels: Mapping[str, str] = field(default_factory=dict)  # content -> its value under --group-by
    factors: Sequence[pd.DataFrame] = ()  # tables of contents, conditions or both; a later one outranks
    sources: Mapping[str, str] = field(default_factory=dict)  # content -> its name before --group-by


@dataclass(frozen=True, kw_only=True, eq=False)
class TaskTables:
    """The fields of `Results` that only some tasks fill."""

    stimuli: pd.DataFrame | None = None
    pairs: pd.DataFrame | None = None
    fits: pd.DataFrame | None = None
    intervals: pd.DataFrame | None = None
    reliability: pd.DataFrame | None = None
    side_bias: SideBias | None = None


@dataclass(frozen=True, eq=False)
class Screened:
    observers: pd.DataFrame  # a row each, with `observer` and `flags` among the columns
    telling: bool  # there are votes enough to find someone who answers at random


@dataclass(frozen=True, kw_only=True, eq=False)
class Scored(ABC):
    """A task's scales. Its methods cover everything else that differs between tasks."""

    scales: list[Scale]  # as `with_means` gives them
    axis: str  # what a score is called
    orders: Mapping[str, OrderEffect] = field(default_factory=dict)  # by the contents' label
    sides: Sequence[Test] = ()  # tests of side bias; a is the side that was favoured
    notes: Sequence[str] = ()

    @abstractmethod
    def screened(self) -> Screened:
        """Screen the observers. At least one vote must name its observer."""

    def tables(self) -> TaskTables:
        """Return the tables that belong to this task alone."""
        return TaskTables()

    def pair_table(self) -> pd.DataFrame | None:
        """Return `tables().pairs` without the cost of making the other tables."""
        return None

    def columns(self) -> dict[str, Floats]:
        """The task's own columns in the table of differences."""
        return {}

    def cohort_tests(self, cohorts: Cohorts) -> tuple[list[list[Test]], pd.DataFrame | None]:
        """The families of tests that two groups of observers differ, and any table of them."""
        return [observer_group_tests(main_scales(self.scales), cohorts.in_second)], None
