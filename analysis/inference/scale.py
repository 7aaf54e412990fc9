"""Scores that share a scale, as every task hands them over."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.inference.estimate import ZERO, Estimate, mean_of
from analysis.inference.grouping import Group
from analysis.inference.interactions import p_same_scores


@dataclass(frozen=True, eq=False, kw_only=True)
class Scale:
    """One value of the tables' `content` column. The arrays are the columns of scores.csv."""

    name: str  # the group's, or for conditions that are cut off from its reference, a name of their own
    group: Group
    conditions: list[str]
    reference: int  # the condition that stands at 0, or ZERO where the scale has a 0 of its own
    scores: Floats
    se: Floats
    low: Floats
    high: Floats
    method: str
    estimate: Estimate | None  # what claims rest on; `with_means` makes those of several contents
    parts: Sequence["Scale"] = ()  # the contents' scales that make up such a mean
    p_alike: float = np.nan  # the model's own test that the contents have the same scores
    compared: bool = True  # False where there is one condition, or too many to set against each other

    @property
    def pairs(self) -> tuple[Indices, Indices]:
        """The conditions of its rows in the table of differences."""
        first, second = np.triu_indices(len(self.conditions) * self.compared, 1)
        return first, second

    @property
    def title(self) -> str:
        return self.group.title + self.name.replace(self.group.name, "", 1)

    @property
    def standing(self) -> Floats:
        """The scores by which the answer goes."""
        if self.estimate is None:
            return self.scores
        scores = self.estimate.scores
        return (scores - (0 if self.reference == ZERO else scores[self.reference])).round(9)

    @property
    def ranking(self) -> list[int]:
        """Conditions from the best down."""
        return np.argsort(-self.standing, kind="stable").tolist()

    @cached_property
    def p_same_scores(self) -> float:
        """Of the test that a mean's contents have the same scores. NaN for any other scale."""
        return p_same_scores(self.estimate, self.p_alike) if self.estimate else np.nan

    @property
    def leader(self) -> str:
        return self.conditions[self.ranking[0]]


def with_means(scales: Sequence[Scale]) -> list[Scale]:
    """Give each scale of several contents the mean of those that score all its conditions.

    A fit to their votes together would not do. An adaptive design shows a pair only on the contents where the
    two lie close, so the votes on it are no fair sample of the contents.
    """
    singles = [scale for scale in scales if scale.group.kind == "content"]

    def averaged(scale: Scale) -> Scale:
        if not scale.compared:
            return scale
        contents, conditions = set(scale.group.contents), set(scale.conditions)
        parts = [s for s in singles if s.group.contents[0] in contents and conditions <= set(s.conditions)]
        if len(parts) < 2:
            return scale
        estimates = [part.estimate.among(scale.conditions) for part in parts if part.estimate]
        return replace(scale, estimate=mean_of(estimates), parts=parts)

    return [scale if scale.group.kind == "content" else averaged(scale) for scale in scales]


def main_scales(scales: Sequence[Scale]) -> list[Scale]:
    """Those that the answer speaks of: the groups' means, and the contents that are in none."""
    means = [scale for scale in scales if scale.group.kind == "group" and scale.parts]
    taken = {part for scale in means for part in scale.parts}
    singles = [scale for scale in scales if scale.group.kind == "content" and scale.compared]
    return means + [scale for scale in singles if scale not in taken]
