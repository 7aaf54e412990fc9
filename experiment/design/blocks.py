"""Sharing a long test among observers. In each round of `blocks` turns, everything is seen once.

The blocks are drawn again for each round. Observers of different rounds then overlap, so that their biases
can be separated from the quality of their blocks.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from math import lcm

import numpy as np

from experiment.design.pairs import Contents, random_stream


def content_block(contents: Contents, blocks: int, *, seed: int, turn: int) -> Contents:
    """A block of whole contents, for designs that need all of a content's conditions together."""
    order = _shuffled(contents, random_stream(seed, "blocks", turn // blocks))
    return {
        content: names for content, names in contents.items() if content in order[turn % blocks :: blocks]
    }


def stimulus_block(contents: Contents, blocks: int, *, seed: int, turn: int) -> Contents:
    """A block with an even share of each content, and of each condition among contents with the same
    conditions.
    """
    rng = random_stream(seed, "blocks", turn // blocks)
    groups = defaultdict(list)
    for content, conditions in contents.items():
        groups[tuple(sorted(conditions))].append(content)
    block, sizes = defaultdict(list), np.zeros(blocks, int)
    for conditions, names in sorted(groups.items()):
        hands = np.argsort(sizes, kind="stable")  # the smallest blocks first
        # If stimuli were assigned in strict rotation, a condition would keep going to the same blocks. So
        # skip one block where that would begin.
        period = lcm(len(conditions), blocks)
        cells = product(_shuffled(names, rng), _shuffled(conditions, rng))
        for index, (content, condition) in enumerate(cells):
            hand = hands[(index + index // period) % blocks]
            sizes[hand] += 1
            if hand == turn % blocks:
                block[content].append(condition)
    return dict(block)


def _shuffled(names: Iterable[str], rng: np.random.Generator) -> list[str]:
    """Shuffle names.

    They are sorted first, so that reordering the study file cannot change a round that has begun.
    """
    ordered = sorted(names)
    return [ordered[index] for index in rng.permutation(len(ordered))]
