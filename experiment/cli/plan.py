"""pairlab plan"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from analysis.schema import Task
from experiment.cli.terminal import progress, say, say_table
from processing.errors import InputError, require_between

if TYPE_CHECKING:
    from experiment.planning.advice import Need
    from experiment.simulation.population import Population
    from experiment.study import Study

DEFAULT_SPAN = 4.0
DEFAULT_SECONDS = 10.0


def plan(
    study: Annotated[
        Path | None, Argument(metavar="[STUDY]", help="Take contents, conditions and timing from this study.")
    ] = None,
    conditions: Annotated[
        int | None, Option(metavar="N", help="Of each content, if there is no study.")
    ] = None,
    contents: Annotated[
        int | None, Option(metavar="N", help="How many, if there is no study. Default: 1.")
    ] = None,
    task: Annotated[
        Task | None, Option(metavar="NAME", help="If there is no study: pairs, acr, acr-hr, dcr or ccr.")
    ] = None,
    precision: Annotated[
        float | None,
        Option(
            metavar="P",
            help=(
                "The half-width wanted for the 95% interval of a score difference. Default: 0.5, or "
                "0.3 on five points."
            ),
        ),
    ] = None,
    margin: Annotated[
        float | None,
        Option(metavar="M", help="Instead, plan to show equivalence within this. Default: the study's."),
    ] = None,
    span: Annotated[
        float | None, Option(metavar="S", help="The best score less the worst, as you expect it. Default: 4.")
    ] = None,
    truth: Annotated[
        Path | None,
        Option(metavar="SCORES.csv", help="The scores that you expect of STUDY, as from a pilot."),
    ] = None,
    people: Annotated[
        Literal["realistic", "ideal"] | None,
        Option(help="Observers who differ (the default), or identical ones."),
    ] = None,
    pilot: Annotated[
        Path | None, Option(metavar="STUDY|FILE", help="Let them differ as much as in these votes.")
    ] = None,
    seconds: Annotated[
        float | None, Option(metavar="T", help="The length of a clip. Default: the sources', or 10.")
    ] = None,
    design: Annotated[
        Literal["ard", "full", "active", "reference"] | None, Option(help="Simulate only this one.")
    ] = None,
    seed: Annotated[int, Option(metavar="S", help="Of the simulation.")] = 1,
    out: Annotated[Path, Option(metavar="PLOT", help="A .png, .svg or .pdf file.")] = Path("plan.png"),
) -> None:
    """Find how many observers a study needs, and which design.

    For pairs, a difference of 0.5 in score is a preference of 62%, and 1.1 one of 75%.
    """
    from dataclasses import replace

    import numpy as np

    from analysis.words import counted, listed
    from experiment.design import Plan
    from experiment.planning.advice import advice
    from experiment.planning.figure import draw_plan
    from experiment.planning.needs import POWER, Goal, equivalence_goal, need
    from experiment.planning.schedule import schedule, source_seconds
    from experiment.simulation.population import POPULATIONS, Raters
    from experiment.simulation.truth import read_truth

    for name, value, low, high in (
        *[("precision", precision, 0.05, 5), ("margin", margin, 0.01, 10)],
        *[("span", span, 0, 20), ("seconds", seconds, 0, 3600)],
    ):
        require_between(name, low if value is None else value, low, high)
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
    scale, methods = whole.task.scale, whole.task.kind.methods
    if design and design not in methods:
        raise InputError(f"--design {design}: {whole.task.name} has {listed(methods)}.")
    if not all(whole.reference in names for names in whole.contents.values()):
        methods = tuple(method for method in methods if method != "reference")
    shown = dict.fromkeys(whole.contents, DEFAULT_SECONDS if seconds is None else seconds)
    if study and seconds is None:
        shown = source_seconds(loaded)

    unit = Raters.unit(scale) if scale else 1.0
    population, usual = (
        _piloted(pilot, whole.task.name, unit)
        if pilot
        else (POPULATIONS[people or "realistic"], DEFAULT_SPAN)
    )
    span = usual if span is None else span
    scores = {name: np.linspace(0, span, len(own)).tolist() for name, own in whole.contents.items()}
    if truth:
        scores = {name: list(own.values()) for name, own in read_truth(truth, whole.contents).items()}
    if margin := None if precision else margin or loaded.file.analysis.margin:
        goal = equivalence_goal(whole, margin)
        wanted = (
            f"two equal conditions shown equivalent within {margin:g} on "
            f"{counted(len(goal.contents), 'content')} "
            f"in {POWER:.0%} of studies, which takes their difference to +/-{goal.precision:.2g} (95%)"
        )
    else:
        goal = Goal(precision or (0.3 * unit if scale else 0.5))
        wanted = f"differences within one content to +/-{goal.precision:g} (95%)"

    needs = []
    for each in (replace(whole, method=method) for method in ([design] if design else methods)):
        with progress(f"Simulating {each.method}") as report:
            needs.append(
                need(each, goal, scores, population, schedule(each, loaded.file.session, shown), report)
            )
    sizes = sorted(map(len, whole.contents.values()))
    each_has = sizes[0] if sizes[0] == sizes[-1] else f"{sizes[0]} to {sizes[-1]}"
    assumed = (
        whole.task.name.upper()
        if scale
        else "given scores"
        if truth
        else f"scores spread evenly over {span:.2g}"
    )
    who = "observers like the pilot's" if pilot else f"{people or 'realistic'} observers"
    title = f"Simulated: {counted(len(sizes), 'content')} of {each_has} conditions, {assumed}, {who}"
    say(f"{title}.\nWanted: {wanted}.")
    say_table(
        [
            "design",
            f"{'trials' if scale else 'pairs'} each",
            "minutes each",
            "observers",
            "votes",
            "hours in all",
        ],
        map(_row, needs),
    )
    for line in advice(needs):
        say(line)
    if whole.repeats > 1 and not scale:
        say("The gain from repeating pairs is not counted, so somewhat fewer observers may do.")
    draw_plan(needs, goal.precision, title, out)
    say(f"Plot: {out}")


def _study(folder: Path | None, conditions: int | None, contents: int | None, task: Task | None) -> "Study":
    from experiment.planning.schedule import sketch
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


def _piloted(path: Path, task: str, unit: float) -> tuple["Population", float]:
    """The pilot's observers, and the span of its scores."""
    import analysis
    from experiment.planning.pilot import pilot_population, pilot_span
    from experiment.results import load_results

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
