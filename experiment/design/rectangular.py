"""The adaptive rectangular design (Li, Koudota, Barkowsky, Primon, Le Callet, QoMEX 2014).

Conditions lie along a spiral in order of score, and only those that share a row or a column meet.
"""

from functools import cache
from itertools import combinations
from math import ceil, isqrt, sqrt

import numpy as np

from analysis.arrays import Floats
from experiment.design.estimates import working_scores
from experiment.design.pairs import Edge, Edges

# A longer, narrower matrix has nearly half the pairs of the full design: 2x13 has 169, while 5x6 with four
# empty cells has 101.
MAX_ASPECT = 2.5


def shape(count: int) -> tuple[int, int]:
    """The most nearly square (rows, columns) that `count` conditions fill, or else the squarest that is large
    enough.
    """
    rows = max(divisor for divisor in range(1, isqrt(count) + 1) if count % divisor == 0)
    if count // rows <= MAX_ASPECT * rows:
        return rows, count // rows
    columns = ceil(sqrt(count))
    return ceil(count / columns), columns


def spiral(rows: int, columns: int) -> list[tuple[int, int]]:
    """Every (row, column), clockwise and inward from the top left."""
    rest = [[(row, column) for column in range(columns)] for row in range(rows)]
    cells = []
    while rest:
        cells += rest[0]
        rest = [list(line) for line in zip(*rest[1:], strict=True)][::-1]  # a quarter turn to the left
    return cells


def in_line(cells: list[tuple[int, int]]) -> list[Edge]:
    """The places in `cells` that share a row or a column."""
    return [
        (i, j)
        for (i, one), (j, other) in combinations(enumerate(cells), 2)
        if one[0] == other[0] or one[1] == other[1]
    ]


@cache
def rank_pairs(count: int) -> tuple[Edge, ...]:
    """The pairs of ranks that are compared, where 0 is the lowest score.

    The last cells of the spiral stay empty.
    """
    return tuple(in_line(spiral(*shape(count))[:count]))


def rectangular_pairs(wins: Floats, rng: np.random.Generator) -> Edges:
    """The pairs that the votes so far call for. Equal scores, as before any vote, rank at random."""
    scores = working_scores(wins).round(6)  # the fit's rounding noise must not break ties
    ranked = np.lexsort((rng.random(scores.shape), scores))
    return ranked[:, rank_pairs(wins.shape[1])]
