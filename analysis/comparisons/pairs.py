"""Tests on the pairs that were compared directly."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.comparisons.exact import barnard_p, binomial_p, holm
from analysis.comparisons.pooling import Pool

FEWEST_COMPARISONS = 11
ALPHA = 0.05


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


def verdicts(pairs: pd.DataFrame) -> pd.Series:
    """Per pair: "untested", "neither", "barnard" (that test alone), or "both" (the binomial after Holm)."""
    # The mirrored table's p never exceeds the binomial's, so the binomial test decides "both" alone.
    cases = [pairs["p_binomial"].isna(), pairs["p_binomial_holm"] < ALPHA, pairs["p_barnard"] < ALPHA]
    return pd.Series(np.select(cases, ["untested", "both", "barnard"], "neither"), pairs.index)
