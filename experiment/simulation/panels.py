"""Many simulated panels at once, as arrays, for questions about a design rather than about one study."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats, Indices, Mask
from experiment.design.methods import DESIGNS
from experiment.design.pairs import random_stream
from experiment.simulation.population import Population


@dataclass(frozen=True, eq=False)
class Couple:
    """The next two counterbalanced observers of each panel."""

    a: Indices  # by observer, panel, content and pair
    b: Indices
    a_won: Mask
    wins: Floats  # of all observers so far, by panel, content, winner and loser


def couples(method: str, truth: Floats, population: Population, most: int, *key: int) -> Iterator[Couple]:
    """Simulate one panel for each table of true scores by content and condition.

    `key` seeds everything random.
    """
    choosing, voting, drawing = (random_stream(*key, "plan", use) for use in ("pairs", "votes", "people"))
    shape = (*truth.shape, truth.shape[-1])
    panel, content, _ = np.ix_(*map(range, truth.shape))
    seat = np.arange(2)[:, None, None, None]
    # The k-th couple to see a pair gets the same random numbers under every design, so that chance favours
    # none.
    luck = np.empty((most, 2, *shape), np.float32)
    wins, shown = np.zeros(shape), np.zeros(shape, int)
    for couple in range(most):
        luck[couple] = voting.random((2, *shape), np.float32)
        edges = DESIGNS[method].pairs(wins.reshape(-1, *shape[2:]), choosing).reshape(*shape[:2], -1, 2)
        first, second = edges.min(axis=3), edges.max(axis=3)
        first_on_a = (choosing.random(first.shape) < 0.5) == seat
        a, b = np.where(first_on_a, first, second), np.where(first_on_a, second, first)
        people = population.draw(np.array([truth, truth]), drawing)
        chance = people.chance(
            people.scores[seat, panel, content, a] - people.scores[seat, panel, content, b]
        )
        drawn = luck[shown[panel, content, first, second], seat, panel, content, first, second]
        first_won = drawn < np.where(first_on_a, chance, 1 - chance)
        wins[panel, content, first, second] += first_won.sum(axis=0)
        wins[panel, content, second, first] += 2 - first_won.sum(axis=0)
        shown[panel, content, first, second] += 1
        yield Couple(a, b, first_won == first_on_a, wins)


def expected_wins(wins: Floats, truth: Floats, population: Population) -> Floats:
    """The expected wins for the same pairs, shown equally often. Their scores are what a panel estimates."""
    return (wins + np.swapaxes(wins, -1, -2)) * population.share(truth[..., :, None] - truth[..., None, :])
