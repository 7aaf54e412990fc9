"""Analyses before the declared number of observers is reached, by Pocock's (1977) rule.

Every look, and the final analysis, tests at one stricter level. It is chosen so that a true hypothesis is
rejected at any of them in 5% of studies.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from analysis.inference.significance import ALPHA

_POINTS = 120


@dataclass(frozen=True)
class Stage:
    """How far a study has got with its plan, and which claims that allows."""

    alpha: float = ALPHA  # the level that an adjusted p must be below; 0 allows no claim
    observers: int = 0  # who have finished
    sizes: tuple[int, ...] = ()  # at the declared looks and at the end; empty without a plan

    @property
    def is_interim(self) -> bool:
        return bool(self.sizes) and self.observers < self.sizes[-1]


def _chance_of_crossing(bound: float, sizes: Sequence[int]) -> float:
    """Integrate the density of a sum of normal steps that has not yet crossed the bound, look by look."""
    nodes, weights = np.polynomial.legendre.leggauss(_POINTS)
    places, mass, crossed = np.zeros(1), np.ones(1), 0.0
    for size, step in zip(sizes, np.sqrt(np.diff([0, *sizes])), strict=True):
        edge = bound * np.sqrt(size)
        crossed += 2 * mass @ ndtr((places - edge) / step)
        # Chances between borders, unlike densities at nodes, stay right where a step is much below the edge.
        borders = edge * np.concatenate([[-1], np.cumsum(weights) - 1])
        places, mass = edge * nodes, np.diff(ndtr((borders[:, None] - places) / step) @ mass)
    return float(crossed)


@cache
def pocock_level(sizes: tuple[int, ...]) -> float:
    """Return the two-sided level for each analysis, where they are made at these numbers of observers."""
    if len(sizes) < 2:
        return ALPHA
    return float(2 * ndtr(-brentq(lambda bound: _chance_of_crossing(bound, sizes) - ALPHA, 1.9, 5)))


def stage(planned: int | None, looks: Sequence[int], counts: Collection[int]) -> Stage:
    """`counts` has the number of observers with the excluded ones and without. Either can make a look."""
    if planned is None:
        return Stage()
    sizes = (*looks, planned)
    if max(counts) >= planned:
        return Stage(pocock_level(sizes), max(min(counts), planned), sizes)
    met = [count for count in counts if count in looks]
    return Stage(pocock_level(sizes) if met else 0.0, max(met or counts), sizes)
