"""pairlab plan"""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from analysis.votes.schema import Task
from experiment.cli.terminal import progress, say, say_table
from processing.errors import InputError, require_between

if TYPE_CHECKING:
    from experiment.design import Plan
    from experiment.sample_size.advice import Need
    from experiment.sample_size.needs import Goal
    from experiment.simulation.population import Population
    from experiment.study import Study

DEFAULT_SPAN = 4.0
DEFAULT_SECONDS = 10.0

_sketch = partial(Option, rich_help_panel="Without a study")
_aim = partial(Option, rich_help_panel="What you want to reach")
_expected = partial(Option, rich_help_panel="What you expect")
_simulation = partial(Option, rich_help_panel="The simulation")


def plan(
    study: Annotated[
        Path | None, Argument(metavar="[STUDY]", help="Take contents, conditions and timing from this study.")
    ] = None,
    conditions: Annotated[int | None, _sketch(metavar="N", help="Of each content.")] = None,
    contents: Annotated[int | None, _sketch(metavar="N", help="How many.  [default: 1]")] = None,
    task: Annotated[
        Task | None, _sketch(metavar="NAME", help="pairs, acr, acr-hr, dcr or ccr.  [default: pairs]")
    ] = None,
    precision: Annotated[
        float | None,
        _aim(
            metavar="P",
            help="Half the 95% interval of a score difference.  [default: 0.5, or 0.3 on five points]",
        ),
    ] = None,
    margin: Annotated[
        float | None, _aim(metavar="M", help="Instead, show equivalence within this.  [default: the study's]")
    ] = None,
    span: Annotated[
        float | None, _expected(metavar="S", help="The best score less the worst.  [default: 4]")
    ] = None,
    truth: Annotated[
        Path | None, _expected(metavar="SCORES.csv", help="Instead, the scores of STUDY, as from a pilot.")
    ] = None,
    people: Annotated[
        Literal["realistic", "ideal"] | None,
        _expected(
            metavar="KIND", help="realistic observers differ; ideal ones are all alike.  [default: realistic]"
        ),
    ] = None,
    pilot: Annotated[
        Path | None,
        _expected(metavar="STUDY|FILE", help="Instead, let them differ as much as in these votes."),
    ] = None,
    seconds: Annotated[
        float | None, _expected(metavar="T", help="The length of a clip.  [default: the sources', or 10]")
    ] = None,
    design: Annotated[
        Literal["ard", "full", "active", "reference"] | None,
        _simulation(metavar="NAME", help="Try only this: ard, full, active or reference."),
    ] = None,
    seed: Annotated[int, _simulation(metavar="N", help="Of all that is random in it.")] = 1,
    out: Annotated[Path, _simulation(metavar="PLOT", help="A .png, .svg or .pdf file.")] = Path("plan.png"),
) -> None:
    """Find how many observers a study needs, and which design.

    For pairs, a difference of 0.5 in score is a preference of 62%, and 1.1 one of 75%.
    """
    from dataclasses import replace

    import numpy as np

    from analysis.words import counted
    from experiment.design import Plan
    from experiment.sample_size.advice import advice
    from experiment.sample_size.figure import draw_plan
    from experiment.sample_size.needs import need
    from experiment.sample_size.schedule import schedule, source_seconds
    from experiment.simulation.population import POPULATIONS, Raters
    from experiment.simulation.truth import read_truth

    for name, value, low, high in [
        ("precision", precision, 0.05, 5),
        ("margin", margin, 0.01, 10),
        ("span", span, 0, 20),
        ("seconds", seconds, 0, 3600),
    ]:
        if value is not None:
            require_between(name, value, low, high)
    if out.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--out {out}: end the name in .png, .svg or .pdf.")
    if truth and (study is None or span is not None):
        raise InputError(
            "--truth gives the scores of a study's stimuli. Use it with STUDY, and without --span."
        )
    if (precision and margin) or (people and pilot):
        raise InputError("Give --precision or --margin, and --people or --pilot; not both of either.")
    loaded = _study(study, conditions, contents, task)
    whole = replace(Plan.of(loaded), seed=seed)
    scale, methods = whole.task.scale, _methods(whole, design)
    shown = dict.fromkeys(whole.contents, DEFAULT_SECONDS if seconds is None else seconds)
    if study and seconds is None:
        shown = source_seconds(loaded)

    unit = Raters.unit(scale) if scale else 1.0
    if pilot:
        population, usual = _piloted(pilot, whole.task.name, unit)
    else:
        population, usual = POPULATIONS[people or "realistic"], DEFAULT_SPAN
    span = usual if span is None else span
    scores = {name: np.linspace(0, span, len(own)).tolist() for name, own in whole.contents.items()}
    if truth:
        scores = {name: list(own.values()) for name, own in read_truth(truth, whole.contents).items()}
    goal, wanted = _goal(whole, precision, margin or loaded.file.analysis.margin, unit)

    needs = []
    for each in (replace(whole, method=method) for method in methods):
        session = schedule(each, loaded.file.session, shown)
        with progress(f"Simulating {each.method}") as report:
            needs.append(need(each, goal, scores, population, session, report))
    sizes = sorted(map(len, whole.contents.values()))
    each_has = sizes[0] if sizes[0] == sizes[-1] else f"{sizes[0]} to {sizes[-1]}"
    size = f"{counted(len(sizes), 'content')} of {each_has} conditions"
    assumed = "given scores" if truth else f"scores spread evenly over {span:.2g}"
    who = "observers like the pilot's" if pilot else f"{people or 'realistic'} observers"
    title = f"Simulated: {size}, {whole.task.name.upper() if scale else assumed}, {who}"
    say(f"{title}.\nWanted: {wanted}.")
    trials = "trials each" if scale else "pairs each"
    say_table(["design", trials, "minutes each", "observers", "votes", "hours in all"], map(_row, needs))
    for line in advice(needs):
        say(line)
    if whole.repeats > 1 and not scale:
        say("The gain from repeating pairs is not counted, so somewhat fewer observers may do.")
    draw_plan(needs, goal.precision, title, out)
    say(f"Plot: {out}")


def _study(folder: Path | None, conditions: int | None, contents: int | None, task: Task | None) -> "Study":
    from experiment.sample_size.schedule import sketch
    from experiment.study import load_study
    from experiment.study.schema import MAX_CONDITIONS, MAX_SOURCES

    if folder and conditions is None and contents is None and task is None:
        return load_study(folder)
    if folder or conditions is None:
        raise InputError("Give either a study or its size, as in: pairlab plan --conditions 9 --contents 8")
    contents = 1 if contents is None else contents
    require_between("conditions", conditions, 2, MAX_CONDITIONS)
    require_between("contents", contents, 1, MAX_SOURCES)
    return sketch(conditions, contents, task or "pairs")


def _methods(plan: "Plan", design: str | None) -> list[str]:
    from analysis.words import listed

    methods = plan.task.kind.methods_for(plan.contents, plan.reference)
    if design and design not in plan.task.kind.methods:
        raise InputError(f"--design {design}: {plan.task.name} has {listed(methods)}.")
    if design and design not in methods:
        raise InputError(f"--design {design}: that needs a reference for every source.")
    return [design] if design else methods


def _goal(plan: "Plan", precision: float | None, margin: float | None, unit: float) -> tuple["Goal", str]:
    """And the same in words."""
    from analysis.words import counted
    from experiment.sample_size.needs import POWER, Goal, equivalence_goal

    if precision or not margin:
        goal = Goal(precision or (0.3 * unit if plan.task.scale else 0.5))
        return goal, f"differences within one content to +/-{goal.precision:g} (95%)"
    goal = equivalence_goal(plan, margin)
    contents = counted(len(goal.contents), "content")
    return goal, (
        f"two equal conditions shown equivalent within {margin:g} on {contents} "
        f"in {POWER:.0%} of studies, which takes their difference to +/-{goal.precision:.2g} (95%)"
    )


def _piloted(path: Path, task: str, unit: float) -> tuple["Population", float]:
    """The pilot's observers, and the span of its scores."""
    import analysis
    from experiment.reporting.facts import load_results
    from experiment.sample_size.pilot import pilot_population, pilot_span

    votes, info = load_results(path) if path.is_dir() else (analysis.read_votes(path), None)
    results = analysis.analyze(votes, info, resamples=0)
    if (results.settings["task"] == "pairs") != (task == "pairs"):
        raise InputError(
            f"--pilot {path}: its task is {results.settings['task']}, which says nothing of {task}."
        )
    return pilot_population(results, unit), pilot_span(results)


def _row(need: "Need") -> tuple[object, ...]:
    trials, minutes = need.session.trials, need.session.minutes
    return need.method, trials, f"{minutes:.0f}", need.observers, need.observers * trials, f"{need.hours:.1f}"
