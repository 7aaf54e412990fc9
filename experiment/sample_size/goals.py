"""What a study is meant to reach, as the precision that it takes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import comb

import numpy as np
from scipy.special import stdtrit

from analysis.inference.estimate import FEWEST_CONTENTS
from analysis.inference.significance import ALPHA
from analysis.words import counted
from experiment.design import Plan
from experiment.sample_size.forecasting import Z_95

POWER = 0.8
USUAL_PANEL = 24  # whose Student's t stands for that of the panel to come, until that is known


@dataclass(frozen=True)
class Goal:
    """A precision of `size`, or a test in which a difference of `size` must pass these quantiles of t."""

    size: float
    contents: Sequence[str] = ()  # over which the difference is a mean; none is for each content alone
    quantiles: tuple[float, ...] = ()

    def precision_with(self, observers: int) -> float:
        if not self.quantiles:
            return self.size
        return float(Z_95 * self.size / stdtrit(max(observers - 1, 2), self.quantiles).sum())

    @property
    def precision(self) -> float:
        return self.precision_with(USUAL_PANEL)


def equivalence_goal(
    plan: Plan, margin: float, primary: Sequence[Sequence[str]] = (), alpha: float = ALPHA
) -> Goal:
    """Two equal conditions are to prove equivalent in four studies of five.

    `primary` has the contents of each primary comparison. Without any, every pair is tested, and the largest
    group of contents counts. Most other pairs will differ, so Holm's adjustment is taken at its strictest.
    """
    kinds = Counter(frozenset(names) for names in plan.contents.values())
    largest, tests = kinds.most_common(1)[0][0], len(primary) or sum(comb(len(names), 2) for names in kinds)
    contents = min(
        primary, key=len, default=[name for name, own in plan.contents.items() if set(own) == largest]
    )
    return Goal(margin, contents, (1 - alpha / tests, (1 + POWER) / 2))


def difference_goal(difference: float, primary: Sequence[Sequence[str]], alpha: float) -> Goal:
    """Each primary comparison with this true difference is to be significant in four studies of five."""
    return Goal(difference, min(primary, key=len), (1 - alpha / 2 / len(primary), POWER))


def general_advice(contents: int, difference: float | None, spread: float, alpha: float) -> Iterator[str]:
    """Warn where there are too few contents. `spread` is the SD of a difference between contents."""
    if contents < FEWEST_CONTENTS:
        yield (
            f"Warning: with {counted(contents, 'content')}, the results cannot be generalised to other "
            f"content. That needs at least {FEWEST_CONTENTS} contents with the same conditions."
        )
    elif difference:
        counts = np.arange(contents, 5000)
        found = spread * (stdtrit(counts - 1, 1 - alpha / 2) + stdtrit(counts - 1, POWER)) / np.sqrt(counts)
        if found[0] > difference:
            needed = counts[found <= difference][:1]
            yield (
                f"Warning: {contents:,} contents are too few to generalise a difference of {difference:.2g} "
                "to other content, however many observers take part. If it varies between contents with a "
                f"standard deviation of {spread:.2g}, they can show only a difference of {found[0]:.2g} or "
                "more."
            ) + "".join(f" About {count:,} contents would be enough." for count in needed)
