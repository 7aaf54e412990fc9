"""What the methods of `Study` share: the types of their arguments, and how they warn."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypedDict

from analysis.votes.schema import TaskName

if TYPE_CHECKING:
    import pandas as pd


PathLike = str | os.PathLike[str]
Progress = Callable[[float, float], None]


def silent(done: float, total: float) -> None:
    pass


@contextmanager
def warning_later() -> Iterator[list[str]]:
    """Collect warnings, and issue them at the user's line when the work is over.

    A filter that turns warnings into errors then cannot stop a build halfway.
    """
    texts: list[str] = []
    try:
        yield texts
    finally:
        for text in texts:
            warnings.warn(text, stacklevel=4)  # this generator, contextlib, the method, its caller


def table_or_path(given: pd.DataFrame | PathLike | None) -> pd.DataFrame | Path | None:
    return Path(given) if isinstance(given, str | os.PathLike) else given


class AnalysisOptions(TypedDict, total=False):
    """The options of `pairlab.analyze`, for editors to complete. A test keeps the two lists the same."""

    task: TaskName | None
    reference: str | None
    model: Literal["bradley-terry", "thurstone"]
    intervals: Literal["observers", "wald", "bootstrap"]
    margin: float | None
    resamples: int
    seed: int
    exclude: Sequence[str]
    exclude_content: Sequence[str]
    drop_late: bool
    drop_quick: bool
    include_preview: bool
    unordered: bool
    by: str | None
    split: str | None
    group_by: str | None
    primary: Sequence[Sequence[str]]
    observers: int | None
    looks: Sequence[int]
    factors: pd.DataFrame | Path | str | None
    metrics: pd.DataFrame | Path | str | None
    lower_is_better: Sequence[str]
    progress: Callable[[float, float], None]
