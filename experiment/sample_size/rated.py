"""The precision of ratings, which needs no simulation: a score is a mean."""

import numpy as np

from experiment.design import Plan, couple_pairs
from experiment.sample_size.forecasting import PANELS, Z_95, Forecast
from experiment.simulation.population import Raters

_COUPLES = 20  # the pairs of this many counterbalanced couples are averaged


def _resistance(plan: Plan) -> float:
    """The variance of a typical difference from one observer's trials, in units of one rating's."""
    if not plan.task.kind.compares:
        return 2.0
    links = {content: np.zeros((len(names),) * 2) for content, names in plan.contents.items()}
    for couple in range(_COUPLES * plan.blocks):
        for pair in couple_pairs(plan, couple):
            ends = [(name == pair.a) - (name == pair.b) for name in plan.contents[pair.content]]
            links[pair.content] += np.outer(ends, ends) / _COUPLES
    return float(
        np.mean([2 * np.trace(np.linalg.pinv(each, 1e-9)) / (len(each) - 1) for each in links.values()])
    )


def rated_forecast(plan: Plan, raters: Raters, contents: int = 1) -> Forecast:
    """Forecast the precision of a difference on one content, or of its mean over several.

    Observers count for one block.
    """
    assert plan.task.scale
    rounding = 0 if plan.task.scale.continuous else 1 / 12
    unit = Raters.unit(plan.task.scale)
    noise = (raters.noise * unit) ** 2 * np.exp(2 * raters.unevenness**2) + rounding
    if plan.task.kind.compares:  # only a difference of two ratings is free of the bias
        noise += (raters.bias * unit) ** 2
    variance = 2 * (raters.taste * unit) ** 2 + _resistance(plan) * noise / plan.repeats / contents
    panels = np.array(PANELS)
    return Forecast(plan.method, PANELS, tuple(Z_95 * np.sqrt(variance / panels)))
