"""How much the observers of a pilot differed, as a population to simulate."""

import numpy as np

from analysis.inference.estimate import FEWEST_OBSERVERS, Estimate, between
from analysis.ratings.influence import least_variance
from analysis.results import Results, answer_scales, counted_votes
from experiment.simulation.population import Population, Raters
from processing.errors import InputError

_BLUR = 0.69  # the squared factor on a panel's scores is 1 / (1 + this times the variance of tastes)


def _typical(estimate: Estimate, covariance: np.ndarray) -> float:
    """The variance that one observer would leave in a difference."""
    pairs = np.triu_indices(len(estimate.conditions), 1)
    return float(between(covariance, *pairs).mean() * len(estimate.observers))


def pilot_population(results: Results, unit: float = 1.0) -> Population:
    """Estimate how the pilot's observers differ, by the method of moments.

    `unit` is a quarter of the rating scale.

    What observers add to the variance on one content is their taste there. The part that they carry from
    content to content shows in the variance of the mean.
    """
    main = [s.estimate for s in answer_scales(results) if s.estimate and s.estimate.allows_for_observers]
    if not main:
        raise InputError(f"--pilot: it takes {FEWEST_OBSERVERS} named observers to see how they differ.")
    parts = [part for each in main for part in each.parts or [each] if part.allows_for_observers] or main
    own = np.mean([_typical(part, part.robust) for part in parts])
    carried = [
        _typical(each, each.robust - sum(part.robust for part in each.parts) / len(each.parts) ** 2)
        / (1 - 1 / len(each.parts))
        for each in main
        if each.parts
    ]
    meetings = 1 / np.mean([np.mean(1 / part.votes[part.votes > 0]) for part in parts])
    if results.settings["task"] != "pairs":
        shared = float(np.clip(np.mean(carried) if carried else 0, 0, own))
        if results.settings["task"] == "ccr":  # both conditions of a pair gain from each of its ratings
            meetings /= np.mean([1 - 1 / len(part.conditions) for part in parts])
        # The forecast adds the variance of rounding, which these ratings hold already.
        noise = max(
            (own - shared) * meetings / 2 - least_variance(counted_votes(results)["rating"].to_numpy()), 0
        )
        return Population(raters=Raters(taste=np.sqrt(shared / 2) / unit, noise=np.sqrt(noise) / unit))
    # Within single votes a taste is just more noise, which the model has counted already.
    counted = min(2 / meetings * np.mean([1 - 1 / len(part.conditions) for part in parts]), 0.8)
    excess = own - np.mean([_typical(part, part.covariance) for part in parts])
    whole = np.clip(excess / 2 / (1 - counted), 0, 1.2)
    taste = float(np.clip(np.mean(carried) / 2, 0, whole)) if carried else whole
    return Population(
        taste=np.sqrt(taste / (1 - _BLUR * whole)), local=np.sqrt((whole - taste) / (1 - _BLUR * whole))
    )
