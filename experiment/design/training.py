"""The trials for practice."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import permutations

from experiment.design.ordering import NO_FOOTAGE, contents_in_turn, shuffled
from experiment.design.pairs import Contents, Fixed, Pair, Shown, random_stream
from experiment.design.plan import Plan

REMINDERS = 3  # practice trials at the start of a later sitting


def training_trials(
    plan: Plan, count: int, span: Sequence[Shown], *, seat: int, sitting: int, before: Shown
) -> Sequence[Shown]:
    """The practice trials before the trial `before`: those that `span` the rating scale, or else random
    pairs.
    """
    count = count if sitting == 1 else min(count, REMINDERS)
    if not span:
        return training_pairs(
            plan.contents, count, seed=plan.seed + sitting - 1, seat=seat, before=before, footage=plan.footage
        )
    rng = random_stream(plan.seed, "training", seat, sitting)
    return shuffled(span[:count], rng, plan.footage, after=before)[::-1]


def spanning_trials(
    plan: Plan, count: int, ranked: Callable[[str], Sequence[str]], anchors: Sequence[str] = ()
) -> list[Shown]:
    """Practice trials in even steps through a content's `ranked` conditions or the `anchors`.

    Everyone gets the same.

    The best, the worst and the middle come first, so that a part of the list spans the range too.
    """
    names = [content for content, conditions in plan.contents.items() if set(anchors) <= set(conditions)]
    contents = contents_in_turn(names, count, random_stream(plan.seed, "span"), plan.footage)
    ranks = {content: anchors or ranked(content) for content in dict.fromkeys(contents)}
    between = sorted((step / (count - 1) for step in range(1, count - 1)), key=lambda share: abs(share - 0.5))
    trials: list[Shown] = []
    for turn, (content, share) in enumerate(zip(contents, [0, 1, *between], strict=False)):
        rank = ranks[content]
        condition = rank[round(share * (len(rank) - 1))]
        if plan.task.kind.compares:
            pair = Pair(content, rank[0], condition)
            trials.append(pair if turn % 2 else pair.mirrored())
        else:
            trials.append(Fixed(content, plan.task.kind.rated(condition, plan.reference)))
    return trials


def training_pairs(
    contents: Contents,
    count: int,
    *,
    seed: int,
    seat: int,
    before: Shown | None = None,
    footage: Mapping[str, str] = NO_FOOTAGE,
) -> list[Pair]:
    """Random pairs that take the contents in turn, and do not end on the footage of `before`."""
    rng = random_stream(seed, "training", seat)
    trials: list[Pair] = []  # last first
    shown: Counter[frozenset[str]] = Counter()
    for content in contents_in_turn(list(contents), count, rng, footage, after=before):
        candidates = list(permutations(contents[content], 2))
        a, b = min(
            (candidates[index] for index in rng.permutation(len(candidates))),
            key=lambda sides: shown[frozenset(sides)],
        )
        shown[frozenset((a, b))] += 1
        trials.append(Pair(content, a, b))
    return trials[::-1]
