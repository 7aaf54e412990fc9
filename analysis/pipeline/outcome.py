"""From one selection of the votes to its scores, differences and claims."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from analysis.comparisons.scoring import score as score_pairs
from analysis.factors.claims import factor_claims
from analysis.factors.effects import factor_tests
from analysis.inference import claims
from analysis.inference.differences import difference_table
from analysis.inference.grouping import name_of_all
from analysis.inference.scale import Scale, main_scales
from analysis.inference.significance import ALPHA
from analysis.inference.task_model import Design, Progress, Scored, no_progress
from analysis.options import Options
from analysis.pipeline.primary import primary_claims, primary_table
from analysis.ratings.ccr import score as score_grades
from analysis.ratings.scoring import score as score_ratings
from analysis.votes.cohorts import Cohorts
from analysis.votes.schema import TaskName
from analysis.workings import Outcome

SCORERS: dict[TaskName, Callable[[pd.DataFrame, Options, Design, Progress], Scored]] = {
    "pairs": score_pairs,
    "acr": score_ratings,
    "acr-hr": score_ratings,
    "dcr": score_ratings,
    "ccr": score_grades,
}


def _score_table(scales: Sequence[Scale]) -> pd.DataFrame:
    columns = {"score": "scores", "se": "se", "ci_low": "low", "ci_high": "high"}
    return pd.DataFrame(
        {
            "content": [scale.name for scale in scales for _ in scale.conditions],
            "condition": [name for scale in scales for name in scale.conditions],
            **{
                name: np.concatenate([getattr(scale, own) for scale in scales])
                for name, own in columns.items()
            },
            "method": [scale.method for scale in scales for _ in scale.conditions],
        }
    )


def outcome(
    table: pd.DataFrame,
    options: Options,
    design: Design,
    divisions: Sequence[Cohorts],
    *,
    alpha: float = ALPHA,
    progress: Progress = no_progress,
) -> Outcome:
    """Analyse these votes. A claim is made where its adjusted p is below `alpha`."""
    scored = SCORERS[options.task](table, options, design, progress)
    main = main_scales(scored.scales)
    differences = difference_table(scored.scales, options.margin)
    factors = factor_tests(scored.scales, design)
    primary = primary_table(main, differences, factors.effects if factors else None, options)

    def allowed(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["p"] < alpha].reset_index(drop=True)

    compared = [scored.cohort_tests(cohorts) for cohorts in divisions]
    of_cohorts = [
        allowed(claims.holding(claims.GROUPS_DIFFER, *families, shares=cohorts.shares))
        for cohorts, (families, _) in zip(divisions, compared, strict=True)
    ]
    tests = claims.content_group_tests(main, name_of_all(table["content"].unique()))
    contrast = allowed(claims.holding(claims.GROUPS_DIFFER, tests))
    found = [
        *([] if primary is None else [primary_claims(primary)]),
        *([factor_claims(factors)] if factors else []),
        claims.of_differences(main, differences),
        claims.holding(claims.DEPENDS, [(scale.name, "", "", scale.p_same_scores) for scale in main]),
        claims.holding(claims.SIDE_BIAS, scored.sides),
        *of_cohorts,
        contrast,
    ]
    return Outcome(
        scored=scored,
        main=main,
        scores=_score_table(scored.scales),
        differences=differences,
        claims=allowed(claims.joined(found)),
        cohorts=list(zip(divisions, of_cohorts, strict=True)) if alpha else [],
        contrast=contrast if tests and alpha else None,
        observer_groups=compared[0][1] if compared else None,
        factors=factors,
        primary=primary,
    )
