"""From ratings of one stimulus at a time (ACR, ACR-HR and DCR) to scales and tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from analysis.arrays import Floats
from analysis.inference.estimate import ZERO, Estimate
from analysis.inference.grouping import Group, groups
from analysis.inference.scale import Scale, with_means
from analysis.inference.task_model import Design, Progress, Scored, Screened, TaskTables
from analysis.limits import MOST_CONDITIONS, MOST_PAIRS
from analysis.options import Options
from analysis.ratings.amendments import NOTE, is_amended, without_shifts
from analysis.ratings.influence import least_variance, of_means, variance_parts
from analysis.ratings.means import Means, crushed, differential_votes, means
from analysis.ratings.reliability import reliability
from analysis.ratings.screening import screen, subject_model
from analysis.ratings.subjects import SubjectModel
from analysis.ratings.table import Ratings
from analysis.votes.scales import usual_scale
from analysis.words import counted, listed

_FEW_RATINGS = 6
_FEWEST_RESIDUALS = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class ScoredRatings(Scored):
    ratings: Ratings
    ends: tuple[float, float]  # of the rating scale

    @cached_property
    def model(self) -> SubjectModel | None:
        return subject_model(self.ratings)

    def tables(self) -> TaskTables:
        return TaskTables(reliability=reliability(self.ratings, self.ends))

    def screened(self) -> Screened:
        if self.ratings.observers:
            return screen(self.ratings, self.model)
        table = self.ratings.table
        named = Ratings.from_table(table[table["observer"] != ""])
        return screen(named, subject_model(named))


@dataclass(frozen=True, kw_only=True, eq=False)
class ScoredSingly(ScoredRatings):
    mos: Means  # of the rows of scores.csv
    reference: str | None  # the hidden one, against which there are differential scores

    def tables(self) -> TaskTables:
        return TaskTables(stimuli=self.stimuli, reliability=reliability(self.ratings, self.ends))

    @cached_property
    def stimuli(self) -> pd.DataFrame:
        """The rows of scores.csv, with every kind of score."""
        ratings, found = self.ratings, [scale.group for scale in self.scales]
        table: dict[str, object] = {
            "content": [scale.name for scale in self.scales for _ in scale.conditions],
            "condition": [name for scale in self.scales for name in scale.conditions],
            "observers": self.mos.observers,
            **{
                name: np.concatenate([getattr(scale, own) for scale in self.scales])
                for name, own in {
                    "mos": "scores",
                    "mos_se": "se",
                    "mos_low": "low",
                    "mos_high": "high",
                }.items()
            },
        }
        if self.reference is not None:
            votes = differential_votes(ratings, self.reference, self.ends[1])
            table |= _columns("dmos", _means(ratings, votes, found))
            if self.ends == (1, 5):
                table["dmos_crushed"] = _means(ratings, crushed(votes), found).value
        frame = pd.DataFrame(table)
        if self.model:  # the contents' rows come first, in the order of the stimuli
            frame["model"], frame["model_se"] = pd.Series(self.model.quality), pd.Series(self.model.se)
        return frame


def _columns(kind: str, each: Means) -> dict[str, Floats]:
    low, high = each.value - each.half_width, each.value + each.half_width
    return {kind: each.value, f"{kind}_se": each.se, f"{kind}_low": low, f"{kind}_high": high}


def _conditions(ratings: Ratings, group: Group) -> list[str]:
    """Those of a group's conditions that were rated."""
    rated = {name for content in group.contents for name in ratings.conditions[content]}
    return sorted(rated & group.conditions)


def _means(ratings: Ratings, values: Floats, found: Sequence[Group]) -> Means:
    """Of each condition of each group, in turn. A rating is in at most one group of each kind."""
    row_of = {kind: np.full(len(ratings.stimuli), -1) for kind in ("content", "group", "all")}
    stimulus = {(content, name): at for at, (content, name) in enumerate(ratings.stimuli.to_numpy().tolist())}
    size = 0
    for group in found:
        for name in _conditions(ratings, group):
            row_of[group.kind][[stimulus[c, name] for c in group.contents if (c, name) in stimulus]] = size
            size += 1
    rows = np.concatenate([each[ratings.stimulus] for each in row_of.values()])
    taken = np.flatnonzero(rows >= 0)
    source = taken % len(values)
    # Each content counts equally, even if an observer has rated only the good ones so far.
    own = means(ratings.stimulus, ratings.observer, values, len(ratings.stimuli)).value
    found_means = means(rows[taken], ratings.observer[source], (values - own[ratings.stimulus])[source], size)
    of_stimuli = pd.Series(np.tile(own, len(row_of))).groupby(np.concatenate(list(row_of.values()))).mean()
    return replace(found_means, value=of_stimuli.reindex(range(size)).to_numpy())


def _estimates(ratings: Ratings, progress: Progress) -> dict[str, Estimate]:
    """Of the contents whose stimuli are not too many to be set against each other."""
    sizes = {
        content: len(names) for content, names in ratings.conditions.items() if len(names) <= MOST_CONDITIONS
    }
    if sum(comb(size, 2) for size in sizes.values()) > MOST_PAIRS:
        return {}
    least, ratings = least_variance(ratings.value), without_shifts(ratings)
    parts, rows, found = variance_parts(ratings), ratings.averaged.content_rows, {}
    parts = parts._replace(noise=max(parts.noise, least))
    for done, content in enumerate(sizes, 1):
        found[content] = of_means(ratings.averaged, rows[content], ratings.conditions[content], parts)
        progress(done, len(sizes))
    return found


def _half_widths(ratings: Ratings, mos: Means) -> Floats:
    """Return half of each score's confidence interval.

    Two or three ratings are often equal by chance. So where a stimulus was rated by only a few of a larger
    panel, its interval takes the variance of the whole test.
    """
    few = (mos.observers < _FEW_RATINGS) & (2 * mos.observers < len(ratings.observers))
    if not few.any():
        return mos.half_width
    parts, freedom = variance_parts(ratings), len(ratings.averaged.value) - len(ratings.per_stimulus)
    pooled = stdtrit(max(freedom, 1), 0.975) * np.sqrt((parts.bias + parts.noise) / mos.observers)
    return np.where(few & (freedom >= _FEWEST_RESIDUALS), pooled, mos.half_width)


def _notes(ratings: Ratings, hidden: str | None, scales: Sequence[Scale]) -> list[str]:
    notes = [NOTE] * is_amended(ratings)
    if large := [scale.title for scale in scales if not scale.compared and len(scale.conditions) > 1]:
        notes.append(
            f"{listed(large, 3)}: too many stimuli to compare with each other, so they have scores and no "
            "claims. If they are versions of several contents, say which with --content or --names."
        )
    elif not any(scale.compared for scale in scales):
        notes.append("No content has two conditions, so there are scores and no claims.")
    if hidden and not ratings.observers:
        notes.append("There is no DMOS, as the ratings do not all name their observer.")
    elif hidden and (lost := int(np.isnan(differential_votes(ratings, hidden, 0)).sum())):
        notes.append(
            f"DMOS leaves out {counted(lost, 'rating')} without the same observer's rating of that content's "
            "reference."
        )
    return notes


def _as_claimed(scale: Scale) -> Scale:
    """Where claims rest on a model's means, as with sparse ratings, give those as the group's MOS too."""
    if not scale.parts or scale.estimate is None or np.allclose(scale.scores, scale.standing):
        return scale
    every = np.arange(len(scale.conditions))
    found = scale.estimate.difference(every, np.full_like(every, ZERO))
    low, high = found.interval()
    return replace(scale, scores=found.value, se=found.se, low=low, high=high)


def score(table: pd.DataFrame, options: Options, design: Design, progress: Progress) -> ScoredSingly:
    ratings = Ratings.from_table(table)
    found = groups(ratings.showings, design.planned, design.labels)
    found = [group for group in found if _conditions(ratings, group)]
    mos, estimates = _means(ratings, ratings.value, found), _estimates(ratings, progress)
    half_width = _half_widths(ratings, mos)
    low, high = mos.value - half_width, mos.value + half_width
    scales, start = [], 0
    for group in found:
        conditions = _conditions(ratings, group)
        rows = slice(start, start := start + len(conditions))
        scales.append(
            Scale(
                name=group.name,
                group=group,
                conditions=conditions,
                reference=ZERO,
                scores=mos.value[rows],
                se=mos.se[rows],
                low=low[rows],
                high=high[rows],
                method="MOS",
                estimate=estimates.get(group.contents[0]) if group.kind == "content" else None,
                compared=len(conditions) > 1 and all(content in estimates for content in group.contents),
            )
        )
    hidden = None if options.task == "dcr" else options.reference  # in DCR, it is shown openly
    scales = list(map(_as_claimed, with_means(scales)))
    return ScoredSingly(
        scales=scales,
        axis="MOS",
        notes=_notes(ratings, hidden, scales),
        ratings=ratings,
        ends=design.scale or usual_scale(ratings.value, options.task),
        mos=mos,
        reference=hidden if ratings.observers else None,
    )
