"""From CCR ratings to scales."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analysis.inference.claims import Test
from analysis.inference.estimate import Estimate, less
from analysis.inference.grouping import Group, groups, name_of_all, unused
from analysis.inference.order import OrderEffect, side_test
from analysis.inference.scale import Scale, main_scales, with_means
from analysis.inference.significance import Measured
from analysis.inference.task_model import Design, Progress
from analysis.limits import check_conditions
from analysis.options import Options
from analysis.ratings.influence import least_variance, of_comparisons
from analysis.ratings.least_squares import (
    Linked,
    linked_ratings,
    order_effect,
    residual_freedom,
    residual_variance,
)
from analysis.ratings.scoring import ScoredRatings
from analysis.ratings.table import Ratings
from analysis.votes.scales import usual_scale


@dataclass(frozen=True, kw_only=True, eq=False)
class ScoredGrades(ScoredRatings):
    tested: Mapping[str, OrderEffect]  # by the name that a claim of side bias would have


def _bare(
    name: str, group: Group, conditions: list[str], options: Options, estimate: Estimate | None
) -> Scale:
    unknown = np.full(len(conditions), np.nan)
    return Scale(
        name=name,
        group=group,
        conditions=conditions,
        reference=conditions.index(options.reference) if options.reference in conditions else 0,
        scores=unknown,
        se=unknown,
        low=unknown,
        high=unknown,
        method="CCR",
        estimate=estimate,
    )


def _filled(scale: Scale) -> Scale:
    """The scale with the scores and intervals of its estimate.

    They are not corrected for an unknown order effect.
    """
    assert scale.estimate is not None
    estimate, every = scale.estimate, np.arange(len(scale.conditions))
    if estimate.confounded:
        estimate = replace(estimate, drift=0 * estimate.drift, confounded=False)
    zero = np.full_like(every, scale.reference)
    measured = estimate.difference(every, zero)
    low, high = measured.interval()
    return replace(scale, scores=less(estimate.scores, every, zero), se=measured.se, low=low, high=high)


def _test(name: str, order: OrderEffect) -> Test:
    p = float(Measured(*np.array([[order.value], [order.se], [order.df]])).p()[0])
    return side_test(name, p, favours_a=order.value <= 0)


def _scales(group: Group, estimates: Mapping[str, Sequence[Estimate]], options: Options) -> list[Scale]:
    if group.kind != "content":
        rated = {
            name for content in group.contents for each in estimates[content] for name in each.conditions
        }
        conditions = sorted(rated & group.conditions)
        return [_bare(group.name, group, conditions, options, None)] if len(conditions) > 1 else []
    return [
        _bare(
            unused(f"{group.name} (unlinked {at})", estimates) if at else group.name,
            group,
            each.conditions,
            options,
            each,
        )
        for at, each in enumerate(estimates[group.contents[0]])
    ]


def score(table: pd.DataFrame, options: Options, design: Design, progress: Progress) -> ScoredGrades:
    ratings = Ratings.from_table(table)
    check_conditions({content: len(names) for content, names in ratings.conditions.items()})
    labelled: dict[str, list[Linked]] = {}
    # Each content's main scale is the one with the reference, or else the largest.
    for each in sorted(
        linked_ratings(ratings), key=lambda s: (options.reference not in s.conditions, -len(s.conditions))
    ):
        labelled.setdefault(design.labels.get(each.content, ""), []).append(each)
    orders = {
        label: OrderEffect() if options.unordered else order_effect(sets) for label, sets in labelled.items()
    }
    estimates: dict[str, list[Estimate]] = {content: [] for content in ratings.conditions}
    for label, sets in labelled.items():
        variance = max(residual_variance(sets, orders[label].value), least_variance(ratings.value))
        freedom = residual_freedom(sets, orders[label].value)
        for each in sets:
            estimates[each.content].append(
                of_comparisons(each, ratings.observers, orders[label], variance, freedom)
            )

    progress(1, 1)
    found = groups(ratings.showings, design.planned, design.labels)
    bare = [scale for group in found for scale in _scales(group, estimates, options)]
    averaged = with_means([_filled(scale) if scale.estimate else scale for scale in bare])
    scales = [_filled(scale) if scale.parts else scale for scale in averaged if scale.estimate]
    named = {scale.group.label: scale.name for scale in reversed(main_scales(scales))}
    if len(orders) == 1:
        named = dict.fromkeys(orders, name_of_all(estimates))
    tested = {named[label]: order for label, order in orders.items() if order.measured}
    return ScoredGrades(
        scales=scales,
        axis="CCR score",
        sides=[_test(name, order) for name, order in tested.items()],
        ratings=ratings,
        ends=design.scale or usual_scale(ratings.value, options.task),
        orders=orders,
        tested=tested,
    )
