"""The interface between the report and each kind of task."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import ClassVar, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from analysis.inference.references import likely_reference
from analysis.report.canvas import Picture
from analysis.report.style import Style
from analysis.words import decimal, quoted
from analysis.workings import ResultTables, Workings

Captioned = tuple[Figure | None, str]  # a figure, if there is anything to draw, and its caption
Drawn = tuple[str, Figure | None, str]  # the same after the figure's kind


class Row(NamedTuple):
    """A dot in a figure, with its confidence interval."""

    name: str
    value: float
    low: float
    high: float
    marked: bool  # drawn in colour


class View(ABC):
    title: str  # of a report whose study has none
    method: str  # as in "The method was ..."
    template: ClassVar[str]  # with the macros scores, section, metrics, observers and groups
    clips: ClassVar[str]  # as in "... were shown side by side"; empty where a trial has only one
    section: ClassVar[str]  # its name in the page's menu
    score_name: ClassVar[str] = "Score"  # on an axis
    score_noun: ClassVar[str] = "score"  # within a sentence
    reasons: ClassVar[Mapping[str, str]]  # what each of the task's flags says of an observer
    screening: str  # as in "Observers were screened by ..."
    pooled_apart: ClassVar[bool]  # the pooled rows of scores.csv are something other than the means

    def __init__(self, results: ResultTables, workings: Workings, style: Style) -> None:
        self.results, self.workings, self.options, self.style = results, workings, workings.options, style

    @property
    def reference(self) -> str | None:
        """The condition that was named as the reference, or whose name says that it is."""
        return self.options.reference or likely_reference(self.workings.kept.main)

    def name(self, name: str) -> str:
        """Return the display name of a condition, a content or a level."""
        return self.style.names.get(name, name)

    def quoted(self, names: Iterable[str], most: int = 12, last: str = "and") -> str:
        return quoted(map(self.name, names), most, last)

    def claims(self, kind: str, content: str) -> pd.DataFrame:
        claims = self.results.claims
        return claims[(claims["content"] == content) & (claims["kind"] == kind)]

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
        """Draw the figures that only this task has."""

    @property
    def largest_difference(self) -> float:
        """The largest possible difference between two scores."""
        return math.inf

    def size(self, difference: float) -> str:
        """Express a difference of scores in the terms that are easiest to picture."""
        return f"{decimal(difference)} on the rating scale"

    def won(self, row: pd.Series, first: bool) -> str:
        """Say how many votes a wins in a row of the table of differences, or b if not `first`."""
        return ""

    def side_bias(self, content: str, side: str) -> str:
        """Say how large a significant position bias is."""
        return ""

    def reliability(self) -> str:
        """Say how well the observers agree, if the task has a measure of that."""
        return ""

    def files(self, pictures: Mapping[str, Sequence[Picture]]) -> dict[str, bytes]:
        return {}
