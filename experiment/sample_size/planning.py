"""Find how many observers a study needs under each design that it could use."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

import analysis
from analysis.votes.schema import TaskName
from analysis.words import counted, listed
from experiment.design import Plan
from experiment.reporting.facts import load_results
from experiment.sample_size.advice import Need, advice
from experiment.sample_size.needs import POWER, Goal, equivalence_goal, need
from experiment.sample_size.pilot import pilot_population, pilot_span
from experiment.sample_size.result import SampleSize
from experiment.sample_size.schedule import schedule, sketch, source_seconds
from experiment.simulation.population import Population, Raters, population_named
from experiment.simulation.truth import GivenTruth, read_truth
from experiment.study import Study, load_study
from experiment.study.schema import MAX_CONDITIONS, MAX_SOURCES
from processing.errors import InputError, require_between

DEFAULT_SPAN = 4.0
DEFAULT_SECONDS = 10.0


def plan_sample_size(
    folder: Path | None,
    *,
    conditions: int | None = None,
    contents: int | None = None,
    task: TaskName | None = None,
    precision: float | None = None,
    margin: float | None = None,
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
        raise InputError("Give --precision or --margin, and --people or --pilot; not both of either.")
    study = _study(folder, conditions, contents, task)
    plan = replace(Plan.of(study), seed=seed)
    scale, methods = plan.task.scale, _methods(plan, design)
    shown = dict.fromkeys(plan.contents, DEFAULT_SECONDS if seconds is None else seconds)
    if folder and seconds is None:
        shown = source_seconds(study)

    unit = Raters.unit(scale) if scale else 1.0
    if pilot:
        population, usual = _piloted(pilot, plan.task.name, unit)
    else:
        population, usual = population_named(people or "realistic"), DEFAULT_SPAN
    span = usual if span is None else span
    scores = {name: np.linspace(0, span, len(own)).tolist() for name, own in plan.contents.items()}
    if truth is not None:
        scores = {name: list(own.values()) for name, own in read_truth(truth, plan.contents).items()}
    goal, wanted = _goal(plan, precision, margin or study.file.analysis.margin, unit)

    needs: list[Need] = []

    def advance(done: float, total: float) -> None:
        on_progress(len(needs) + done / total, len(methods))

    for each in (replace(plan, method=method) for method in methods):
        needs.append(need(each, goal, scores, population, schedule(each, study.file.session, shown), advance))
    assumed = f"scores spread evenly over {span:.2g}" if truth is None else "given scores"
    who = "observers like the pilot's" if pilot else f"{people or 'realistic'} observers"
    lines = list(advice(needs))
    if plan.repeats > 1 and not scale:
        lines.append("The gain from repeating pairs is not counted, so somewhat fewer observers may do.")
    return SampleSize(
        assumptions=f"Simulated: {_size(plan)}, {plan.task.name.upper() if scale else assumed}, {who}",
        goal=wanted,
        precision=goal.precision,
        task=plan.task.name,
        advice=tuple(lines),
        _needs=tuple(needs),
    )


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


def _goal(plan: Plan, precision: float | None, margin: float | None, unit: float) -> tuple[Goal, str]:
    """The precision to reach, and its description in words."""

    if precision or not margin:
        goal = Goal(precision or (0.3 * unit if plan.task.scale else 0.5))
        return goal, f"differences within one content to +/-{goal.precision:g} (95%)"
    goal = equivalence_goal(plan, margin)
    contents = counted(len(goal.contents), "content")
    return goal, (
        f"two equal conditions shown equivalent within {margin:g} on {contents} "
        f"in {POWER:.0%} of studies, which takes their difference to +/-{goal.precision:.2g} (95%)"
    )


def _piloted(path: Path, task: str, unit: float) -> tuple[Population, float]:
    """The pilot's observers, and the span of its scores."""

    votes, info = load_results(path) if path.is_dir() else (analysis.read_votes(path), None)
    results = analysis.analyze(votes, info, resamples=0)
    if (results.settings["task"] == "pairs") != (task == "pairs"):
        raise InputError(
            f"--pilot {path}: its task is {results.settings['task']}, which says nothing of {task}."
        )
    return pilot_population(results, unit), pilot_span(results)
