"""What the statistics of a task are given, and what they hand back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from analysis.arrays import Floats
from analysis.inference.claims import Test, observer_group_tests
from analysis.inference.order import OrderEffect
from analysis.inference.scale import Scale, main_scales
from analysis.votes.cohorts import Cohorts
from analysis.votes.schema import Task


@dataclass(frozen=True, kw_only=True)
class Request:
    task: Task = "pairs"
    reference: str | None = None
    model: str = "bradley-terry"
    intervals: str = "observers"
    resamples: int = 0
    seed: int = 0
    unordered: bool = False  # a and b do not say where or when each was shown
    scale: tuple[float, float] | None = None  # the ends of a rating scale, where they are known
    planned: Mapping[str, Sequence[str]] = field(default_factory=dict)  # content -> its conditions
    labels: Mapping[str, str] = field(default_factory=dict)  # content -> its value under --group-by
    sources: Mapping[str, str] = field(default_factory=dict)  # content -> its name before --group-by
    progress: Callable[[float, float], None] = lambda done, total: None


@dataclass(frozen=True, eq=False)
class Screened:
    observers: pd.DataFrame  # a row each, with `observer` and `flags` among the columns
    telling: bool  # there are votes enough to find someone who answers at random


@dataclass(frozen=True, kw_only=True, eq=False)
class Scored(ABC):
    """A task's scales. Its methods are all else that differs between tasks."""

    scales: list[Scale]  # as `with_means` gives them
    axis: str  # what a score is called
    orders: Mapping[str, OrderEffect] = field(default_factory=dict)  # by the contents' label
    sides: Sequence[Test] = ()  # tests of side bias; a is the side that was favoured
    notes: Sequence[str] = ()

    @abstractmethod
    def screened(self) -> Screened:
        """At least one vote must name its observer."""

    def results(self) -> dict[str, Any]:
        """The task's own fields of `Results`."""
        return {}

    def results_with_everyone(self) -> dict[str, Any]:
        """The same, where these are the scores before any observer was excluded."""
        return {}

    def columns(self) -> dict[str, Floats]:
        """The task's own in the table of differences."""
        return {}

    def cohort_tests(self, cohorts: Cohorts) -> tuple[list[list[Test]], pd.DataFrame | None]:
        """The families of tests that two groups of observers differ, and any table of them."""
        return [observer_group_tests(main_scales(self.scales), cohorts.in_second)], None
