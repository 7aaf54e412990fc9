"""How well objective metrics predict the votes.

The ROC analyses are those of Krasula, Fliegel, Le Callet and Klíma (QoMEX 2016). Only stimuli of the same
content are set against each other, as scores of different contents share no scale.
"""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.errors import VotesError
from analysis.inference.estimate import ZERO
from analysis.inference.scale import Scale
from analysis.inference.significance import ALPHA
from analysis.ratings.prediction import predict
from analysis.selection import as_text
from analysis.words import hint, quoted

_DISTORTIONS = ("mse", "blocking", "ringing", "flicker", "b_dif", "nnzp", "l_w")  # as `measure` names them


def auc(positives: Floats, negatives: Floats) -> float:
    """The chance that a positive case scores above a negative one, with equal scores counting half."""
    if not (len(positives) and len(negatives)):
        return np.nan
    ordered = np.sort(negatives)
    below = np.searchsorted(ordered, positives, "left") + np.searchsorted(ordered, positives, "right")
    return float(below.mean() / 2 / len(ordered))


def _performance(
    scales: Sequence[Scale], differences: pd.DataFrame, values: Sequence[Floats]
) -> dict[str, float]:
    from scipy.stats import kendalltau, spearmanr

    spearman, kendall, gaps, measured = [], [], [], []
    for scale, value in zip(scales, values, strict=True):
        known = ~np.isnan(value)
        scores = scale.scores.round(9)[known]
        if (
            len(set(scores)) > 1
        ):  # a metric that cannot tell them apart has no correlation, rather than none known
            varies = len(set(value[known])) > 1
            spearman.append(spearmanr(value[known], scores).statistic if varies else 0)
            kendall.append(kendalltau(value[known], scores).statistic if varies else 0)
        i, j = scale.pairs
        # Two infinite PSNRs are equal.
        gap = np.subtract(value[i], value[j], out=np.zeros(len(i)), where=value[i] != value[j])
        gaps.append(gap)
        measured.append(known[i] & known[j])
    gap, both = np.concatenate(gaps), np.concatenate(measured)
    gap = np.where(differences["difference"] < 0, -gap, gap)[both]  # the preferred one's lead by the metric
    differs = differences["p"].to_numpy()[both] < ALPHA
    return {
        "spearman": float(np.mean(spearman)) if spearman else np.nan,
        "kendall": float(np.mean(kendall)) if kendall else np.nan,
        "auc_different_similar": auc(np.abs(gap[differs]), np.abs(gap[~differs])),
        "auc_better_worse": auc(gap[differs], -gap[differs]),
        "correct": float(np.mean(gap[differs] > 0)) if differs.any() else np.nan,
        "stimuli": sum(int(np.count_nonzero(~np.isnan(value))) for value in values),
        "different_pairs": int(differs.sum()),
        "similar_pairs": int((~differs).sum()),
    }


def _predicted(scales: Sequence[Scale], values: Floats) -> dict[str, float]:
    """Over all stimuli, where the scores of different contents share a scale, as the MOS does."""
    if scales[0].reference != ZERO:
        return {}
    scores, high = np.concatenate([s.scores for s in scales]), np.concatenate([s.high for s in scales])
    return asdict(found) if (found := predict(values, scores, high - scores)) else {}


def evaluate(
    metrics: pd.DataFrame, scales: Sequence[Scale], differences: pd.DataFrame, lower_is_better: Sequence[str]
) -> tuple[pd.DataFrame, dict[str, Floats], list[str]]:
    """A row per metric, best first; each one's values; and the stimuli that the metrics do not have."""
    scales = [scale for scale in scales if scale.group.kind == "content"]
    differences = differences[differences["content"].isin([scale.name for scale in scales])]
    if "condition" not in metrics:
        raise VotesError("The table of metrics needs a column 'condition'.")
    by_content = "content" in metrics and any(scale.group.contents != [""] for scale in scales)
    labels = ["content", "condition"] if by_content else ["condition"]
    table = (
        metrics.drop(columns=["content", "condition"], errors="ignore").select_dtypes("number").astype(float)
    )
    for name in lower_is_better:
        if name not in table:
            raise VotesError(f"--lower-is-better: no metric '{name}'. {hint(name, table.columns)}")
    keys = list(zip(*(as_text(metrics[label]) for label in labels), strict=True))
    row_of = {key: at for at, key in enumerate(keys)}
    if len(row_of) < len(keys):
        twice = next(key for at, key in enumerate(keys) if row_of[key] != at)
        raise VotesError(f"The table of metrics has several rows for {quoted(twice)}. Keep one.")

    wanted = [[(s.group.name, name)[-len(labels) :] for name in s.conditions] for s in scales]
    rows = [[row_of.get(key, -1) for key in each] for each in wanted]
    results, values = [], {}
    for name in table:
        lower = name in lower_is_better or str(name).casefold().removesuffix("_y") in _DISTORTIONS
        column = np.append(table[name].to_numpy() * (-1 if lower else 1), np.nan)
        performance = _performance(scales, differences, [column[each] for each in rows])
        oriented = column[np.concatenate(rows)]
        values[name] = -oriented if lower else oriented
        results.append(
            {
                "metric": name,
                "better": "lower" if lower else "higher",
                **performance,
                **_predicted(scales, oriented),
            }
        )
    if not results:
        raise VotesError("The table of metrics has no column of numbers.")
    ranked = pd.DataFrame(results).sort_values(["auc_better_worse", "spearman"], ascending=False)
    return (
        ranked.reset_index(drop=True),
        values,
        [" ".join(k) for each in wanted for k in each if k not in row_of],
    )


def metric_table(
    measured: pd.DataFrame | None,
    own: pd.DataFrame | None,
    scales: Sequence[Scale],
    differences: pd.DataFrame,
    lower_is_better: Sequence[str],
    notes: list[str],
) -> tuple[pd.DataFrame | None, dict[str, Floats]]:
    """For the user's own metrics if there are any, or else for those that the study measured."""
    metrics = measured if own is None else own
    if metrics is None or (own is None and metrics.empty):
        if lower_is_better:
            raise VotesError("--lower-is-better names a metric, and there are none. Give --metrics FILE.")
        return None, {}
    performance, values, missing = evaluate(metrics, scales, differences, lower_is_better)
    if own is not None and not performance["stimuli"].any():
        raise VotesError(
            f"--metrics: no row matches the votes, which have stimuli such as {quoted(missing[:3])}."
        )
    if missing:
        notes.append(f"The objective metrics have no values for {quoted(missing, 5)}.")
    return performance, values
