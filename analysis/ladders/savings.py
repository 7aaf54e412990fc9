"""The table of BD-rates: every two codecs, on each content and on average."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.inference.claims import LESS_BITRATE, holding
from analysis.inference.estimate import Estimate, seats
from analysis.inference.grouping import unused
from analysis.inference.scale import Scale
from analysis.inference.task_model import Design
from analysis.ladders.bd_mos import score_gains
from analysis.ladders.bd_rate import Ladder, bd_rate, envelope
from analysis.ladders.general import general_interval
from analysis.ladders.rungs import Rungs, find_rungs
from analysis.options import Options
from analysis.votes.cells import records

BEST = "(best)"  # in place of a variant: the envelope of them all
_MOST_CODECS = 5  # of which every two are compared; more are only set against the first

Curves = dict[tuple[str, str], Ladder]  # by codec and variant


@dataclass(frozen=True, eq=False)
class Ladders:
    rungs: Rungs
    bd_rates: pd.DataFrame | None
    withheld: str = ""  # why there are none
    pools: Mapping[str, list[str]] = field(default_factory=dict)  # the contents behind each mean

    @property
    def overall(self) -> pd.DataFrame:
        """The BD-rates that are means over contents, or the contents' own where there is no mean."""
        assert self.bd_rates is not None
        means = self.bd_rates[~self.bd_rates["content"].isin(self.rungs.table["content"])]
        return means if len(means) else self.bd_rates

    @property
    def main(self) -> pd.DataFrame:
        """The BD-rates that the answer speaks of: those of `overall` with each codec at its best."""
        rows = self.overall
        return rows[rows["variant"] == BEST] if (rows["variant"] == BEST).any() else rows

    def claims(self) -> pd.DataFrame:
        """Claim that a needs less bitrate than b. The main BD-rates are one family."""
        rows = [] if self.bd_rates is None else records(self.main)
        tests = [
            (row.content, *((row.test, row.anchor) if row.bd_rate < 0 else (row.anchor, row.test)), row.p)
            for row in rows
        ]
        return holding(LESS_BITRATE, tests)


def resampled(estimates: Sequence[Estimate], resamples: int, seed: int) -> Iterator[Floats]:
    """For each estimate, its scores and then a row for each resample of the observers.

    A resample gives every observer's influence a random weight, the same on all contents (a wild bootstrap),
    and is widened as Student's t is. Where the observers agree better than the model expects, or are
    unknown, its own errors make up for that as they do in the tests.
    """
    random = np.random.default_rng(seed)
    observers, rows = seats(estimates)
    weights = random.standard_normal((resamples, len(observers)), np.float32)
    order, df = random.standard_normal((resamples, 1)), max(len(observers) - 1, 2)
    widening = np.sqrt(df / random.chisquare(df, (resamples, 1)))
    for estimate, own in zip(estimates, rows, strict=True):
        size = len(estimate.conditions)
        errors, lacking = order * estimate.drift * (not estimate.confounded), 1.0
        if estimate.allows_for_observers:
            errors = errors + widening * (weights[:, own] @ estimate.influence)
            seen, expected = (
                np.trace(each) - each.sum() / size for each in (estimate.robust, estimate.covariance)
            )
            lacking = max(1 - seen / expected, 0) * (1 - df / (df + estimate.trust))
        if isinstance(estimate.unseen, np.ndarray) and estimate.allows_for_observers:
            errors = errors + random.multivariate_normal(
                np.zeros(size), estimate.unseen, resamples, "ignore", method="eigh"
            )
        model = random.multivariate_normal(
            np.zeros(size), estimate.covariance, resamples, "ignore", method="eigh"
        )
        yield estimate.scores + np.vstack([np.zeros(size), errors + np.sqrt(lacking) * model])


def curves(rungs: pd.DataFrame, scores: Floats) -> Curves:
    """Of one content, whose rungs have a column of `scores` each."""
    found: Curves = {}
    bitrates = rungs["bitrate"].to_numpy()
    for name in sorted(set(zip(rungs["codec"], rungs["variant"], strict=True))):
        at = (rungs["codec"].eq(name[0]) & rungs["variant"].eq(name[1])).to_numpy()
        if np.ptp(bitrates[at]):
            found[name] = Ladder(bitrates[at], scores[:, at])
    if rungs["variant"].nunique() > 1:
        for codec in sorted(set(rungs["codec"])):
            own = rungs["variant"][rungs["codec"] == codec].unique()
            parts = [
                rungs["codec"].eq(codec).to_numpy() & rungs["variant"].eq(each).to_numpy() for each in own
            ]
            if np.ptp(bitrates[np.any(parts, axis=0)]):
                found[codec, BEST] = envelope([Ladder(bitrates[at], scores[:, at]) for at in parts])
    return found


def _bd_mos(gains: Sequence[Floats]) -> dict[str, float]:
    """Return the columns of the mean gain in score, over the contents whose ladders share some bitrates."""
    known = np.array([each for each in gains if not np.isnan(each[0])] or [np.full(1, np.nan)])
    mean = known.mean(axis=0)
    here = np.quantile(mean[1:], [0.025, 0.975]) if len(mean) > 1 else (np.nan, np.nan)
    ends = "", "_low", "_high", "_general_low", "_general_high"
    return {
        f"bd_mos{end}": each
        for end, each in zip(ends, (mean[0], *here, *general_interval(known)), strict=True)
    }


def _rows(
    contents: Mapping[str, Curves], pools: Mapping[str, list[str]], anchor: str, test: str, variant: str
) -> Iterator[dict[str, object]]:
    both = {
        name: (each[anchor, variant], each[test, variant])
        for name, each in contents.items()
        if (anchor, variant) in each and (test, variant) in each
    }
    own = {name: bd_rate([ladders]) for name, ladders in both.items()}
    gains = {name: score_gains(*ladders) for name, ladders in both.items()}
    labels = {"anchor": anchor, "test": test, "variant": variant}
    for name, members in pools.items():
        if sum(member in own for member in members) > 1:
            defined = [both[m] for m in members if m in own and not np.isnan(own[m].percent)]
            found = bd_rate(defined or [both[m] for m in members if m in own])
            gain = _bd_mos([gains[m] for m in members if m in own])
            yield {"content": name, **labels, **asdict(found), "contents": len(defined), **gain}
    for name, found in own.items():
        count = int(not np.isnan(found.percent))
        yield {"content": name, **labels, **asdict(found), "contents": count, **_bd_mos([gains[name]])}


def pools_of(scales: Sequence[Scale]) -> dict[str, list[str]]:
    names, pools = {scale.name for scale in scales}, dict[str, list[str]]()
    for scale in scales:
        pools.setdefault(unused(f"({scale.group.label or 'all'})", names), []).append(scale.name)
    return pools


def _bd_rates(rungs: pd.DataFrame, scales: Sequence[Scale], options: Options) -> pd.DataFrame | None:
    estimated = [scale for scale in scales if scale.estimate]
    draws = resampled([s.estimate for s in estimated if s.estimate], options.resamples, options.seed)
    scores = {scale.name: scale.scores[None] for scale in scales}
    scores |= {scale.name: each for scale, each in zip(estimated, draws, strict=True)}
    rows_of, contents, pools = rungs.groupby("content"), {}, pools_of(scales)
    for scale in scales:
        own = rows_of.get_group(scale.name)
        contents[scale.name] = curves(
            own, scores[scale.name][:, np.searchsorted(scale.conditions, own["condition"])]
        )
    codecs = list(rungs["codec"].unique())
    rows = [
        row
        for anchor, test in combinations(codecs, 2)
        if len(codecs) <= _MOST_CODECS or anchor == codecs[0]
        for variant in [BEST, *rungs["variant"].unique()]
        for row in _rows(contents, pools, anchor, test, variant)
    ]
    if not rows:
        return None
    table = pd.DataFrame(rows).rename(columns={"percent": "bd_rate", "low": "ci_low", "high": "ci_high"})
    # The envelope never falls, but only because the curves under it were levelled.
    rising = table.groupby(["content", "anchor", "test"])["monotonic"].transform("all")
    table["monotonic"] = table["monotonic"].mask(table["variant"] == BEST, rising)
    last = ["general_low", "general_high", "p"]
    return table[[*table.columns.drop(last), *last]].astype({"monotonic": int})


def is_confounded(scale: Scale, conditions: pd.Series) -> bool:
    at = np.searchsorted(scale.conditions, conditions)
    i, j = np.triu_indices(len(at), 1)
    return scale.estimate is not None and bool(scale.estimate.hidden_by_order(at[i], at[j]).any())


def ladders(
    scales: Sequence[Scale],
    factors: Sequence[pd.DataFrame],
    options: Options,
    design: Design,
    *,
    unconfirmed: bool,
) -> Ladders | None:
    scales = [scale for scale in scales if scale.group.kind == "content"]
    if not factors or not (rungs := find_rungs(scales, design.sources, factors)):
        return None
    conditions = dict(list(rungs.table.groupby("content")["condition"]))
    scales = [scale for scale in scales if scale.name in conditions]
    if unconfirmed:
        return Ladders(rungs, None, "the reading of the votes is not confirmed")
    if any(scale.estimate and is_confounded(scale, conditions[scale.name]) for scale in scales):
        return Ladders(rungs, None, "the order of presentation is confounded with the condition")
    table = _bd_rates(rungs.table, scales, options)
    withheld = "no content has two codecs with two bitrates each" * (table is None)
    return Ladders(rungs, table, withheld, pools_of(scales))
