"""The ordering rules: who is blue, and what follows what."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from experiment.design.pairs import Contents, Edge, Pair, random_stream


def orient(edges: Sequence[Edge], rng: np.random.Generator) -> list[Edge]:
    """Turn the edges so that each condition is first in half of its own, off by one where they are odd.

    A walk leaves every condition as often as it arrives, except at its two ends. Walks from conditions of
    odd degree go first, and each ends at another such; what is left falls into closed walks.
    """
    neighbours = defaultdict(list)
    for index in rng.permutation(len(edges)):
        i, j = edges[index]
        neighbours[i].append(j)
        neighbours[j].append(i)
    oriented = []

    def walk(here: int) -> None:
        while neighbours[here]:
            there = neighbours[here].pop()
            neighbours[there].remove(here)
            oriented.append((here, there))
            here = there

    starts = rng.permutation(list(neighbours)).tolist()
    for start in starts:
        if len(neighbours[start]) % 2:
            walk(start)
    for start in starts:
        walk(start)
    return oriented


def playlist(pairs: Sequence[Pair], *, seed: int, seat: int) -> list[Pair]:
    """One observer's trials. Seats count from 0, and odd seats see their couple's pairs with sides swapped.

    The order is random, with a content twice running only as often as cannot be avoided.
    """
    rng = random_stream(seed, "playlist", seat)
    waiting = defaultdict(list)
    for index in rng.permutation(len(pairs)):
        pair = pairs[index]
        waiting[pair.content].append(Pair(pair.content, pair.b, pair.a) if seat % 2 else pair)
    counts = Counter(pair.content for pair in pairs)
    return [waiting[content].pop() for content in _interleave(counts, rng)]


def _interleave(counts: Counter[str], rng: np.random.Generator) -> list[str]:
    if not counts:
        return []
    [(largest, most)] = counts.most_common(1)
    if 2 * most > counts.total():
        # The others can at best part its trials, so each takes a gap of its own.
        others = [content for content in counts.elements() if content != largest]
        gaps = dict(zip(rng.permutation(most - 1).tolist(), others, strict=False))
        return [content for gap in range(most) for content in (largest, gaps.get(gap)) if content is not None]

    names = list(counts)
    left = np.array([counts[name] for name in names])
    order: list[int] = []
    for remaining in range(counts.total(), 0, -1):
        if 2 * left.max() > remaining:  # it needs every other place from here on
            choice = int(left.argmax())
        else:
            tickets = left.copy()
            tickets[order[-1:]] = 0
            choice = int(rng.choice(len(names), p=tickets / tickets.sum()))
        order.append(choice)
        left[choice] -= 1
    return [names[index] for index in order]


def training_pairs(
    contents: Contents, count: int, *, seed: int, seat: int, before: Pair | None = None
) -> list[Pair]:
    """Random practice trials that take the contents in turn, and do not end on the content of `before`."""
    rng = random_stream(seed, "training", seat)
    names = list(contents)
    turns = [names[index] for index in rng.permutation(len(names))]
    if before is not None:
        turns.sort(key=lambda content: content == before.content)
    trials: list[Pair] = []  # last first
    shown: Counter[frozenset[str]] = Counter()
    for turn in range(count):
        content = turns[turn % len(turns)]
        candidates = list(permutations(contents[content], 2))
        a, b = min(
            (candidates[index] for index in rng.permutation(len(candidates))),
            key=lambda sides: shown[frozenset(sides)],
        )
        shown[frozenset((a, b))] += 1
        trials.append(Pair(content, a, b))
    return trials[::-1]
