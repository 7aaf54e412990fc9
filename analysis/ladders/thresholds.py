"""The bitrate at which each codec comes within one JND of the reference."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.inference.scale import Scale
from analysis.ladders.bd_rate import Ladder, levelled, sorted_rungs
from analysis.ladders.rungs import Rungs
from analysis.ladders.savings import curves, is_confounded, pools_of, resampled
from analysis.options import Options

_COLUMNS = ["content", "codec", "variant", "bitrate", "ci_low", "ci_high", "contents", "outside"]


def crossing(ladder: Ladder) -> Floats:
    """Return the logarithm of the bitrate at which each row of scores reaches −1.

    Nothing is extrapolated: it is −inf if the lowest rung is above that, and inf if the highest is below.
    """
    rates, scores = sorted_rungs(ladder)
    return np.array([np.interp(-1, row, rates, left=-np.inf, right=np.inf) for row in levelled(scores)])


def _summary(crossings: Sequence[Floats]) -> tuple[float, float, float, int, str]:
    """Return the geometric mean over the contents that cross, its confidence interval, and their number.

    The last value says on which side of the ladder the threshold lies, if no content crosses.
    """
    found = [each for each in crossings if np.isfinite(each[0])]
    if not found:
        sides = {"below" if each[0] < 0 else "above" for each in crossings}
        return np.nan, np.nan, np.nan, 0, sides.pop() if len(sides) == 1 else "both"
    with np.errstate(invalid="ignore"):  # A resample that leaves the ladders at both ends counts at both.
        value, *others = np.mean(found, axis=0)
    low = high = np.nan
    if others:
        low = np.quantile(np.where(np.isnan(others), -np.inf, others), 0.025, method="lower")
        high = np.quantile(np.where(np.isnan(others), np.inf, others), 0.975, method="higher")
    value, low, high = (float(np.exp(each)) if np.isfinite(each) else np.nan for each in (value, low, high))
    return value, low, high, len(found), ""


def _rows(scales: Sequence[Scale], rungs: Rungs, options: Options) -> Iterator[tuple[object, ...]]:
    draws = resampled([scale.estimate for scale in scales if scale.estimate], options.resamples, options.seed)
    found: dict[tuple[str, str], dict[str, Floats]] = {}
    for scale, scores in zip(scales, draws, strict=True):
        own = rungs.table[rungs.table["content"] == scale.name]
        relative = (
            scores[:, np.searchsorted(scale.conditions, own["condition"])] - scores[:, [scale.reference]]
        )
        for curve, ladder in curves(own, relative).items():
            found.setdefault(curve, {})[scale.name] = crossing(ladder)
    for name, members in pools_of(scales).items():
        for curve, contents in found.items():
            if len(crossings := [contents[each] for each in members if each in contents]) > 1:
                yield name, *curve, *_summary(crossings)
    for curve, contents in found.items():
        yield from ((name, *curve, *_summary([each])) for name, each in contents.items())


def threshold_table(scales: Sequence[Scale], rungs: Rungs, options: Options) -> pd.DataFrame | None:
    """Return jnd_bitrates.csv. The scales are Thurstone's, with the reference at 0."""
    conditions = {name: list(rows) for name, rows in rungs.table.groupby("content")["condition"]}
    usable = [
        scale
        for scale in scales
        if scale.name in conditions
        and scale.estimate
        and not is_confounded(scale, pd.Series([*conditions[scale.name], options.reference]))
    ]
    rows = list(_rows(usable, rungs, options)) if usable else []
    return pd.DataFrame(rows, columns=_COLUMNS) if rows else None
