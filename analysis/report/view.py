"""What the one report asks of each kind of task."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

import pandas as pd
from matplotlib.figure import Figure

from analysis.report.canvas import Picture
from analysis.workings import ResultTables, Workings

Drawn = tuple[str, Figure | None, str]  # the kind, the figure if there is anything to draw, and its caption


class View(ABC):
    title: str  # of a report whose study has none
    method: str  # as in "The method was ..."
    template: ClassVar[str]  # with the macros scores, section, metrics, observers and groups
    clips: ClassVar[str]  # as in "... were shown side by side"; empty where a trial has only one
    section: ClassVar[str]  # its name in the page's menu
    wins: ClassVar[str]  # as in "'a' ..., and its lead holds"
    reasons: ClassVar[Mapping[str, str]]  # what each of the task's flags says of an observer
    screening: str  # as in "Observers were screened by ..."
    pooled_apart: ClassVar[bool]  # the pooled rows of scores.csv are something other than the means

    def __init__(self, results: ResultTables, workings: Workings) -> None:
        self.results, self.workings, self.options = results, workings, workings.options

    @abstractmethod
    def reading_scores(self) -> str:
        """What a score means."""

    @abstractmethod
    def statistics(self) -> Iterator[str]:
        """For the methods paragraph: how the scores and their intervals were found."""

    @abstractmethod
    def procedure(self) -> Iterator[str]:
        """For the methods paragraph: what observers saw and could answer."""

    @abstractmethod
    def figures(self) -> Iterator[Drawn]:
        """The task's own."""

    @property
    def largest_difference(self) -> float:
        """That two scores can have."""
        return math.inf

    def size(self, difference: float) -> str:
        """A difference of scores in other words, if there are any."""
        return ""

    def lead(self, row: pd.Series, first: bool) -> str:
        """More on a lead of a (or if not `first`, of b) in a row of the table of differences."""
        return ""

    def side_bias(self, content: str, side: str) -> str:
        """More on a claim that this side was favoured."""
        return ""

    def reliability(self) -> str:
        """Say how well the observers agree, if the task has a measure of that."""
        return ""

    def files(self, pictures: Mapping[str, Sequence[Picture]]) -> dict[str, bytes]:
        return {}
