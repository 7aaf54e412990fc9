"""Making simulated pairs agree with a pilot, by running the pilot's own trials again."""

from collections.abc import Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.comparisons.votes import Votes
from analysis.graphs import linked_sets
from analysis.inference.estimate import FEWEST_OBSERVERS
from experiment.design.estimates import reported_scores
from experiment.simulation.panels import expected_wins
from experiment.simulation.population import Population

_EFFORT = 3_000_000  # runs times votes
_MOST_CONTENTS = 40
_USUAL_VOTES, _MOST_TIMES = 40, 4  # the trials are repeated until a pair has a usual study's votes
_LIMITS = 0.4, 2.0  # of the correction, which a small pilot measures poorly


def true_scores(shown: Sequence[float], population: Population) -> list[float]:
    """Return the true scores for which a large panel of these observers would give the shown scores."""
    aim = np.array(shown) - shown[0]
    truth, every_pair = aim / population.blur, np.ones((1, len(aim), len(aim)))
    for _ in range(8):
        found = reported_scores(expected_wins(1000 * every_pair, truth[None], population))[0]
        truth += aim - (found - found[0])
    return truth.tolist()


def _squared_error(votes: Votes, shares: Floats, weights: Floats, aim: Floats) -> float:
    """Return the mean squared error of the differences, over runs that are the rows of these arrays."""
    size = len(votes.conditions)
    wins = np.zeros((size * size, len(weights)))
    np.add.at(wins, votes.first * size + votes.second, (shares * weights).T)
    np.add.at(wins, votes.second * size + votes.first, ((1 - shares) * weights).T)
    linked = [each for each in wins.T.reshape(-1, size, size) if len(linked_sets(each)) == 1]
    return float(np.var(reported_scores(np.array(linked)) - aim, axis=1).mean()) if linked else np.nan


def correction(votes: Votes, population: Population, seed: int) -> float:
    """Return the error that resampling the pilot's observers gives, over the error that simulating them does.

    This carries over what the simulated observers lack, such as ties, or tastes of other shapes.
    """
    random, errors = np.random.default_rng(seed), []
    runs = int(np.clip(_EFFORT // len(votes), 100, 600))
    for rows in list(votes.content_rows.values())[:_MOST_CONTENTS]:
        own = votes.take(rows)
        panel = len(own.observers)
        if panel < FEWEST_OBSERVERS or len(linked_sets(own.wins())) > 1:
            continue
        scores = reported_scores(own.wins()[None])[0]
        times = int(np.clip(round(_USUAL_VOTES * len(own.pairs[0]) / len(own)), 1, _MOST_TIMES))
        weights = random.multinomial(times * panel, np.full(panel, 1 / panel), runs)[:, own.observer]
        resampled = _squared_error(own, own.share, weights.astype(float), scores) * panel / (panel - 1)
        truth = np.tile(true_scores(scores.tolist(), population), (times, runs, panel, 1, 1))
        tastes = population.draw(truth, random).scores[..., 0, :]
        seen = tastes[:, :, own.observer, own.first] - tastes[:, :, own.observer, own.second]
        won = (random.logistic(size=seen.shape) < seen).mean(axis=0)
        errors.append((resampled, _squared_error(own, won, np.full(won.shape, float(times)), scores)))
    known = np.array([each for each in errors if not np.isnan(each).any()])
    if not len(known) or not known[:, 1].any():
        return 1.0
    return float(np.clip(np.sqrt(known[:, 0].sum() / known[:, 1].sum()), *_LIMITS))
