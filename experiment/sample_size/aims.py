"""Choosing what to plan for: the primary comparisons, equivalence, or a precision."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.errors import VotesError
from analysis.inference.interim import pocock_level
from analysis.options import check_plan
from analysis.words import counted
from experiment.design import Plan
from experiment.sample_size.expectations import Expectation, comparison
from experiment.sample_size.goals import POWER, Goal, difference_goal, equivalence_goal, general_advice
from experiment.study import Study
from experiment.study.analysis import contents_with
from processing.errors import InputError

_SMALLEST_DIFFERENCE = 0.01


@dataclass(frozen=True)
class Aim:
    goal: Goal
    words: str
    warnings: list[str]
    error: float = 1.0  # of the comparison that decides the size, as a multiple of a typical difference's


def _contents(study: Study, plan: Plan, pairs: Sequence[Sequence[str]], named: bool) -> list[list[str]]:
    try:
        check_plan(pairs, None, ())
        return [
            contents_with(pair, plan.contents, study.file.levels) if named else list(plan.contents)
            for pair in pairs
        ]
    except (InputError, VotesError) as error:
        raise InputError(f"--primary: {error}") from None


def choose_aim(
    study: Study,
    plan: Plan,
    expected: Expectation,
    pairs: Sequence[Sequence[str]],
    *,
    precision: float | None,
    margin: float | None,
    difference: float | None,
    named: bool,
) -> Aim:
    """`pairs` are the primary comparisons. Unless the study's conditions are `named`, any names will do."""
    declared, contents = study.file.analysis, _contents(study, plan, pairs, named)
    alpha = pocock_level((*declared.looks, declared.observers or 0))
    alike = min(map(len, contents), default=max(Counter(map(frozenset, plan.contents.values())).values()))
    too_few = list(general_advice(alike, None, expected.spread, alpha))
    usual = 0.3 * expected.unit if plan.task.scale else 0.5
    if precision or not (margin or pairs):
        goal = Goal(precision or usual)
        return Aim(goal, f"differences within one content to +/-{goal.precision:g} (95%)", too_few)
    if margin:
        goal = equivalence_goal(plan, margin, contents, alpha)
        words = (
            f"two equal conditions shown equivalent within {margin:g} on "
            f"{counted(len(goal.contents), 'content')} in {POWER:.0%} of studies, which takes their "
            f"difference to +/-{goal.precision:.2g} (95%)"
        )
        return Aim(goal, words, too_few)

    expectations = [comparison(expected, pair) for pair in pairs]
    sizes = [difference or (usual if each.difference is None else each.difference) for each in expectations]
    hardest = min(range(len(pairs)), key=lambda at: sizes[at] / expectations[at].error)
    size, own = sizes[hardest], expectations[hardest]
    if size < _SMALLEST_DIFFERENCE:
        raise InputError(
            f"'{pairs[hardest][0]}' and '{pairs[hardest][1]}' are expected to score the same. Give the "
            "smallest difference that matters with --difference, or plan for equivalence with --margin."
        )
    goal = difference_goal(size, contents, alpha)
    source = (
        ""
        if difference
        else " (the default of --difference)"
        if own.difference is None
        else " (from the given scores or the pilot)"
    )
    words = (
        f"a difference of {size:.2g}{source} found in {POWER:.0%} of studies, with "
        f"{counted(len(pairs), 'primary comparison')} on {counted(len(goal.contents), 'content')}"
    )
    return Aim(goal, words, list(general_advice(alike, size, own.spread, alpha / len(pairs))), own.error)
