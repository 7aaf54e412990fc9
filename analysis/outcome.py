"""From one selection of the votes to its scores, differences and claims."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.cohorts import Cohorts
from analysis.comparisons import pairs, scoring, screening
from analysis.inference import claims
from analysis.inference.differences import difference_table
from analysis.inference.grouping import unused
from analysis.inference.interactions import p_same_scores
from analysis.inference.scale import Scale, main_scales
from analysis.ratings import ccr
from analysis.ratings.scoring import score as score_ratings
from analysis.ratings.screening import screen as screen_ratings
from analysis.results import Outcome
from analysis.schema import Task
from analysis.scored import Request, Scored, Screened


@dataclass(frozen=True)
class Statistics:
    """All that differs between tasks."""

    score: Callable[[pd.DataFrame, Request], Scored]
    screen: Callable[[pd.DataFrame, Request], Screened]


_SINGLY = Statistics(score_ratings, screen_ratings)
STATISTICS: dict[Task, Statistics] = {
    "pairs": Statistics(scoring.score, screening.screen),
    "acr": _SINGLY,
    "acr-hr": _SINGLY,
    "dcr": _SINGLY,
    "ccr": Statistics(ccr.score, screen_ratings),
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


def _cohort_claims(
    scored: Scored, main: Sequence[Scale], cohorts: Cohorts
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The claims, and for pairs the table of exact tests, whose rows for single contents bear claims too."""
    tests = claims.observer_group_tests(main, cohorts.in_second)
    if not isinstance(scored, scoring.ScoredPairs):
        return claims.holding(claims.GROUPS_DIFFER, tests), None
    table = pairs.group_table(scored.pools, cohorts.in_second, cohorts.names)
    singles = {pool.name for pool in scored.pools if pool.group.kind == "content"}
    exact = table[table["content"].isin(singles)][["content", "a", "b", "p_barnard"]]
    pooled = [test for test in tests if test[0] not in singles]
    return claims.holding(claims.GROUPS_DIFFER, pooled, list(exact.itertuples(index=False, name=None))), table


def outcome(
    table: pd.DataFrame,
    request: Request,
    margin: float | None,
    divisions: Sequence[Cohorts],
    *,
    silent: bool = False,
) -> Outcome:
    """`silent` withholds every claim."""
    scored = STATISTICS[request.task].score(table, request)
    main = main_scales(scored.scales)
    differences = difference_table(scored.scales, margin)

    compared = [_cohort_claims(scored, main, cohorts) for cohorts in divisions]
    tests = claims.content_group_tests(main, unused("(all)", table["content"].unique()))
    contrast = claims.holding(claims.GROUPS_DIFFER, tests)
    found = [
        claims.of_differences(main, differences),
        claims.holding(claims.DEPENDS, [(scale.name, "", "", p_same_scores(scale)) for scale in main]),
        claims.holding(claims.SIDE_BIAS, scored.sides),
        *(rows for rows, _ in compared),
        contrast,
    ]
    return Outcome(
        scored,
        main,
        _score_table(scored.scales),
        differences,
        claims.joined([] if silent else found),
        [] if silent else [(cohorts, rows) for cohorts, (rows, _) in zip(divisions, compared, strict=True)],
        contrast if tests and not silent else None,
        compared[0][1] if compared else None,
    )
