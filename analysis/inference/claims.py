"""Every statement of the report's answer, as rows.

Each kind of claim is one family under Holm's adjustment.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.inference.interactions import p_same_for_observers, p_same_on_contents
from analysis.inference.scale import Scale
from analysis.inference.significance import ALPHA, holm

COLUMNS = ["content", "kind", "a", "b", "p"]
BETTER, IN_GENERAL, EQUIVALENT = "better", "better-in-general", "equivalent"
DEPENDS, SIDE_BIAS, GROUPS_DIFFER = "depends-on-content", "side-bias", "groups-differ"
PRIMARY, PRIMARY_EQUIVALENT = "primary", "primary-equivalent"
MAIN_EFFECT, INTERACTION, LEVEL_BETTER = "main-effect", "interaction", "level-better"
METRIC_BETTER, LESS_BITRATE = "metric-better", "less-bitrate"
GENERAL = "-in-general"  # after a kind, it makes the same claim for contents like these

Test = tuple[str, str, str, float]  # content, a, b and p


def holding(kind: str, *families: Sequence[Test], shares: int = 1) -> pd.DataFrame:
    """The tests that hold. Several families share the 5% equally, and so do `shares` such calls."""
    made = [family for family in families if not all(np.isnan(p) for *_, p in family)]
    rows = [
        (content, kind, a, b, p)
        for family in made
        for (content, a, b, _), p in zip(
            family, holm([p for *_, p in family]) * len(made) * shares, strict=True
        )
        if p < ALPHA
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def significant(kind: str, table: pd.DataFrame, column: str, *, by: str | None = None) -> pd.DataFrame:
    """Make a claim of each row with a significant p in the column. Where `by` is below 0, b is ahead."""
    rows = table[table[column] < ALPHA]
    ahead, a, b = rows[by] >= 0 if by else True, rows["a"].to_numpy(), rows["b"].to_numpy()
    claims = (
        rows["content"].to_numpy(),
        kind,
        np.where(ahead, a, b),
        np.where(ahead, b, a),
        rows[column].to_numpy(),
    )
    return pd.DataFrame(dict(zip(COLUMNS, claims, strict=True)))


def of_differences(main: Sequence[Scale], differences: pd.DataFrame) -> pd.DataFrame:
    table = differences[differences["content"].isin([scale.name for scale in main])]
    columns = {BETTER: "p_holm", IN_GENERAL: "p_general_holm", EQUIVALENT: "p_equivalent_holm"}
    return joined([significant(kind, table, column, by="estimate") for kind, column in columns.items()])


def _by_pair(name: str, conditions: Sequence[str], p: Floats) -> list[Test]:
    return [(name, a, b, each) for (a, b), each in zip(combinations(conditions, 2), p, strict=True)]


def observer_group_tests(main: Sequence[Scale], in_second: Mapping[str, bool]) -> list[Test]:
    return [
        test
        for scale in main
        if scale.estimate and scale.estimate.observers
        for test in _by_pair(scale.name, scale.conditions, p_same_for_observers(scale.estimate, in_second))
    ]


def content_group_tests(main: Sequence[Scale], everything: str) -> list[Test]:
    """Test whether each difference between conditions differs between the groups of contents.

    A difference that is significant in one group and not in another does not show that. With more than two
    groups, a pair's p-value is that of the two most different groups, with Bonferroni's correction.
    """
    alike: dict[tuple[str, ...], list[Scale]] = {}
    for scale in (scale for scale in main if scale.group.label):
        alike.setdefault(tuple(scale.conditions), []).append(scale)
    tests = []
    for conditions, scales in alike.items():
        p = [
            p_same_on_contents(one.estimate, other.estimate)
            for one, other in combinations(scales, 2)
            if one.estimate and other.estimate and one.group.label != other.group.label
        ]
        tests += _by_pair(everything, conditions, np.minimum(np.fmin.reduce(p) * len(p), 1)) if p else []
    return tests


def joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    filled = [table for table in tables if len(table)]
    return (
        pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=COLUMNS).astype({"p": float})
    )
