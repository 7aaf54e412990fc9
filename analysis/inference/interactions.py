"""Do the scores depend on the content, on a group of contents, or on a group of observers?"""

from collections.abc import Mapping

import numpy as np
from scipy.special import fdtrc

from analysis.arrays import Floats
from analysis.inference.estimate import Estimate, between, combined, less, seats
from analysis.inference.significance import Measured

_MOST_CLUSTERS = 400  # a larger panel is grouped into this many clusters, which are also independent


def effective_df(seen: float, freedom: float, most: int) -> float:
    """Return Huynh and Feldt's degrees of freedom. `seen` is Box's tr(S)² / tr(S²); S has this freedom."""
    return float(np.clip(((freedom + 1) * seen - 2) / max(freedom - seen, 1e-9), 1, most))


def p_same_scores(mean: Estimate, p_alike: float) -> float:
    """The contents' scatter about their mean, against what the observers' own scatter would give.

    This is the repeated-measures F-test of content by condition, with Huynh and Feldt's degrees of freedom.
    It is never less than the model's own, `p_alike`, which is all there is where observers are unknown.
    """
    if not mean.parts or mean.confounded:
        return np.nan
    if not mean.allows_for_observers:
        return p_alike
    size, count = len(mean.conditions), len(mean.parts)
    contrasts = np.eye(size)[:, 1:] - np.eye(size)[:, :1]
    variances, axes = np.linalg.eigh(contrasts.T @ mean.covariance @ contrasts)
    whiten = contrasts @ axes / np.sqrt(np.maximum(variances, 1e-12))
    clusters = min(len(mean.observers), _MOST_CLUSTERS)
    products, scatter = np.zeros((clusters, clusters)), 0.0
    whole, unseen, traces, squares = np.zeros((clusters, size - 1)), 0.0, 0.0, 0.0
    for part, rows in zip(mean.parts, seats(mean.parts)[1], strict=True):
        influence = np.zeros_like(whole)
        np.add.at(influence, rows % clusters, part.influence @ whiten)
        products += influence @ influence.T
        whole += influence
        if isinstance(part.unseen, np.ndarray):
            unseen += np.sum(whiten * (part.unseen @ whiten)) * (1 - 1 / count)
        model = whiten.T @ part.covariance @ whiten
        traces, squares = traces + np.trace(model), squares + np.square(model).sum()
        scatter += np.square((part.unbiased - mean.scores) @ whiten).sum()
    products -= whole @ whole.T / count
    if (shown := np.trace(products)) + unseen < 1e-9:  # all observers voted alike
        return p_alike
    most = (count - 1) * (size - 1)
    df = effective_df(shown**2 / max(np.square(products).sum(), 1e-300), clusters - 1, most)
    if unseen or mean.weighted:  # the contents' errors differ in size, and so count as fewer
        df = min(df, traces**2 / squares * (1 - 1 / count))
    p = fdtrc(df, min(df * (clusters - 1), mean.freedom), scatter / (shown + unseen))
    return float(np.fmax(p, p_alike))


def p_same_on_contents(one: Estimate, other: Estimate) -> Floats:
    """For every two conditions, the p-value of the test that their difference is the same in two groups of
    contents.
    """
    return combined([one, other], [1, -1]).difference(*np.triu_indices(len(one.conditions), 1)).p()


def p_same_for_observers(estimate: Estimate, in_second: Mapping[str, bool]) -> Floats:
    """For every two conditions, the p-value of the test that their difference is the same for two groups of
    observers.

    An influence is a departure from the scores on the trials that an observer had, so it does not matter
    that an adaptive design gave the groups different ones. This is Welch's test on the influences. Neither
    group's variance is taken below the model's, which keeps a few who happen to agree from looking certain.
    """
    i, j = np.triu_indices(len(estimate.conditions), 1)
    side = np.array([in_second.get(name, -1) for name in estimate.observers])
    groups = [estimate.influence[side == value] for value in (0, 1)]
    sizes = np.array([len(group) for group in groups])
    if sizes.min() < 2:
        return np.full(len(i), np.nan)

    least = between(estimate.covariance, i, j) / len(side)
    variance = sum(
        np.maximum(between(np.cov(each, rowvar=False), i, j), least) / len(each) for each in groups
    )
    df = np.sum(1 / sizes) ** 2 / np.sum(1 / (sizes**2 * (sizes - 1)))
    gap = less(groups[0].mean(axis=0) - groups[1].mean(axis=0), i, j).round(12)
    return Measured(gap, np.sqrt(variance), np.full(len(i), df)).p()
