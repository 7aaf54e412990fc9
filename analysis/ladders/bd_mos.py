"""The score gained at equal bitrate (BD-MOS). It exists even where two ladders reach no score in common."""

import numpy as np

from analysis.arrays import Floats
from analysis.ladders.bd_rate import Ladder, area, levelled, sorted_rungs


def score_gains(anchor: Ladder, test: Ladder) -> Floats:
    """Return each row's mean gain in score over the logarithm of the shared bitrates, or NaN."""
    (rates_a, a), (rates_b, b) = sorted_rungs(anchor), sorted_rungs(test)
    low, high = max(rates_a[0], rates_b[0]), min(rates_a[-1], rates_b[-1])
    if high - low < 1e-9:
        return np.full(len(a), np.nan)
    ends = np.full(len(a), low), np.full(len(a), high)
    gained, lost = (
        area(np.broadcast_to(rates, scores.shape), levelled(scores), *ends)
        for rates, scores in ((rates_b, b), (rates_a, a))
    )
    return (gained - lost) / (high - low)
