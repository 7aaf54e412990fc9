"""The differences between every two conditions of a scale, even if never compared, and the means over
contents.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Indices
from analysis.inference.estimate import less
from analysis.inference.scale import Scale, main_scales
from analysis.inference.significance import Measured, holm


def _measured(scale: Scale, i: Indices, j: Indices) -> Floats:
    """Three rows for these contents, then three for contents like these."""
    if scale.estimate is None:
        return np.full((6, len(i)), np.nan)
    both = scale.estimate.difference(i, j), scale.estimate.in_general(i, j)
    return np.array([row for each in both for row in (each.value, each.se, each.df)])


def _intervals(here: Measured, general: Measured) -> dict[str, Floats]:
    names = "ci_low", "ci_high", "general_low", "general_high"
    return dict(zip(names, (*here.interval(), *general.interval()), strict=True))


def difference_table(scales: Sequence[Scale], margin: float | None) -> pd.DataFrame:
    """The table of differences.

    Holm's adjustment treats the answer's scales as one family, and each other scale alone.
    """
    pairs = [scale.pairs for scale in scales]
    each = list(zip(scales, pairs, strict=True))
    owner = np.repeat(np.arange(len(scales)), [len(i) for i, _ in pairs])
    rows = np.concatenate([_measured(scale, *pair) for scale, pair in each], axis=1)
    here, general = Measured(*rows[:3]), Measured(*rows[3:])

    main = set(main_scales(scales))
    family = np.array([-1 if scale in main else at for at, scale in enumerate(scales)])[owner]
    order = np.argsort(family, kind="stable")
    families = np.split(order, np.flatnonzero(np.diff(family[order])) + 1)

    def tested(name: str, p: Floats) -> dict[str, Floats]:
        adjusted = np.empty(len(p))
        for members in families:
            adjusted[members] = holm(p[members])
        return {name: p, f"{name}_holm": adjusted}

    coarse = np.array([scale.estimate is not None and scale.estimate.coarse for scale in scales])[owner]
    within = np.where(coarse, np.nan, here.p_within(margin)) if margin else np.full(len(owner), np.nan)
    return pd.DataFrame(
        {
            "content": [scales[at].name for at in owner.tolist()],
            "a": [scale.conditions[at] for scale, (i, _) in each for at in i],
            "b": [scale.conditions[at] for scale, (_, j) in each for at in j],
            "difference": np.concatenate([less(scale.scores, *pair) for scale, pair in each]),
            **tested("p", here.p()),
            "estimate": here.value,
            **_intervals(here, general),
            **tested("p_general", general.p()),
            **tested("p_equivalent", within),
        }
    )


def mean_table(scales: Sequence[Scale]) -> pd.DataFrame | None:
    """Each condition's mean over contents, with confidence intervals for these contents and for contents like
    them.
    """
    tables = []
    for scale in (scale for scale in scales if scale.parts):
        every = np.arange(len(scale.conditions))
        rows = _measured(scale, every, np.full_like(every, scale.reference))
        named = {"content": scale.name, "condition": scale.conditions, "score": rows[0]}
        intervals = _intervals(Measured(*rows[:3]), Measured(*rows[3:]))
        tables.append(pd.DataFrame({**named, **intervals, "contents": len(scale.contents)}))
    return pd.concat(tables, ignore_index=True) if tables else None
