"""How well objective metrics predict the votes.

The ROC analyses are those of Krasula, Fliegel, Le Callet and Klíma (QoMEX 2016). Only stimuli of the same
content are set against each other, as scores of different contents share no scale.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.errors import VotesError
from analysis.inference.claims import METRIC_BETTER, joined, significant
from analysis.inference.estimate import ZERO
from analysis.inference.scale import Scale
from analysis.inference.significance import ALPHA
from analysis.metric_tests import general_intervals, metric_differences
from analysis.ratings.prediction import predict
from analysis.votes.cells import as_text
from analysis.words import hint, quoted
from processing.metrics.catalogue import is_lower_better


@dataclass(frozen=True, eq=False)
class Judged:
    performance: pd.DataFrame  # a row per metric, best first
    values: Mapping[str, Floats]  # each metric's, for the contents' rows of the scores
    differences: pd.DataFrame | None  # the tests between metrics
    missing: list[str]  # the stimuli that the metrics do not have

    def claims(self, everything: str) -> pd.DataFrame:
        """Claim one metric better than another by Pearson's r where there is one, or else by Spearman's."""
        if self.differences is None:
            return joined([])
        rows = self.differences[self.differences["measure"] == self.differences["measure"].iloc[0]]
        return significant(METRIC_BETTER, rows.assign(content=everything), "p_general_holm", by="difference")

    @property
    def notes(self) -> list[str]:
        return [f"The objective metrics have no values for {quoted(self.missing, 5)}."] * bool(self.missing)


def _auc(positives: Floats, negatives: Floats) -> float:
    """The chance that a positive case scores above a negative one, with equal scores counting half."""
    if not (len(positives) and len(negatives)):
        return np.nan
    ordered = np.sort(negatives)
    below = np.searchsorted(ordered, positives, "left") + np.searchsorted(ordered, positives, "right")
    return float(below.mean() / 2 / len(ordered))


def _performance(
    scales: Sequence[Scale], differences: pd.DataFrame, values: Sequence[Floats]
) -> tuple[dict[str, float], Floats]:
    """Return a metric's measures within contents, and its rank correlation on each content."""
    from scipy.stats import kendalltau, spearmanr

    spearman, kendall, gaps, measured = np.full(len(scales), np.nan), [], [], []
    for at, (scale, value) in enumerate(zip(scales, values, strict=True)):
        known = ~np.isnan(value)
        scores = scale.scores.round(9)[known]
        if len(set(scores)) > 1:
            # A metric that cannot tell them apart has a correlation of 0, rather than an unknown one.
            varies = len(set(value[known])) > 1
            spearman[at] = spearmanr(value[known], scores).statistic if varies else 0
            kendall.append(kendalltau(value[known], scores).statistic if varies else 0)
        i, j = scale.pairs
        # Two infinite PSNRs are equal.
        gap = np.subtract(value[i], value[j], out=np.zeros(len(i)), where=value[i] != value[j])
        gaps.append(gap)
        measured.append(known[i] & known[j])
    gap, both = np.concatenate(gaps), np.concatenate(measured)
    gap = np.where(differences["estimate"] < 0, -gap, gap)[both]  # the preferred one's lead by the metric
    differs = differences["p"].to_numpy()[both] < ALPHA
    return {
        "spearman": float(np.nanmean(spearman)) if kendall else np.nan,
        "kendall": float(np.mean(kendall)) if kendall else np.nan,
        "auc_different_similar": _auc(np.abs(gap[differs]), np.abs(gap[~differs])),
        "auc_better_worse": _auc(gap[differs], -gap[differs]),
        "correct": float(np.mean(gap[differs] > 0)) if differs.any() else np.nan,
        "stimuli": sum(int(np.count_nonzero(~np.isnan(value))) for value in values),
        "different_pairs": int(differs.sum()),
        "similar_pairs": int((~differs).sum()),
    }, spearman


def _predicted(scales: Sequence[Scale], values: Floats) -> dict[str, float]:
    """Over all stimuli, where the scores of different contents share a scale, as the MOS does."""
    if scales[0].reference != ZERO:
        return {}
    scores, high = np.concatenate([s.scores for s in scales]), np.concatenate([s.high for s in scales])
    return asdict(found) if (found := predict(values, scores, high - scores)) else {}


def _rows(
    metrics: pd.DataFrame, scales: Sequence[Scale], sources: Mapping[str, str]
) -> tuple[list[list[int]], list[str]]:
    """For each scale, its conditions' rows among the metrics, or -1; and the stimuli that have none."""
    if "condition" not in metrics:
        raise VotesError("The table of metrics needs a column 'condition'.")
    contents = [sources.get(scale.group.contents[0], scale.group.contents[0]) for scale in scales]
    labels = ["content", "condition"] if "content" in metrics and any(contents) else ["condition"]
    keys = list(zip(*(as_text(metrics[label]) for label in labels), strict=True))
    row_of = {key: at for at, key in enumerate(keys)}
    if len(row_of) < len(keys):
        twice = next(key for at, key in enumerate(keys) if row_of[key] != at)
        raise VotesError(f"The table of metrics has several rows for {quoted(twice)}. Keep one.")
    wanted = [
        [(content, name)[-len(labels) :] for name in scale.conditions]
        for content, scale in zip(contents, scales, strict=True)
    ]
    missing = dict.fromkeys(" ".join(key) for each in wanted for key in each if key not in row_of)
    return [[row_of.get(key, -1) for key in each] for each in wanted], list(missing)


def judge(
    metrics: pd.DataFrame,
    scales: Sequence[Scale],
    differences: pd.DataFrame,
    sources: Mapping[str, str],
    lower_is_better: Sequence[str],
) -> Judged:
    """`sources` has each content's name before --group-by, which is the one that the metrics know."""
    scales = [scale for scale in scales if scale.group.kind == "content"]
    differences = differences[differences["content"].isin([scale.name for scale in scales])]
    rows, missing = _rows(metrics, scales, sources)
    table = metrics.drop(columns=["content", "condition"], errors="ignore").select_dtypes("number")
    for name in lower_is_better:
        if name not in table:
            raise VotesError(f"--lower-is-better: no metric '{name}'. {hint(name, table.columns)}")
    if table.columns.empty:
        raise VotesError("The table of metrics has no column of numbers.")

    results, values, ranks, turned = [], {}, {}, {}
    mos = np.concatenate([scale.scores for scale in scales]) if scales[0].reference == ZERO else None
    content = np.repeat(np.arange(len(scales)), [len(scale.conditions) for scale in scales])
    for name in table.columns:
        lower = name in lower_is_better or is_lower_better(str(name))
        column = np.append(table[name].to_numpy(float) * (-1 if lower else 1), np.nan)
        oriented = column[np.concatenate(rows)]
        values[name] = -oriented if lower else oriented
        within, ranks[name] = _performance(scales, differences, [column[each] for each in rows])
        turned[name] = oriented
        results.append(
            {
                "metric": name,
                "better": "lower" if lower else "higher",
                **within,
                **(predicted := _predicted(scales, oriented)),
                **general_intervals(ranks[name], oriented, mos if predicted else None, content),
            }
        )
    ranked = pd.DataFrame(results).sort_values(["auc_better_worse", "spearman"], ascending=False)
    ranks = {name: ranks[name] for name in ranked["metric"]}
    tests = metric_differences(ranks, turned, mos if "pearson" in ranked else None, content)
    return Judged(ranked.reset_index(drop=True), values, tests, missing)
