"""pairlab plan"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from experiment.cli.terminal import progress, say, say_table
from processing.errors import InputError, require_between

if TYPE_CHECKING:
    from experiment.planning.advice import Need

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
    precision: Annotated[
        float, Option(metavar="P", help="The half-width wanted for the 95% interval of a score difference.")
    ] = 0.5,
    span: Annotated[
        float | None, Option(metavar="S", help="The best score less the worst, as you expect it. Default: 4.")
    ] = None,
    truth: Annotated[
        Path | None,
        Option(metavar="SCORES.csv", help="The scores that you expect of STUDY, as from a pilot."),
    ] = None,
    seconds: Annotated[
        float | None, Option(metavar="T", help="The length of a clip. Default: the sources', or 10.")
    ] = None,
    design: Annotated[Literal["ard", "full", "active"] | None, Option(help="Simulate only this one.")] = None,
    seed: Annotated[int, Option(metavar="S", help="Of the simulation.")] = 1,
    out: Annotated[Path, Option(metavar="PLOT", help="A .png, .svg or .pdf file.")] = Path("plan.png"),
) -> None:
    """How many observers, and which design? Simulates each design until it reaches the precision.

    Scores are on the natural-log scale: a difference of 0.5 is a preference of 62%, and 1.1 one of 75%.
    """
    import numpy as np

    from analysis.words import counted
    from experiment.design.methods import DESIGNS
    from experiment.planning import forecast
    from experiment.planning.advice import Need, advice
    from experiment.planning.figure import draw_plan
    from experiment.planning.schedule import schedule, source_seconds
    from experiment.simulation import read_truth
    from experiment.study import load_study
    from experiment.study.schema import MAX_CONDITIONS, MAX_SOURCES
    from experiment.study.session import Session

    require_between("precision", precision, 0.05, 5)
    if out.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--out {out}: end the name in .png, .svg or .pdf.")
    if truth and (study is None or span is not None):
        raise InputError(
            "--truth gives the scores of a study's stimuli. Use it with STUDY, and without --span."
        )
    span = DEFAULT_SPAN if span is None else span
    require_between("span", span, 0, 20)
    require_between("seconds", seconds or 0, 0, 3600)
    if study and conditions is None and contents is None:
        loaded = load_study(study)
        planned, session = loaded.contents, loaded.file.session
        shown = source_seconds(loaded) if seconds is None else dict.fromkeys(planned, seconds)
    elif study is None and conditions is not None:
        contents = 1 if contents is None else contents
        require_between("conditions", conditions, 2, MAX_CONDITIONS)
        require_between("contents", contents, 1, MAX_SOURCES)
        planned, session = {str(n): list(map(str, range(conditions))) for n in range(contents)}, Session()
        shown = dict.fromkeys(planned, DEFAULT_SECONDS if seconds is None else seconds)
    else:
        raise InputError("Give either a study or its size, as in: pairlab plan --conditions 9 --contents 8")

    sizes = sorted(map(len, planned.values()))
    if truth:
        scales = [list(scores.values()) for scores in read_truth(truth, planned).values()]
    else:
        scales = [
            np.linspace(0, span, size).tolist() for size in (sizes if len(set(sizes)) > 1 else sizes[:1])
        ]
    needs = []
    for method in [design] if design else DESIGNS:
        with progress(f"Simulating {method}") as report:
            curve = forecast(method, scales, seed=seed, precision=precision, on_progress=report)
        needs.append(Need(curve, schedule(method, planned, session, shown), curve.observers_for(precision)))

    each_has = sizes[0] if sizes[0] == sizes[-1] else f"{sizes[0]} to {sizes[-1]}"
    assumed = "given scores" if truth else f"scores spread evenly over {span:g}"
    title = f"Simulated: {counted(len(sizes), 'content')} of {each_has} conditions, {assumed}"
    say(f"{title}.\nWanted: differences within one content to +/-{precision:g} (95%).")
    say_table(
        ["design", "pairs each", "minutes each", "observers", "votes", "hours in all"], map(_row, needs)
    )
    for line in advice(needs):
        say(line)
    draw_plan(needs, precision, title, out)
    say(f"Plot: {out}")


def _row(need: "Need") -> tuple[object, ...]:
    trials, minutes = need.session.trials, need.session.minutes
    return need.method, trials, f"{minutes:.0f}", need.observers, need.observers * trials, f"{need.hours:.1f}"
