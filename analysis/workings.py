"""The records that an analysis hands to its report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from analysis.context import StudyInfo
from analysis.factors.effects import FactorTests
from analysis.inference.interim import Stage
from analysis.inference.order import SideBias
from analysis.inference.scale import Scale
from analysis.inference.task_model import Design, Scored, Screened
from analysis.ladders.savings import Ladders
from analysis.metrics import Judged
from analysis.options import Options
from analysis.votes.cohorts import Cohorts
from analysis.votes.facts import VoteFacts
from analysis.votes.selection import Selection


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """What follows from one selection of the votes."""

    scored: Scored
    main: list[Scale]  # the scales that the answer speaks of
    scores: pd.DataFrame
    differences: pd.DataFrame
    claims: pd.DataFrame
    cohorts: Sequence[tuple[Cohorts, pd.DataFrame]]  # each division of the observers, with its own claims
    contrast: pd.DataFrame | None  # the claims that groups of contents differ; None if none were compared
    observer_groups: pd.DataFrame | None
    factors: FactorTests | None
    primary: pd.DataFrame | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Workings:
    """What the report needs beyond the tables. This is no part of the public interface."""

    info: StudyInfo
    facts: VoteFacts
    options: Options
    design: Design
    stage: Stage
    selection: Selection
    kept: Outcome
    everyone: Outcome | None  # with the excluded observers, if there are any
    screened: Screened | None
    metrics: Judged | None
    ladders: Ladders | None

    @property
    def unconfirmed(self) -> bool:
        """Whether the reading of the votes is in doubt, so that no claim is made."""
        return bool(self.facts.unconfirmed)

    @property
    def alpha(self) -> float:
        """The level that a claim's adjusted p is below. It is 0 where no claim may be made."""
        return 0.0 if self.unconfirmed else self.stage.alpha

    @property
    def is_of_study(self) -> bool:
        """Then the votes are known to record the order of showing."""
        return bool(self.info.design)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ResultTables:
    """The data of `Results`. A table that is added here is also written as CSV, LaTeX and a sheet."""

    claims: pd.DataFrame
    scores: pd.DataFrame
    stimuli: pd.DataFrame | None = None
    means: pd.DataFrame | None = None
    pairs: pd.DataFrame | None = None
    fits: pd.DataFrame | None = None
    intervals: pd.DataFrame | None = None
    differences: pd.DataFrame
    primary: pd.DataFrame | None = None
    anova: pd.DataFrame | None = None
    effects: pd.DataFrame | None = None
    observers: pd.DataFrame | None = None
    late_trials: pd.DataFrame | None = None
    quick_votes: pd.DataFrame | None = None
    observer_groups: pd.DataFrame | None = None
    metric_performance: pd.DataFrame | None = None
    metric_differences: pd.DataFrame | None = None
    reliability: pd.DataFrame | None = None
    ladders: pd.DataFrame | None = None
    bd_rates: pd.DataFrame | None = None
    jnd: pd.DataFrame | None = None
    jnd_bitrates: pd.DataFrame | None = None
    scores_all_observers: pd.DataFrame | None = None
    pairs_all_observers: pd.DataFrame | None = None
    side_bias: SideBias | None = None
    settings: Mapping[str, object]
    notes: Sequence[str]
    warnings: Sequence[str]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that apply, by name."""
        return {name: value for name, value in vars(self).items() if isinstance(value, pd.DataFrame)}
