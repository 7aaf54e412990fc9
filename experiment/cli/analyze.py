"""pairlab analyze"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from experiment.cli.reading import with_reading_options
from experiment.cli.terminal import progress, say, warn
from processing.errors import InputError

_scores = partial(Option, rich_help_panel="Scores and confidence intervals")
_votes = partial(Option, rich_help_panel="Which votes count")
_plan = partial(Option, rich_help_panel="A declared plan (a study has its own in study.toml)")
_questions = partial(Option, rich_help_panel="Further questions")
_figures = partial(Option, rich_help_panel="Figures for a manuscript")


@with_reading_options
def analyze(
    inputs: Annotated[
        list[Path], Argument(metavar="STUDY|FILE...", help="A study's folder, or files of votes or ratings.")
    ],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the report, tables and figures.")],
    reference: Annotated[
        str | None, _scores(metavar="NAME", help="The condition that scores 0, or the hidden reference.")
    ] = None,
    model: Annotated[
        Literal["bradley-terry", "thurstone"],
        _scores(metavar="NAME", help="For pairs: bradley-terry, or thurstone for scores in JOD units."),
    ] = "bradley-terry",
    intervals: Annotated[
        Literal["observers", "wald", "bootstrap"],
        _scores(
            metavar="KIND",
            help="The confidence intervals of the scores: observers (which allows for differences between "
            "observers), wald or bootstrap.",
        ),
    ] = "observers",
    margin: Annotated[
        float | None,
        _scores(
            metavar="M",
            help="Test equivalence. Scores that differ by less than this margin count as the same.",
        ),
    ] = None,
    resamples: Annotated[
        int,
        _scores(
            metavar="N", help="The number of bootstrap resamples of the observers. 0 turns the bootstrap off."
        ),
    ] = 1000,
    seed: Annotated[int, _scores(metavar="N", help="The seed of the bootstrap.")] = 0,
    exclude: Annotated[
        list[str] | None,
        _votes(metavar="OBSERVER", help="Leave out an observer, and show both results. Repeatable."),
    ] = None,
    exclude_content: Annotated[
        list[str] | None, _votes(metavar="NAME", help="Leave out the votes on a content. Repeatable.")
    ] = None,
    votes: Annotated[
        list[Path] | None,
        _votes(
            metavar="FILE",
            help="Analyse the votes in this file instead of the study's own votes. Repeatable.",
        ),
    ] = None,
    drop_late: Annotated[
        bool, _votes("--drop-late", help="Leave out trials with late or dropped frames.")
    ] = False,
    drop_quick: Annotated[
        bool, _votes("--drop-quick", help="Leave out votes that came within 0.1 s.")
    ] = False,
    include_preview: Annotated[
        bool, _votes("--include-preview", help="Keep votes cast on scaled preview pictures.")
    ] = False,
    primary: Annotated[
        list[str] | None,
        _plan(metavar="A,B", help="Two conditions, or two levels of a factor, that matter most. Repeatable."),
    ] = None,
    planned_observers: Annotated[
        int | None,
        _plan(
            metavar="N", help="The planned number of observers. With fewer observers, the report is interim."
        ),
    ] = None,
    looks: Annotated[
        str, _plan(metavar="N,N", help="The numbers of observers at the declared interim analyses.")
    ] = "",
    by: Annotated[str | None, _questions(metavar="COLUMN", help="Compare two groups of observers.")] = None,
    split: Annotated[
        str | None,
        _questions(
            metavar="VALUE",
            help="How --by forms its groups: a number at which to cut, or one value to compare with all "
            "others.",
        ),
    ] = None,
    group_by: Annotated[
        str | None,
        _questions(metavar="COLUMN", help="Give a separate answer for each value of this column or factor."),
    ] = None,
    factors: Annotated[
        Path | None,
        _questions(
            metavar="FILE|STUDY",
            help="Factors of contents or conditions, such as group, codec or bitrate. Give a file, or a "
            "study to take them from.",
        ),
    ] = None,
    metrics: Annotated[
        Path | None,
        _questions(
            metavar="FILE",
            help="Objective metrics to compare with the votes. The file has content,condition and a column "
            "for each.",
        ),
    ] = None,
    lower_is_better: Annotated[
        list[str] | None, _questions(metavar="METRIC", help="A metric that measures distortion. Repeatable.")
    ] = None,
    unordered: Annotated[
        bool, _votes("--unordered", help="The order of showing was varied, and a and b do not record it.")
    ] = False,
    figure_width: Annotated[
        str | None,
        _figures(metavar="WIDTH", help="single or double for a journal's columns, or millimetres."),
    ] = None,
    display_name: Annotated[
        list[str] | None,
        _figures(metavar="NAME=TEXT", help="Show a condition, content or level as this text. Repeatable."),
    ] = None,
    order: Annotated[
        str, _figures(metavar="A,B,C", help="The order of the conditions in figures, from the top down.")
    ] = "",
    *,
    reading: dict[str, Any],
) -> None:
    """Turn votes into scores, tests and a report.

    Give a study's folder, or any files of paired comparisons, counts or ratings.
    """
    from analysis.words import collapsed
    from experiment.analysing import analyze_inputs

    names = _display_names(display_name or ())
    conditions = [name.strip() for name in order.split(",") if name.strip()]
    with progress("Analysing") as advance:
        results, report = analyze_inputs(
            inputs,
            out,
            reading,
            reference=reference,
            model=model,
            intervals=intervals,
            margin=margin,
            resamples=resamples,
            seed=seed,
            exclude=exclude or (),
            exclude_content=exclude_content or (),
            vote_files=votes or (),
            drop_late=drop_late,
            include_preview=include_preview,
            drop_quick=drop_quick,
            unordered=unordered,
            group_by=group_by,
            primary=[[name.strip() for name in pair.split(",")] for pair in primary or ()],
            observers=planned_observers,
            looks=_sizes(looks),
            factors=factors,
            by=by,
            split=split,
            metrics=metrics,
            style={"width": figure_width, "names": names, "order": conditions},
            lower_is_better=lower_is_better or (),
            on_note=say,
            on_warning=warn,
            on_measuring=advance,
            progress=advance,
        )
    from analysis.results import terminal_lines  # not sooner, so that a bad file is refused quickly

    for warning in collapsed(results.warnings):
        warn(warning)
    for line in terminal_lines(results, names):
        say(line)
    say(f"Report: {report}")


def _display_names(given: Sequence[str]) -> dict[str, str]:
    names = {}
    for text in given:
        name, _, shown = (part.strip() for part in text.partition("="))
        if not name or not shown:
            raise InputError(f"--display-name {text}: give a name and the text to show, as in hevc=HEVC.")
        names[name] = shown
    return names


def _sizes(text: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")] if text else []
    except ValueError:
        raise InputError(f"--looks {text}: give numbers of observers, as in 8,16.") from None
