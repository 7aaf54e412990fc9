"""What the statistics of a task are given, and what they hand back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from analysis.arrays import Floats
from analysis.inference.claims import Test
from analysis.inference.scale import Scale
from analysis.schema import Task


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


@dataclass(frozen=True, kw_only=True, eq=False)
class Scored:
    scales: list[Scale]  # as `with_means` gives them
    axis: str  # what a score is called
    sides: Sequence[Test] = ()  # tests of side bias; a is the side that was favoured
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    def tables(self) -> dict[str, pd.DataFrame]:
        """The task's own, by their names in `Results`."""
        return {}

    def columns(self) -> dict[str, Floats]:
        """The task's own in the table of differences."""
        return {}


@dataclass(frozen=True, eq=False)
class Screened:
    observers: pd.DataFrame  # a row each, with `observer` and `flags` among the columns
    telling: bool  # there are votes enough to find someone who answers at random
