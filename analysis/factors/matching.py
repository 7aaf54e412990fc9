"""One scale for contents whose conditions have different names but the same levels, as ladders often do."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.factors.contrasts import cells
from analysis.factors.levels import MEASURED, stimulus_factors
from analysis.inference.estimate import ZERO, Estimate
from analysis.inference.grouping import Group
from analysis.inference.scale import Scale, with_means
from analysis.inference.task_model import Design
from analysis.limits import MOST_CONDITIONS


def _by_cell(scale: Scale, estimate: Estimate, cell: pd.Series) -> Scale:
    """Return a content's scale with the mean of its conditions in each combination of levels."""
    names = sorted(set(cell) - {""})
    members = np.equal.outer(np.array(names, object), cell.to_numpy(object)).astype(float)
    means = estimate.transformed(members / members.sum(axis=1, keepdims=True), names)
    means = replace(means, votes=estimate.votes @ members.T, scored=np.ones(len(names), bool))
    return replace(scale, conditions=names, estimate=means)


def matched(singles: Sequence[Scale], design: Design, name: str) -> tuple[Scale, pd.DataFrame] | None:
    """Return the mean of these contents by their combinations of levels, and its table of factors.

    Only factors whose levels recur on most of the contents count, so a content's own bitrates do not.
    """
    rows = [
        (at, design.sources.get(scale.group.contents[0], scale.group.contents[0]), condition)
        for at, scale in enumerate(singles)
        for condition in scale.conditions
    ]
    stimuli = pd.DataFrame(rows, columns=["place", "content", "condition"])
    factors = stimulus_factors(stimuli, design.factors).drop(columns=MEASURED, errors="ignore")

    def recurs(levels: pd.Series) -> bool:
        places = stimuli["place"][levels != ""].groupby(levels)
        varies = levels[levels != ""].groupby(stimuli["place"]).nunique().max() > 1
        return bool(varies and places.nunique().median() > len(singles) / 2)

    factors = factors[[each for each in factors.columns if recurs(factors[each])]]
    if factors.columns.empty or len(factors.drop_duplicates()) > MOST_CONDITIONS:
        return None
    numbers = pd.Series(cells(factors, list(factors.columns)).argmax(axis=1)).astype(str)
    cell = numbers.where((factors != "").any(axis=1), "")
    parts = [
        _by_cell(scale, scale.estimate, own)
        for scale, (_, own) in zip(singles, cell.groupby(stimuli["place"]), strict=True)
        if scale.estimate and len(set(own) - {""}) > 1
    ]
    if len(parts) < 2:
        return None
    conditions = sorted({each for part in parts for each in part.conditions})
    contents = list(dict.fromkeys(part.group.contents[0] for part in parts))
    group = Group(name, "group", contents, frozenset(conditions))
    reference = ZERO if singles[0].reference == ZERO else 0
    whole = replace(
        parts[0], name=name, group=group, conditions=conditions, reference=reference, estimate=None
    )
    whole = with_means([*parts, whole])[-1]
    return (whole, factors.assign(condition=cell)[cell != ""].drop_duplicates()) if whole.estimate else None
