"""CCR by least squares: rating = the second clip's score - the first one's + an effect of order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.graphs import linked_sets
from analysis.inference.order import OrderEffect
from analysis.ratings.table import Ratings


@dataclass(frozen=True, eq=False)
class Linked:
    """The ratings among conditions of one content that a chain of comparisons links."""

    content: str
    conditions: list[str]  # sorted
    first: Indices  # these four have an entry per rating
    second: Indices
    observer: Indices
    value: Floats

    @cached_property
    def inverse(self) -> Floats:
        """The covariance of scores with a mean of 0, if each rating has a variance of 1."""
        size = len(self.conditions)
        met = np.bincount(self.first * size + self.second, minlength=size**2).reshape(size, size)
        laplacian = np.diag((met + met.T).sum(axis=1)) - met - met.T
        return np.linalg.inv(laplacian + 1 / size) - 1 / size

    def fit(self, values: Floats) -> Floats:
        """The scores whose differences come closest to these values."""
        size = len(self.conditions)
        return self.inverse @ (np.bincount(self.second, values, size) - np.bincount(self.first, values, size))

    def residuals(self, values: Floats) -> Floats:
        scores = self.fit(values)
        return values - (scores[self.second] - scores[self.first])

    @property
    def has_both_orders(self) -> bool:
        size = len(self.conditions)
        return bool(np.intersect1d(self.first * size + self.second, self.second * size + self.first).size)


def linked_ratings(ratings: Ratings) -> Iterator[Linked]:
    for content, rows in ratings.content_rows.items():
        pairs, pair = np.unique(ratings.stimulus[rows], return_inverse=True)
        names, ends = np.unique(ratings.stimuli[["a", "b"]].iloc[pairs].to_numpy(), return_inverse=True)
        ends = ends.reshape(-1, 2)
        compared = np.zeros((len(names),) * 2, bool)
        compared[ends[:, 0], ends[:, 1]] = True
        for members in (np.isin(np.arange(len(names)), each) for each in linked_sets(compared)):
            inside = members[ends[pair, 0]]
            first, second = (np.cumsum(members) - 1)[ends[pair[inside]]].T
            own = rows[inside]
            yield Linked(
                content, list(names[members]), first, second, ratings.observer[own], ratings.value[own]
            )


def order_effect(sets: Sequence[Linked]) -> OrderEffect:
    """Fit one order effect for all these sets. Its error is that between observers, wherever that is larger.

    If no pair was shown in both orders, the only sign of the effect is that differences do not add up. A
    scale that saturates gives the same sign. The scores are then not corrected, and the error covers both
    explanations.
    """
    # Scores cannot explain this.
    own = np.concatenate([each.residuals(np.ones(len(each.value))) for each in sets])
    if (information := own @ own) < 1e-6:
        return OrderEffect(se=1.0, confounded=True)
    residuals = np.concatenate([each.residuals(each.value) for each in sets])
    effect = float(own @ residuals / information)
    residuals -= effect * own
    observer = np.unique(np.concatenate([each.observer for each in sets]), return_inverse=True)[1]
    pushes, df = np.bincount(observer, own * residuals) / information, int(observer.max())
    variance = residual_variance(sets, effect) / information
    if df > 1:
        variance = max(variance, pushes @ pushes * (df + 1) / df)
    if any(each.has_both_orders for each in sets):
        return OrderEffect(effect, float(np.sqrt(variance)), df if df > 1 else len(own) - 1, measured=True)
    return OrderEffect(se=float(np.sqrt(variance + effect**2)))


def residual_variance(sets: Sequence[Linked], order: float) -> float:
    """The variance of one rating.

    If there are too few ratings to leave a residual, their mean square is used.
    """
    values = np.concatenate([each.value for each in sets])
    residuals = np.concatenate([each.residuals(each.value - order) for each in sets])
    freedom = residual_freedom(sets, order)
    return float(residuals @ residuals / freedom if freedom < np.inf else np.mean(values**2))


def residual_freedom(sets: Sequence[Linked], order: float) -> float:
    """Return the degrees of freedom of `residual_variance`. They are infinite where it is an upper bound."""
    freedom = sum(len(each.value) - len(each.conditions) + 1 for each in sets) - bool(order)
    return freedom if freedom > 0 else np.inf
