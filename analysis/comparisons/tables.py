"""The tables that only pairs have: fits.csv, intervals.csv and some columns of differences.csv."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from analysis.arrays import Floats
from analysis.comparisons import ties
from analysis.comparisons.linked import Fitted
from analysis.inference.estimate import between
from analysis.inference.order import OrderEffect
from analysis.inference.scale import Scale


def interval_table(fits: Sequence[Fitted]) -> pd.DataFrame:
    columns = {
        "content": [each.name for each in fits for _ in each.fit.scores],
        "condition": [name for each in fits for name in each.votes.conditions],
        "score": np.concatenate([each.fit.scores for each in fits]),
    }
    for kind in ("wald", "bootstrap"):
        rows = np.concatenate([each.interval(kind) for each in fits], axis=1)
        columns |= {
            f"{kind}_{name}": row for name, row in zip(("se", "ci_low", "ci_high"), rows, strict=True)
        }
    return pd.DataFrame(columns)


def fit_row(each: Fitted, p_same_scores: float, order: OrderEffect) -> dict[str, object]:
    return {
        "content": each.name,
        "pooled": int(each.pool.group.kind != "content"),
        "contents": len(each.votes.contents),
        "reference": each.votes.conditions[each.reference],
        "conditions": len(each.votes.conditions),
        "votes": len(each.votes),
        "method": each.fit.method,
        "deviance": each.fit.deviance,
        "df": each.fit.df,
        "p_deviance": chdtrc(each.fit.df, each.fit.deviance) if each.fit.df else np.nan,
        "p_same_scores": p_same_scores,
        "resamples": 0 if each.resampled is None else len(each.resampled),
        "order": order.value * each.model.unit if order.measured else np.nan,
        "order_se": order.se * each.model.unit if order.measured else np.nan,
        "tie_parameter": each.davidson.nu if each.davidson else np.nan,
    }


def _shares(scale: Scale, fits: Mapping[str, Fitted]) -> Floats:
    """For every two conditions: a's fitted wins, ties and losses, as a mean over the contents.

    Sparse votes give no such mean, and the fit to all of them takes its place.
    """
    i, j = np.triu_indices(len(scale.conditions), 1)
    shares = []
    is_plain = scale.parts and scale.estimate and not scale.estimate.weighted
    for each in (fits[part.name] for part in (scale.parts if is_plain else [scale])):
        at = np.searchsorted(each.votes.conditions, scale.conditions)
        if each.davidson:
            scores = each.davidson.scores[at]
            shares.append(ties.shares(scores[i] - scores[j], each.davidson.nu))
        else:
            won = each.model.probability((each.fit.scores[at[i]] - each.fit.scores[at[j]]) / each.model.unit)
            shares.append(np.array([won, np.zeros(len(won)), 1 - won]))
    return np.mean(shares, axis=0)


def difference_columns(scale: Scale, fits: Mapping[str, Fitted]) -> Floats:
    each, (i, j) = fits[scale.name], np.triu_indices(len(scale.conditions), 1)
    errors = [np.sqrt(between(each.covariance(kind), i, j)) for kind in ("wald", "bootstrap")]
    davidson = each.davidson.scores[i] - each.davidson.scores[j] if each.davidson else i * np.nan
    return np.array([*errors, *_shares(scale, fits), davidson])
