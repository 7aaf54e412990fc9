"""Find how many observers a study needs under each design that it could use."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import tomlkit

from analysis.votes.schema import TaskName
from analysis.words import counted, listed
from experiment.design import Plan
from experiment.sample_size.advice import Need, advice, best
from experiment.sample_size.aims import choose_aim
from experiment.sample_size.expectations import expectation
from experiment.sample_size.needs import need
from experiment.sample_size.result import SampleSize
from experiment.sample_size.schedule import schedule, sketch, source_seconds
from experiment.simulation.truth import GivenTruth
from experiment.study import Study, load_study
from experiment.study.analysis import Analysis
from experiment.study.schema import MAX_CONDITIONS, MAX_SOURCES
from processing.errors import InputError, require_between

DEFAULT_SECONDS = 10.0


def plan_sample_size(
    folder: Path | None,
    *,
    conditions: int | None = None,
    contents: int | None = None,
    task: TaskName | None = None,
    precision: float | None = None,
    margin: float | None = None,
    primary: Sequence[Sequence[str]] = (),
    difference: float | None = None,
    span: float | None = None,
    truth: GivenTruth | None = None,
    people: Literal["realistic", "ideal"] | None = None,
    pilot: Path | None = None,
    seconds: float | None = None,
    design: str | None = None,
    seed: int = 1,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> SampleSize:
    """Plan the study in `folder`, or one of which only the numbers of conditions and contents are known."""
    for name, value, low, high in [
        ("precision", precision, 0.05, 5),
        ("margin", margin, 0.01, 10),
        ("difference", difference, 0.01, 100),
        ("span", span, 0, 20),
        ("seconds", seconds, 0, 3600),
    ]:
        if value is not None:
            require_between(name, value, low, high)
    if truth is not None and (folder is None or span is not None):
        raise InputError(
            "--truth gives the scores of a study's stimuli. Use it with STUDY, and without --span."
        )
    if (precision and margin) or (people and pilot):
        raise InputError("Give --precision or --margin, and --people or --pilot; not both of a kind.")
    if difference and (precision or margin):
        raise InputError("Give only one of --difference, --precision and --margin.")
    study = _study(folder, conditions, contents, task)
    plan = replace(Plan.of(study), seed=seed)
    methods = _methods(plan, design)
    shown = dict.fromkeys(plan.contents, DEFAULT_SECONDS if seconds is None else seconds)
    if folder and seconds is None:
        shown = source_seconds(study)

    expected = expectation(plan, people=people, pilot=pilot, span=span, truth=truth)
    declared = study.file.analysis
    pairs = [list(pair) for pair in primary or declared.primary]
    if difference and not pairs:
        raise InputError("--difference is that of the primary comparisons. Name them with --primary A,B.")
    margin = margin or (None if difference else declared.margin)
    aim = choose_aim(
        study,
        plan,
        expected,
        pairs,
        precision=precision,
        margin=margin,
        difference=difference,
        named=bool(folder),
    )

    needs: list[Need] = []

    def advance(done: float, total: float) -> None:
        on_progress(len(needs) + done / total, len(methods))

    for each in (replace(plan, method=method) for method in methods):
        session, errors = schedule(each, study.file.session, shown), expected.correction * aim.error
        needs.append(
            need(each, aim.goal, expected.scores, expected.population, session, advance, correction=errors)
        )
    lines = [*advice(needs), *aim.warnings]
    if plan.repeats > 1 and not plan.task.scale:
        lines.append("The gain from repeating pairs is not counted, so somewhat fewer observers may do.")
    return SampleSize(
        assumptions=f"Simulated: {_size(plan)}, {expected.words}",
        goal=aim.words,
        precision=aim.goal.precision_with(best(needs).observers),
        task=plan.task.name,
        advice=tuple(lines),
        declaration=_declaration(declared, pairs, margin, best(needs).observers),
        _needs=tuple(needs),
    )


def _declaration(declared: Analysis, primary: list[list[str]], margin: float | None, observers: int) -> str:
    """Write the [analysis] table for this size. Declared looks keep their places, as shares of the size."""
    looks = {2 * round(look * observers / (declared.observers or 1) / 2) for look in declared.looks}
    values = {
        "primary": primary,
        "margin": margin or declared.margin,
        "observers": observers,
        "looks": sorted(look for look in looks if 2 <= look < observers),
    }
    return tomlkit.dumps({"analysis": {key: value for key, value in values.items() if value}})


def _study(folder: Path | None, conditions: int | None, contents: int | None, task: TaskName | None) -> Study:
    if folder and conditions is None and contents is None and task is None:
        return load_study(folder)
    if folder or conditions is None:
        raise InputError("Give either a study or its size, as in: pairlab plan --conditions 9 --contents 8")
    contents = 1 if contents is None else contents
    require_between("conditions", conditions, 2, MAX_CONDITIONS)
    require_between("contents", contents, 1, MAX_SOURCES)
    return sketch(conditions, contents, task or "pairs")


def _size(plan: Plan) -> str:
    sizes = sorted(map(len, plan.contents.values()))
    each_has = sizes[0] if sizes[0] == sizes[-1] else f"{sizes[0]} to {sizes[-1]}"
    return f"{counted(len(sizes), 'content')} of {each_has} conditions"


def _methods(plan: Plan, design: str | None) -> list[str]:
    methods = plan.task.kind.methods_for(plan.contents, plan.reference)
    if design and design not in plan.task.kind.methods:
        raise InputError(f"--design {design}: {plan.task.name} has {listed(methods)}.")
    if design and design not in methods:
        raise InputError(f"--design {design}: that needs a reference for every source.")
    return [design] if design else methods
