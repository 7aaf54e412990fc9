"""The claims about factors."""

import numpy as np
import pandas as pd

from analysis.factors.effects import FactorTests
from analysis.inference.claims import GENERAL, INTERACTION, LEVEL_BETTER, MAIN_EFFECT, joined, significant


def level_name(factor: pd.Series, level: pd.Series) -> pd.Series:
    """Name levels as claims.csv does, as in codec=hevc."""
    return factor.astype(str) + "=" + level.astype(str)


def factor_claims(found: FactorTests) -> pd.DataFrame:
    """Two levels are claimed to differ only if their factor's main effect is significant too.

    Each factor's differences are a family of their own, so this keeps many factors from adding up errors.
    """
    anova, effects, tables = found.anova.assign(a=found.anova["effect"], b=""), found.effects, []
    main = anova[anova["factors"] == 1]
    levels = effects.assign(**{side: level_name(effects["factor"], effects[side]) for side in "ab"})
    gates = effects[["content", "factor"]].merge(
        main, "left", left_on=["content", "factor"], right_on=["content", "a"]
    )
    for column, end in ("p_holm", ""), ("p_general_holm", GENERAL):
        gated = np.maximum(levels[column].to_numpy(float), gates[column].to_numpy(float))
        tables += [
            significant(MAIN_EFFECT + end, main, column),
            significant(INTERACTION + end, anova[anova["factors"] > 1], column),
            significant(LEVEL_BETTER + end, levels.assign(p=gated), "p", by="difference"),
        ]
    return joined(tables)
