"""Confidence intervals of the metrics' performance, and tests between metrics, for contents like these.

The stimuli of one content are not independent, so each content is left out in turn (the jackknife). With few
contents, this keeps its coverage better than resampling them does.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Indices
from analysis.inference.estimate import FEWEST_CONTENTS
from analysis.inference.significance import Measured, holm
from analysis.ratings.prediction import FEWEST_STIMULI, mapping

_MOST_FOLDS = 20  # more contents are left out in this many groups
_MOST_METRICS = 30  # of which every two are compared; more are only set against the first
_NEARLY_ONE = 1 - 1e-9


def _jackknife(replicates: Floats) -> Measured:
    """Take a statistic of all contents, followed by its values with each content left out."""
    whole, left_out = replicates[:1], replicates[1:]
    count = len(left_out)
    se = np.sqrt((count - 1) * left_out.var()) if count >= FEWEST_CONTENTS else np.nan
    return Measured(whole, np.array([se]), np.array([max(count - 1.0, 1)]))


def _interval(replicates: Floats) -> tuple[Floats, Floats]:
    """Return the interval of a measure of fit, which flatters a metric on the contents that it was mapped to.

    So the interval is widened on one side by the jackknife's estimate of that bias. A few contents often hold
    most of the error, and Satterthwaite's degrees of freedom allow for that.
    """
    found, left_out = _jackknife(replicates), replicates[1:]
    if np.isnan(found.se[0]):
        return found.interval()
    squares, bias = (
        np.square(left_out - left_out.mean()),
        (len(left_out) - 1) * (left_out.mean() - replicates[0]),
    )
    effective = squares.sum() ** 2 / max(np.square(squares).sum(), 1e-300)
    low, high = replace(found, df=np.minimum(found.df, max(2 * effective, FEWEST_CONTENTS - 1))).interval()
    return low - max(bias, 0), high - min(bias, 0)


def _mean_replicates(values: Floats) -> Floats:
    known = values[~np.isnan(values)]
    if len(known) < 2:
        return np.full(1, known[0] if len(known) else np.nan)
    return np.append(known.mean(), (known.sum() - known) / (len(known) - 1))


def _mapped_replicates(metric: Floats, mos: Floats, content: Indices) -> tuple[Floats, Floats]:
    """Return replicates of Pearson's r and of the RMSE. The mapping is fitted again for each of them."""
    fold = np.unique(content, return_inverse=True)[1] % _MOST_FOLDS
    found = np.full((2, fold.max(initial=-1) + 2), np.nan)
    for at in range(found.shape[1]):
        x, y = metric[fold != at - 1], mos[fold != at - 1]
        if len(x) >= FEWEST_STIMULI and np.ptp(y) > 1e-9:
            squares = np.square(mapping(x, y)(x) - y).sum()
            found[:, at] = np.sqrt(max(1 - squares / (len(y) * y.var()), 0)), np.sqrt(squares / (len(y) - 4))
    return found[0], found[1]


def _fisher(r: Floats) -> Floats:
    return np.arctanh(np.clip(r, -_NEARLY_ONE, _NEARLY_ONE))


def general_intervals(
    spearman: Floats, metric: Floats, mos: Floats | None, content: Indices
) -> dict[str, float]:
    """Return one metric's columns. `spearman` is by content, and the other arrays are by stimulus."""
    ends = {"spearman": np.clip(_jackknife(_mean_replicates(spearman)).interval(), -1, 1)}
    if mos is not None:
        known = np.isfinite(metric)
        pearson, rmse = _mapped_replicates(metric[known], mos[known], content[known])
        ends["pearson"] = np.tanh(_interval(_fisher(pearson))).clip(min=0)
        ends["rmse"] = np.exp(_interval(np.log(rmse + 1e-12)))
    return {
        f"{name}_general_{end}": float(value[0])
        for name, both in ends.items()
        for end, value in zip(("low", "high"), both, strict=True)
    }


def metric_differences(
    spearman: Mapping[str, Floats], metrics: Mapping[str, Floats], mos: Floats | None, content: Indices
) -> pd.DataFrame | None:
    """Test every two metrics on the contents and stimuli that both have. The best metric comes first."""
    cache: dict[tuple[str, bytes], Floats] = {}

    def pearson(name: str, known: np.ndarray, scores: Floats) -> Floats:
        if (key := (name, known.tobytes())) not in cache:
            cache[key] = _mapped_replicates(metrics[name][known], scores[known], content[known])[0]
        return cache[key]

    rows, names = [], list(spearman)
    for a, b in combinations(names, 2):
        if len(names) > _MOST_METRICS and a != names[0]:
            break
        replicates = _mean_replicates(spearman[a] - spearman[b])
        rows.append(("spearman", a, b, replicates[0], _jackknife(replicates).p()[0]))
        if mos is not None:
            one, other = (
                pearson(name, np.isfinite(metrics[a]) & np.isfinite(metrics[b]), mos) for name in (a, b)
            )
            rows.append(
                ("pearson", a, b, one[0] - other[0], _jackknife(_fisher(one) - _fisher(other)).p()[0])
            )
    table = pd.DataFrame(rows, columns=["measure", "a", "b", "difference", "p_general"])
    if table["p_general"].isna().all():
        return None
    table["p_general_holm"] = table["p_general"].groupby(table["measure"]).transform(holm)
    return table.sort_values("measure", kind="stable", ignore_index=True)
