"""The keyword arguments that `Study.analyze` passes on, so that editors can complete and check them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypedDict

from analysis.votes.schema import TaskName

if TYPE_CHECKING:
    import pandas as pd


class AnalysisOptions(TypedDict, total=False):
    """The options of `pairlab.analyze`. A test keeps the two lists the same."""

    task: TaskName | None
    reference: str | None
    model: Literal["bradley-terry", "thurstone"]
    intervals: Literal["observers", "wald", "bootstrap"]
    margin: float | None
    resamples: int
    seed: int
    exclude: Sequence[str]
    drop_late: bool
    drop_quick: bool
    include_preview: bool
    unordered: bool
    by: str | None
    split: str | None
    group_by: str | None
    factors: "pd.DataFrame | Path | str | None"
    metrics: "pd.DataFrame | Path | str | None"
    lower_is_better: Sequence[str]
    progress: Callable[[float, float], None]
