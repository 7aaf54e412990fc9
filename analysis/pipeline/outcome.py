"""From one selection of the votes to its scores, differences and claims."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from analysis.comparisons.scoring import score as score_pairs
from analysis.inference import claims
from analysis.inference.differences import difference_table
from analysis.inference.grouping import name_of_all
from analysis.inference.scale import Scale, main_scales
from analysis.inference.task_model import Design, Progress, Scored, no_progress
from analysis.options import Options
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
    silent: bool = False,
    progress: Progress = no_progress,
) -> Outcome:
    """`silent` withholds every claim."""
    scored = SCORERS[options.task](table, options, design, progress)
    main = main_scales(scored.scales)
    differences = difference_table(scored.scales, options.margin)

    compared = [scored.cohort_tests(cohorts) for cohorts in divisions]
    of_cohorts = [
        claims.holding(claims.GROUPS_DIFFER, *families, shares=cohorts.shares)
        for cohorts, (families, _) in zip(divisions, compared, strict=True)
    ]
    tests = claims.content_group_tests(main, name_of_all(table["content"].unique()))
    contrast = claims.holding(claims.GROUPS_DIFFER, tests)
    found = [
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
        claims=claims.joined([] if silent else found),
        cohorts=[] if silent else list(zip(divisions, of_cohorts, strict=True)),
        contrast=contrast if tests and not silent else None,
        observer_groups=compared[0][1] if compared else None,
    )
