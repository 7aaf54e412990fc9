"""From a table of paired comparisons to scales and tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.comparisons.bootstrap import FEWEST_TO_RESAMPLE
from analysis.comparisons.homogeneity import is_balanced, p_same_scores
from analysis.comparisons.influence import FEWEST_VOTES, estimate
from analysis.comparisons.joint import is_sparse, joint_estimate
from analysis.comparisons.linked import Fitted, fit_pool, p_alike
from analysis.comparisons.models import MODELS
from analysis.comparisons.order import fit_order, records_order, side_bias
from analysis.comparisons.pairs import group_table, pair_table
from analysis.comparisons.pooling import Pool, pools
from analysis.comparisons.screening import screen
from analysis.comparisons.tables import difference_columns, fit_row, interval_table
from analysis.comparisons.votes import Votes
from analysis.errors import VotesError
from analysis.inference.claims import Test
from analysis.inference.grouping import name_of_all
from analysis.inference.order import OrderEffect, SideBias, side_test
from analysis.inference.scale import Scale, main_scales, with_means
from analysis.inference.task_model import Design, Progress, Scored, Screened, TaskTables
from analysis.options import Options
from analysis.votes.cohorts import Cohorts
from analysis.words import listed, quoted


@dataclass(frozen=True, kw_only=True, eq=False)
class ScoredPairs(Scored):
    table: pd.DataFrame
    options: Options
    pools: list[Pool]
    fits: Mapping[str, Fitted]  # by the scale's name
    biases: Mapping[str, SideBias]  # by the name that a claim of side bias would have
    side_bias: SideBias | None  # of all votes

    def screened(self) -> Screened:
        return screen(self.table, self.options)

    def tables(self) -> TaskTables:
        orders = [self.orders.get(scale.group.label, OrderEffect()) for scale in self.scales]
        rows = [
            fit_row(self.fits[scale.name], scale.p_same_scores, order)
            for scale, order in zip(self.scales, orders, strict=True)
        ]
        return TaskTables(
            pairs=self.pair_table(),
            fits=pd.DataFrame(rows),
            intervals=interval_table([*self.fits.values()]),
            side_bias=self.side_bias,
        )

    def pair_table(self) -> pd.DataFrame:
        return pair_table(self.pools)

    def cohort_tests(self, cohorts: Cohorts) -> tuple[list[list[Test]], pd.DataFrame | None]:
        """A single content has an exact test, which takes the place of the general one."""
        [tests], _ = super().cohort_tests(cohorts)
        table = group_table(self.pools, cohorts.in_second, cohorts.names)
        singles = {pool.name for pool in self.pools if pool.group.kind == "content"}
        exact = table[table["content"].isin(singles)][["content", "a", "b", "p_barnard"]]
        pooled = [test for test in tests if test[0] not in singles]
        return [pooled, list(exact.itertuples(index=False, name=None))], table

    def columns(self) -> dict[str, Floats]:
        rows = np.concatenate([difference_columns(scale, self.fits) for scale in self.scales], axis=1)
        names = "se_wald", "se_bootstrap", "share_a", "share_tie", "share_b", "davidson"
        return dict(zip(names, rows, strict=True))


def _sparse(fits: Sequence[Fitted]) -> list[Fitted]:
    """Return the fits to several contents whose mean must come from one joint fit."""
    singles = [each for each in fits if each.pool.group.kind == "content"]

    def applies(whole: Fitted) -> bool:
        if len(whole.votes.contents) < 2 or len(whole.pool.scaled) < len(whole.pool.compared):
            return False
        contents, conditions = set(whole.votes.contents), set(whole.votes.conditions)
        own = [each for each in singles if each.votes.contents[0] in contents]
        return is_sparse(whole.votes, sum(each.votes.conditions[0] in conditions for each in own))

    return list(filter(applies, fits))


def _scales(
    fits: Sequence[Fitted], sparse: Sequence[Fitted], orders: Mapping[str, OrderEffect], intervals: str
) -> list[Scale]:
    def scale(each: Fitted) -> Scale:
        group, (se, low, high) = each.pool.group, each.interval(intervals)
        given = each.votes, each.fit, each.model, orders.get(group.label, OrderEffect())
        own = (
            estimate(*given)
            if group.kind == "content"
            else joint_estimate(*given)
            if each in sparse
            else None
        )
        p_contents = None
        if group.kind == "group" and (each in sparse or not is_balanced(each.votes)):
            p_contents = np.nan if given[-1].confounded else p_same_scores(*given)
        return Scale(
            name=each.name,
            group=group,
            conditions=each.votes.conditions,
            reference=each.reference,
            scores=each.fit.scores,
            se=se,
            low=low,
            high=high,
            method=each.fit.method,
            estimate=own,
            p_alike=p_alike(each, fits),
            p_contents=p_contents,
        )

    return with_means([scale(each) for each in fits], fill_gaps=False)


def _orders(fits: Sequence[Fitted], sparse: Sequence[Fitted], recorded: bool) -> dict[str, OrderEffect]:
    """The effect of order for each label of contents, as these are often arms of their own.

    The scores of a content with very few votes would absorb the effect, so such contents share their scores.
    """
    pooled = [
        each
        for each in sparse
        if each.pool.group.kind == "group"
        and 2 * len(each.votes) < FEWEST_VOTES * len(each.votes.contents) * len(each.votes.conditions)
    ]
    taken = {content for each in pooled for content in each.votes.contents}
    singles = [
        each for each in fits if each.pool.group.kind == "content" and each.votes.contents[0] not in taken
    ]
    contents: dict[str, list[Fitted]] = {}
    for each in [*pooled, *singles]:
        contents.setdefault(each.pool.group.label, []).append(each)
    model = fits[0].model
    return {
        label: fit_order([each.votes for each in own], [each.fit.scores / model.unit for each in own], model)
        if recorded
        else OrderEffect()
        for label, own in contents.items()
    }


def _notes(fits: Sequence[Fitted]) -> list[str]:
    if not (firth := [each.name for each in fits if each.fit.method == "Firth"]):
        return []
    return [
        f"Firth's penalty was used for {listed(firth)}: some conditions there never lost, or never won, "
        "against the rest, so their maximum likelihood scores would be infinite."
    ]


def score(table: pd.DataFrame, options: Options, design: Design, progress: Progress) -> ScoredPairs:
    votes = Votes.from_table(table)
    found, fits = pools(votes, design.planned, design.labels), list[Fitted]()
    for done, pool in enumerate(found, 1):
        fits += fit_pool(pool, options, votes.contents)
        progress(done, len(found))
    unresampled = [each.name for each in fits if each.resampled is None]
    if options.intervals == "bootstrap" and unresampled:
        raise VotesError(
            f"--intervals bootstrap is not possible for {quoted(unresampled, 5)}. It needs "
            f"resamples, at least {FEWEST_TO_RESAMPLE} named observers, and links between conditions that do "
            "not rest on one or two of them."
        )

    recorded = not options.unordered and records_order(votes)
    sparse = _sparse(fits)
    orders = _orders(fits, sparse, recorded)
    scales, named = _scales(fits, sparse, orders, options.intervals), {each.name: each for each in fits}
    overall = None if options.unordered else side_bias(votes)
    biases = {name_of_all(votes.contents): overall}
    if len(orders) > 1:
        biases = {scale.name: side_bias(named[scale.name].votes) for scale in main_scales(scales)}
    tested = {name: bias for name, bias in biases.items() if bias and recorded}
    return ScoredPairs(
        scales=scales,
        axis=MODELS[options.model].axis,
        sides=[side_test(name, bias.p, favours_a=bias.share_a > 0.5) for name, bias in tested.items()],
        notes=_notes(fits),
        table=table,
        options=options,
        pools=found,
        fits=named,
        orders=orders,
        biases=tested,
        side_bias=overall,
    )
