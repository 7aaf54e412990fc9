"""Tests on the pairs that were compared directly."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from analysis.comparisons.exact import barnard_p, binomial_p
from analysis.comparisons.pooling import Pool
from analysis.inference.significance import ALPHA, holm

FEWEST_COMPARISONS = 11


def _pool_table(pool: Pool) -> pd.DataFrame:
    votes = pool.compared
    first, second, pair = votes.pairs
    wins, losses, ties = (np.bincount(pair[votes.share == s], minlength=len(first)) for s in (1, 0, 0.5))
    tested = wins + losses + ties >= FEWEST_COMPARISONS
    barnard = np.full(len(first), np.nan)
    counts = np.sort([wins[tested], losses[tested]], axis=0).T.tolist()
    barnard[tested] = [barnard_p(few, many, many, few) for few, many in counts]
    binomial = np.where(tested, binomial_p(wins, losses), np.nan)
    return pd.DataFrame(
        {
            "content": pool.name,
            "a": [votes.conditions[at] for at in first],
            "b": [votes.conditions[at] for at in second],
            "wins_a": wins,
            "wins_b": losses,
            "p_barnard": barnard,
            "p_binomial": binomial,
            "p_barnard_holm": holm(barnard),
            "p_binomial_holm": holm(binomial),
            "ties": ties,
        }
    )


def pair_table(pools: Sequence[Pool]) -> pd.DataFrame:
    """Barnard's test on [[a, b], [b, a]], as Li et al. (2014) report it, beside the exact binomial test.

    Ties say nothing about direction, so neither test counts them.
    """
    return pd.concat(map(_pool_table, pools), ignore_index=True)


def _two_groups(pool: Pool, in_second: Mapping[str, bool], names: Sequence[str]) -> pd.DataFrame:
    votes = pool.compared
    first, second, _ = votes.pairs
    won, total = votes.by_observer()
    # The test is exact only for independent answers, so each observer gives one per pair: their majority.
    lead = 2 * won - total
    side = np.array([in_second.get(name, -1) for name in votes.observers])
    counts = np.array(
        [(side == group).astype(int) @ leaning for group in (0, 1) for leaning in (lead > 0, lead < 0)]
    )
    both = (counts[:2].sum(axis=0) > 0) & (counts[2:].sum(axis=0) > 0)
    p = [barnard_p(*table) for table in counts[:, both].T.tolist()]
    return pd.DataFrame(
        {
            "content": pool.name,
            "a": [votes.conditions[at] for at in first[both]],
            "b": [votes.conditions[at] for at in second[both]],
            "group_1": names[0],
            "group_2": names[1],
            **dict(zip(["wins_a_1", "wins_b_1", "wins_a_2", "wins_b_2"], counts[:, both], strict=True)),
            "p_barnard": np.array(p, dtype=float),
        }
    )


def group_table(pools: Sequence[Pool], in_second: Mapping[str, bool], names: Sequence[str]) -> pd.DataFrame:
    """Do two groups of observers judge a pair differently? This is Barnard's test in its proper use.

    Holm's adjustment is over all contents. Pooled counts mix contents that the groups may not share, so
    they are adjusted apart, and no claim rests on them.
    """
    table = pd.concat([_two_groups(pool, in_second, names) for pool in pools], ignore_index=True)
    single = table["content"].isin([pool.name for pool in pools if pool.group.kind == "content"])
    return table.assign(p_barnard_holm=table["p_barnard"].groupby(single).transform(holm))


def verdicts(pairs: pd.DataFrame) -> pd.Series:
    """Which tests are significant for each pair: "untested", "neither", "barnard" (only that), or "both"
    (also the binomial test after Holm's adjustment).
    """
    # The mirrored table's p never exceeds the binomial's, so the binomial test decides "both" alone.
    cases = [pairs["p_binomial"].isna(), pairs["p_binomial_holm"] < ALPHA, pairs["p_barnard"] < ALPHA]
    return pd.Series(np.select(cases, ["untested", "both", "barnard"], "neither"), pairs.index)
