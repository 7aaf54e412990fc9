"""The table of designs, and the pairs that they choose for two counterbalanced observers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import comb

import numpy as np

from analysis.arrays import Floats
from experiment.design.active import active_pairs
from experiment.design.ordering import orient
from experiment.design.pairs import Contents, Edges, Pair, Vote, Wins, count_wins, random_stream
from experiment.design.rectangular import rank_pairs, rectangular_pairs
from processing.errors import InputError, choices


@dataclass(frozen=True)
class Method:
    """A design: how it chooses one content's pairs from each panel's wins, and how many pairs it needs."""

    pairs: Callable[[Floats, np.random.Generator], Edges]
    size: Callable[[int], int]


def _every_pair(wins: Floats, rng: np.random.Generator) -> Edges:
    return np.tile(np.transpose(np.triu_indices(wins.shape[1], 1)), (len(wins), 1, 1))


DESIGNS = {
    "ard": Method(rectangular_pairs, lambda count: len(rank_pairs(count))),
    "full": Method(_every_pair, lambda count: comb(count, 2)),
    "active": Method(active_pairs, lambda count: len(rank_pairs(count))),
}


def choose_pairs(
    method: str, contents: Contents, votes: Iterable[Vote], *, seed: int, couple: int
) -> list[Pair]:
    """The oriented pairs of a couple's first observer, given all votes so far. Couples count from 0."""
    return pairs_from_wins(method, contents, count_wins(contents, votes), seed=seed, couple=couple)


def pairs_from_wins(
    method: str, contents: Contents, wins: Wins, *, seed: int, couple: int, reference: str = ""
) -> list[Pair]:
    """Choose pairs from the wins so far.

    The method "reference" compares each condition only with the reference.
    """
    pairs = []
    for content, names in contents.items():
        rng = random_stream(seed, "pairs", couple, content)
        if method == "reference":
            edges = [(names.index(reference), i) for i, name in enumerate(names) if name != reference]
        else:
            [edges] = _design(method, {content: names}).pairs(wins[content][None], rng).tolist()
        pairs += [Pair(content, names[i], names[j]) for i, j in orient(edges, rng)]
    return pairs


def pairs_per_observer(method: str, contents: Contents) -> int:
    """The number of test trials in a session. It does not depend on the votes."""
    design = _design(method, contents)
    return sum(design.size(len(conditions)) for conditions in contents.values())


def _design(method: str, contents: Contents) -> Method:
    if method not in DESIGNS:
        raise InputError(f"There is no design '{method}'. {choices(method, DESIGNS)}")
    for content, conditions in contents.items():
        if len(conditions) < 2 or len(set(conditions)) < len(conditions):
            raise InputError(
                f"'{content}' needs two or more conditions to compare, each named once. "
                f"It has: {', '.join(conditions) or 'none'}."
            )
    return DESIGNS[method]
