"""The result of planning a study's sample size."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from experiment.notebook import html_of
from experiment.sample_size.advice import Need, best

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False)
class SampleSize:
    """How many observers a study needs, and which design takes the least of their time.

    `Study.plan` returns this record.

    Attributes
    ----------
    assumptions
        The size of the study, the true scores and the kind of observers that were simulated, in words.
    goal
        What the study is meant to reach, in words.
    precision
        The goal as a number: half the width of the 95% confidence interval of a score difference.
    task
        The task that was planned for, such as ``"pairs"``.
    advice
        The recommendation and its limits, as sentences.
    declaration
        The ``[analysis]`` table that declares this plan, to paste into the study file.

    Examples
    --------
    >>> plan = pairlab.Study("my-study").plan(precision=1.5, design="full")
    >>> plan.design
    'full'
    >>> list(plan.designs)
    ['design', 'trials', 'minutes', 'observers', 'votes', 'hours']
    """

    assumptions: str
    goal: str
    precision: float
    task: str
    advice: tuple[str, ...]
    declaration: str
    _needs: tuple[Need, ...]

    @property
    def design(self) -> str:
        """The recommended value of ``method`` in the ``[design]`` table of the study file."""
        return best(self._needs).method

    @property
    def observers(self) -> int:
        """The number of observers that the recommended design needs."""
        return best(self._needs).observers

    @property
    def designs(self) -> pd.DataFrame:
        """A row for each design. `trials` and `minutes` are per observer; `votes` and `hours` are totals."""
        return pd.DataFrame(
            {
                "design": need.method,
                "trials": need.session.trials,
                "minutes": need.session.minutes,
                "observers": need.observers,
                "votes": need.observers * need.session.trials,
                "hours": need.hours,
            }
            for need in self._needs
        )

    def figure(self) -> "Figure":
        """Plot the precision of each design against the number of observers, and against their hours."""
        from experiment.sample_size.figure import plan_figure

        return plan_figure(self._needs, self.precision, self.assumptions)

    def __repr__(self) -> str:
        return f"<SampleSize: {self.observers:,} observers with the design '{self.design}'>"

    def _repr_html_(self) -> str:
        return html_of(f"{self.assumptions}.", f"Wanted: {self.goal}.", self.designs, *self.advice)
