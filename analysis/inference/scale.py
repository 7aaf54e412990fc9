"""Scores that share a scale, in the form that every task returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.graphs import linked_sets
from analysis.inference.estimate import ZERO, Estimate, mean_of
from analysis.inference.grouping import Group
from analysis.inference.interactions import p_same_scores
from analysis.inference.weighting import mean_with_gaps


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
    p_contents: float | None = None  # the task's own test of that, which takes the place of the F-test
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
        """The scores by which the report's answer ranks the conditions."""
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
        """The p-value of the test that the contents of a mean have the same scores.

        NaN for any other scale.
        """
        if self.p_contents is not None:
            return self.p_contents
        return p_same_scores(self.estimate, self.p_alike) if self.estimate else np.nan

    @property
    def contents(self) -> list[str]:
        """The contents of a mean. A content whose conditions are not all linked has several parts."""
        return list(dict.fromkeys(part.group.contents[0] for part in self.parts))

    @property
    def leader(self) -> str:
        return self.conditions[self.ranking[0]]


def _with_gaps(scale: Scale, parts: Sequence[Scale]) -> Estimate | None:
    """Return the weighted mean of contents that lack conditions, if together they link all of them."""
    contents: dict[str, list[Estimate]] = {}
    linked = np.zeros((len(scale.conditions),) * 2, bool)
    for part in parts:
        if part.estimate:
            contents.setdefault(part.group.contents[0], []).append(part.estimate)
            at = np.searchsorted(scale.conditions, part.conditions)
            linked[at[0], at] = True
    if len(contents) < 2 or len(linked_sets(linked)) > 1:
        return None
    return mean_with_gaps([*contents.values()], scale.conditions, has_zero=scale.reference == ZERO)


def with_means(scales: Sequence[Scale], *, fill_gaps: bool = True) -> list[Scale]:
    """Give each scale of several contents their mean, unless it comes with an estimate of its own.

    A plain fit to their votes together would not do. An adaptive design shows a pair only on the contents
    where the two lie close, so the votes on it are no fair sample of the contents.
    """
    singles = [scale for scale in scales if scale.group.kind == "content"]

    def averaged(scale: Scale) -> Scale:
        if not scale.compared:
            return scale
        contents, conditions = set(scale.group.contents), set(scale.conditions)
        members = [each for each in singles if each.group.contents[0] in contents]
        inside = [each for each in members if conditions >= set(each.conditions)]
        parts = [each for each in members if conditions <= set(each.conditions)]
        estimate = scale.estimate
        if fill_gaps and len(inside) == len(members) > len(parts):
            estimate = _with_gaps(scale, inside)
        if estimate:
            return replace(scale, estimate=estimate, parts=inside)
        if len(parts) < 2:
            return scale
        estimates = [part.estimate.among(scale.conditions) for part in parts if part.estimate]
        return replace(scale, estimate=mean_of(estimates), parts=parts)

    return [scale if scale.group.kind == "content" else averaged(scale) for scale in scales]


def main_scales(scales: Sequence[Scale]) -> list[Scale]:
    """The scales that the answer is about: the groups' means, and the contents in no group."""
    means = [scale for scale in scales if scale.group.kind == "group" and scale.parts]
    taken = {part for scale in means for part in scale.parts}
    singles = [scale for scale in scales if scale.group.kind == "content" and scale.compared]
    return means + [scale for scale in singles if scale not in taken]
