"""Attention trials, whose answer is known."""

from dataclasses import dataclass

import numpy as np

from experiment.design.ordering import contents_in_turn
from experiment.design.pairs import Fixed, random_stream
from experiment.design.plan import Plan

SLACK = 0.5  # in scale points: the tolerance around a label, and the distance from the middle


@dataclass(frozen=True)
class Check(Fixed):
    """An attention trial. An answer from `least` to `most` passes it."""

    least: float
    most: float
    instructed: int | None = None  # the answer that the observer is told to give


def attention_trials(plan: Plan, seat: int) -> list[Check]:
    rng = random_stream(plan.seed, "attention", seat)
    names = [content for content, has in plan.contents.items() if set(plan.unmistakable) <= set(has)]
    contents = contents_in_turn(names, plan.attention, rng, plan.footage)
    if not plan.unmistakable:
        return [_instructed(plan, content, rng) for content in contents]
    # High and low answers alternate, so that one answer cannot pass two trials. With ratings of one clip, the
    # first is low, because anyone may dislike a clip.
    first = rng.integers(2) if plan.task.kind.compares else 0
    return [_obvious(plan, content, high=bool((first + n) % 2)) for n, content in enumerate(contents)]


def _obvious(plan: Plan, content: str, *, high: bool) -> Check:
    """An attention trial whose right answer is obviously high, or obviously low."""
    kind, values = plan.task.kind, [option.value for option in plan.task.options]
    other, judged = reversed(plan.unmistakable) if high else plan.unmistakable
    conditions = (other, judged) if kind.compares else kind.rated(judged, plan.reference)
    middle = (min(values) + max(values)) / 2
    if high:  # a harsh observer may find even the best clip no more than fair
        return Check(content, conditions, middle + SLACK * kind.compares, max(values))
    return Check(content, conditions, min(values), middle - SLACK)


def _instructed(plan: Plan, content: str, rng: np.random.Generator) -> Check:
    kind, names = plan.task.kind, plan.contents[content]
    a, b = (names[index] for index in rng.permutation(len(names))[:2])
    options = [option for option in plan.task.options if option.label] or plan.task.options
    value = options[rng.integers(len(options))].value
    conditions = (a, b) if kind.compares else kind.rated(b, plan.reference)
    return Check(content, conditions, value - SLACK, value + SLACK, value)
