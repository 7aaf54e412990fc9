"""pairlab plan"""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from analysis.votes.schema import TaskName
from experiment.cli.terminal import progress, say, say_table

_sketch = partial(Option, rich_help_panel="Without a study")
_aim = partial(Option, rich_help_panel="What you want to reach")
_expected = partial(Option, rich_help_panel="What you expect")
_simulation = partial(Option, rich_help_panel="The simulation")


def plan(
    study: Annotated[
        Path | None, Argument(metavar="[STUDY]", help="Take contents, conditions and timing from this study.")
    ] = None,
    conditions: Annotated[
        int | None, _sketch(metavar="N", help="The number of conditions of each content.")
    ] = None,
    contents: Annotated[
        int | None, _sketch(metavar="N", help="The number of contents.  [default: 1]")
    ] = None,
    task: Annotated[
        TaskName | None, _sketch(metavar="NAME", help="pairs, acr, acr-hr, dcr or ccr.  [default: pairs]")
    ] = None,
    precision: Annotated[
        float | None,
        _aim(
            metavar="P",
            help="Half the width of the 95% confidence interval of a difference between scores.  [default: "
            "0.5, or 0.3 on five points]",
        ),
    ] = None,
    margin: Annotated[
        float | None,
        _aim(
            metavar="M",
            help="Instead of a precision, plan to show equivalence within this margin.  [default: the "
            "study's]",
        ),
    ] = None,
    primary: Annotated[
        list[str] | None,
        _aim(
            metavar="A,B",
            help="Instead of a precision, plan to find a difference between these two. Repeatable.  "
            "[default: the study's]",
        ),
    ] = None,
    difference: Annotated[
        float | None,
        _aim(
            metavar="D",
            help="The smallest primary difference to find.  [default: the expected difference, or that of "
            "--precision]",
        ),
    ] = None,
    span: Annotated[
        float | None, _expected(metavar="S", help="The best score minus the worst.  [default: 4]")
    ] = None,
    truth: Annotated[
        Path | None,
        _expected(
            metavar="SCORES.csv",
            help="Instead of a span, the expected scores of STUDY, for example from a pilot.",
        ),
    ] = None,
    people: Annotated[
        Literal["realistic", "ideal"] | None,
        _expected(
            metavar="KIND",
            help="The kind of observers: realistic (they differ) or ideal (all alike).  [default: realistic]",
        ),
    ] = None,
    pilot: Annotated[
        Path | None,
        _expected(
            metavar="STUDY|FILE", help="Simulate observers who differ as much as those in these votes."
        ),
    ] = None,
    seconds: Annotated[
        float | None, _expected(metavar="T", help="The length of a clip.  [default: the sources', or 10]")
    ] = None,
    design: Annotated[
        Literal["ard", "full", "active", "reference"] | None,
        _simulation(metavar="NAME", help="Try only this design: ard, full, active or reference."),
    ] = None,
    seed: Annotated[int, _simulation(metavar="N", help="The seed of the simulation.")] = 1,
    out: Annotated[Path, _simulation(metavar="PLOT", help="A .png, .svg or .pdf file.")] = Path("plan.png"),
) -> None:
    """Find how many observers a study needs, and which design.

    For pairs, a difference of 0.5 in score is a preference of 62%, and 1.1 one of 75%.
    """
    from experiment.sample_size.figure import require_plot_name, write_plot
    from experiment.sample_size.planning import plan_sample_size

    require_plot_name(out)
    with progress("Simulating") as advance:
        found = plan_sample_size(
            study,
            conditions=conditions,
            contents=contents,
            task=task,
            precision=precision,
            margin=margin,
            primary=[[name.strip() for name in pair.split(",")] for pair in primary or ()],
            difference=difference,
            span=span,
            truth=truth,
            people=people,
            pilot=pilot,
            seconds=seconds,
            design=design,
            seed=seed,
            on_progress=advance,
        )
    say(f"{found.assumptions}.\nWanted: {found.goal}.")
    each = "pairs each" if found.task == "pairs" else "trials each"
    rows = [
        (row.design, row.trials, f"{row.minutes:.0f}", row.observers, row.votes, f"{row.hours:.1f}")
        for row in found.designs.itertuples()
    ]
    say_table(["design", each, "minutes each", "observers", "votes", "hours in all"], rows)
    for line in found.advice:
        say(line)
    say(
        "\nTo declare this plan, put these lines into study.toml before the first "
        f"vote:\n\n{found.declaration}"
    )
    write_plot(found.figure(), out)
    say(f"Plot: {out}")
