"""The ordering rules: which condition is on the blue side, and which trial follows which."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate
from types import MappingProxyType
from typing import TypeVar, cast

import numpy as np

from experiment.design.pairs import Edge, Shown, random_stream

NO_FOOTAGE: Mapping[str, str] = MappingProxyType({})  # a content that is not listed has footage of its own

T = TypeVar("T", bound=Shown)


def orient(edges: Sequence[Edge], rng: np.random.Generator) -> list[Edge]:
    """Orient the edges so that each condition is first in half of its pairs, or as near to half as possible.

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


def playlist(
    pairs: Sequence[T],  # or any other trials; the first release named it so
    *,
    seed: int,
    seat: int,
    footage: Mapping[str, str] = NO_FOOTAGE,
    repeats: int = 1,
    once: Sequence[T] = (),
) -> list[T]:
    """One observer's trials: all of `pairs`, `repeats` times over, with those of `once` mixed in.

    Seats count from 0. Odd seats see their partner's pairs with the sides swapped, and each repeat swaps them
    again.
    """
    rng = random_stream(seed, "playlist", seat)
    order: list[T] = []
    for repeat in range(repeats):
        sided = [cast(T, trial.mirrored()) for trial in pairs] if (seat + repeat) % 2 else pairs
        share = once[len(once) * repeat // repeats : len(once) * (repeat + 1) // repeats]
        order += shuffled([*sided, *share], rng, footage, after=order[-1] if order else None)
    return order


def shuffled(
    trials: Sequence[T], rng: np.random.Generator, footage: Mapping[str, str], *, after: Shown | None = None
) -> list[T]:
    """Shuffle trials, so that the same footage comes twice in a row only where that cannot be avoided."""
    scenes = [footage.get(trial.content, trial.content) for trial in trials]
    for largest, most in Counter(scenes).most_common(1):
        own = [trial for trial, scene in zip(trials, scenes, strict=True) if scene == largest]
        if 2 * most > len(trials) and len({trial.content for trial in own}) > 1:
            others = [trial for trial, scene in zip(trials, scenes, strict=True) if scene != largest]
            return _parted(shuffled(own, rng, NO_FOOTAGE, after=after), others, rng)
    waiting = defaultdict(list)
    for index in rng.permutation(len(trials)):
        waiting[scenes[index]].append(trials[index])
    last = footage.get(after.content, after.content) if after else None
    return [waiting[scene].pop() for scene in _interleave(Counter(scenes), rng, last)]


def _parted(own: Sequence[T], others: Sequence[T], rng: np.random.Generator) -> list[T]:
    """Put each other trial into a gap between those of one footage, first where a content would repeat."""
    gaps = sorted(rng.permutation(len(own) - 1), key=lambda gap: own[gap].content != own[gap + 1].content)
    filled = {gap: others[index] for gap, index in zip(gaps, rng.permutation(len(others)), strict=False)}
    return [each for gap, trial in enumerate(own) for each in (trial, filled.get(gap)) if each is not None]


def contents_in_turn(
    contents: Sequence[str],
    count: int,
    rng: np.random.Generator,
    footage: Mapping[str, str],
    *,
    after: Shown | None = None,
) -> list[str]:
    """Choose `count` contents.

    Each footage is used once before any is used again, and that of `after` comes last.
    """
    scenes = defaultdict(list)
    for index in rng.permutation(len(contents)):
        scenes[footage.get(contents[index], contents[index])].append(contents[index])
    turns = sorted(scenes.values(), key=lambda names: after is not None and after.content in names)
    if after and len(turns) == 1:  # With only one footage, its contents are what can be kept apart.
        turns[0].sort(key=after.content.__eq__)
    rounds = [divmod(number, len(turns)) for number in range(count)]
    return [turns[turn][lap % len(turns[turn])] for lap, turn in rounds]


def _interleave(counts: Counter[str], rng: np.random.Generator, last: str | None) -> list[str]:
    if not counts:
        return []
    [(largest, most)] = counts.most_common(1)
    if 2 * most > counts.total():
        # The other trials can at best separate this footage's trials, so each goes into a different gap.
        others = [content for content in counts.elements() if content != largest]
        gaps = dict(zip(rng.permutation(most - 1).tolist(), others, strict=False))
        return [content for gap in range(most) for content in (largest, gaps.get(gap)) if content is not None]

    names, left = list(counts), list(counts.values())
    order = []
    for remaining in range(counts.total(), 0, -1):
        if 2 * max(left) > remaining:  # it needs every other place from here on
            choice = left.index(max(left))
        else:
            tickets = list(
                accumulate(count * (name != last) for name, count in zip(names, left, strict=True))
            )
            choice = bisect(tickets, rng.random() * tickets[-1])
        order.append(last := names[choice])
        left[choice] -= 1
    return order
