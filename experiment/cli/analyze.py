"""pairlab analyze"""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from analysis.votes.schema import TaskName
from experiment.cli.terminal import progress, say, warn
from processing.errors import InputError

_scores = partial(Option, rich_help_panel="Scores and intervals")
_votes = partial(Option, rich_help_panel="Which votes count")
_questions = partial(Option, rich_help_panel="Further questions")
_column = partial(
    Option, metavar="COLUMN", rich_help_panel="A file's columns (several, with commas, are joined)"
)
_answers = partial(Option, rich_help_panel="A file's answers")
_files = partial(Option, rich_help_panel="A file's form")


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
        _scores(metavar="KIND", help="Of the scores: observers (allowing for them), wald or bootstrap."),
    ] = "observers",
    margin: Annotated[
        float | None,
        _scores(metavar="M", help="Test equivalence: a smaller difference of scores counts as none."),
    ] = None,
    resamples: Annotated[
        int, _scores(metavar="N", help="Of the bootstrap over observers; 0 for none.")
    ] = 1000,
    seed: Annotated[int, _scores(metavar="N", help="Of the bootstrap.")] = 0,
    exclude: Annotated[
        list[str] | None,
        _votes(metavar="OBSERVER", help="Leave out an observer, and show both results. Repeatable."),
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
    by: Annotated[str | None, _questions(metavar="COLUMN", help="Compare two groups of observers.")] = None,
    split: Annotated[
        str | None,
        _questions(metavar="VALUE", help="For --by: a number to cut at, or a value against the rest."),
    ] = None,
    group_by: Annotated[
        str | None, _questions(metavar="COLUMN", help="Answer apart for each value of this column or factor.")
    ] = None,
    factors: Annotated[
        Path | None,
        _questions(
            metavar="FILE|STUDY",
            help="Factors of contents or conditions, such as group, codec or bitrate; or a study's own.",
        ),
    ] = None,
    metrics: Annotated[
        Path | None,
        _questions(
            metavar="FILE", help="Objective metrics to judge: content,condition and a column for each."
        ),
    ] = None,
    lower_is_better: Annotated[
        list[str] | None, _questions(metavar="METRIC", help="A metric that measures distortion. Repeatable.")
    ] = None,
    observer: Annotated[str, _column(help="The observer.")] = "",
    content: Annotated[str, _column(help="The content.")] = "",
    a: Annotated[str, _column(help="The first condition of a pair.")] = "",
    b: Annotated[str, _column(help="The second.")] = "",
    choice: Annotated[str, _column(help="Which of them was preferred.")] = "",
    condition: Annotated[str, _column(help="The condition that was rated.")] = "",
    rating: Annotated[str, _column(help="Its rating. Several are one for each observer.")] = "",
    count: Annotated[
        str | None,
        _column(help="How many votes a row stands for. Several are the wins of a, of b, and the ties."),
    ] = None,
    task: Annotated[
        TaskName | None, _answers(metavar="NAME", help="What was asked: pairs, acr, acr-hr, dcr or ccr.")
    ] = None,
    codes: Annotated[
        str, _answers(metavar="A,B[,TIE]", help="The answers that mean a, b and a tie; or a scale's ends.")
    ] = "",
    tie: Annotated[
        list[str] | None, _answers(metavar="VALUE", help="An answer that means no preference. Repeatable.")
    ] = None,
    missing: Annotated[
        list[str] | None, _answers(metavar="VALUE", help="A value that means no rating. Repeatable.")
    ] = None,
    scale: Annotated[str, _answers(metavar="LOW,HIGH", help="The ends of the rating scale.")] = "",
    reverse: Annotated[
        bool, _answers("--reverse", help="The answers name the worse side, or higher ratings are worse.")
    ] = False,
    unordered: Annotated[
        bool, _answers("--unordered", help="The order of showing was varied, and a and b do not record it.")
    ] = False,
    names: Annotated[
        str | None,
        _files(metavar="REGEX", help="Split names such as park_av1.mp4 by the groups content and condition."),
    ] = None,
    one_per: Annotated[
        Literal["observer", "content"] | None,
        _files(metavar="WHAT", help="There is one file, sheet or matrix per observer, or per content."),
    ] = None,
    sheet: Annotated[
        str | None, _files(metavar="NAME", help="The sheet of a workbook, or a MATLAB variable.")
    ] = None,
    encoding: Annotated[
        str | None, _files(metavar="NAME", help="A legacy code page, such as cp1251.")
    ] = None,
    skip_bad_rows: Annotated[
        bool, _files("--skip-bad-rows", help="List bad rows and go on without them.")
    ] = False,
) -> None:
    """Turn votes into scores, tests and a report.

    Give a study's folder, or any files of paired comparisons, counts or ratings.
    """
    from analysis.words import collapsed
    from experiment.analysing import analyze_inputs

    columns = {"observer": observer, "content": content, "a": a, "b": b, "condition": condition}
    reading: dict[str, Any] = {
        **{role: _parts(text) for role, text in columns.items()},
        "choice": choice,
        "rating": _parts(rating),
        "count": None if count is None else _parts(count),
        "task": task,
        "codes": _parts(codes),
        "tie": tie or (),
        "missing": missing or (),
        "scale": _ends(scale) if scale else None,
        "reverse": reverse,
        "names": names,
        "one_per": one_per,
        "sheet": sheet,
        "skip_bad_rows": skip_bad_rows,
    }
    with progress("Analysing") as advance:
        results, report = analyze_inputs(
            inputs,
            out,
            reading,
            encoding=encoding,
            reference=reference,
            model=model,
            intervals=intervals,
            margin=margin,
            resamples=resamples,
            seed=seed,
            exclude=exclude or (),
            drop_late=drop_late,
            include_preview=include_preview,
            drop_quick=drop_quick,
            unordered=unordered,
            group_by=group_by,
            factors=factors,
            by=by,
            split=split,
            metrics=metrics,
            lower_is_better=lower_is_better or (),
            on_note=say,
            on_warning=warn,
            on_measuring=advance,
            progress=advance,
        )
    from analysis.results import terminal_lines  # not sooner, so that a bad file is refused quickly

    for warning in collapsed(results.warnings):
        warn(warning)
    for line in terminal_lines(results):
        say(line)
    say(f"Report: {report}")


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")] if text else []


def _ends(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--scale {text}: give the lowest rating and the highest, as in 1,5.") from None
    return low, high
