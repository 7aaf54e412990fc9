"""pairlab analyze"""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from experiment.cli.terminal import progress, say, warn
from processing.errors import InputError

_COLUMNS = "Several, with commas between, are joined."


def analyze(
    inputs: Annotated[
        list[Path], Argument(metavar="STUDY|FILE...", help="A study's folder, or files of votes or counts.")
    ],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the report, tables and figures.")],
    reference: Annotated[str | None, Option(metavar="NAME", help="The condition that scores 0.")] = None,
    model: Annotated[
        Literal["bradley-terry", "thurstone"], Option(help="Thurstone's case V gives scores in JOD units.")
    ] = "bradley-terry",
    intervals: Annotated[
        Literal["wald", "bootstrap"], Option(help="Which intervals go into scores.csv and the figures.")
    ] = "wald",
    resamples: Annotated[
        int, Option(metavar="N", help="Of the bootstrap over observers; 0 for none.")
    ] = 1000,
    seed: Annotated[int, Option(metavar="S", help="Of the bootstrap.")] = 0,
    exclude: Annotated[
        list[str] | None,
        Option(metavar="OBSERVER", help="Leave out an observer, and show both results. Repeatable."),
    ] = None,
    drop_late: Annotated[
        bool, Option("--drop-late", help="Leave out trials with late or dropped frames.")
    ] = False,
    include_preview: Annotated[
        bool, Option("--include-preview", help="Keep votes cast on scaled preview pictures.")
    ] = False,
    by: Annotated[str | None, Option(metavar="COLUMN", help="Compare two groups of observers.")] = None,
    split: Annotated[
        str | None, Option(metavar="VALUE", help="For --by: a number to cut at, or a value against the rest.")
    ] = None,
    metrics: Annotated[
        Path | None, Option(metavar="FILE", help="Objective metrics to judge: content,condition,METRIC...")
    ] = None,
    lower_is_better: Annotated[
        list[str] | None, Option(metavar="METRIC", help="A metric that measures distortion. Repeatable.")
    ] = None,
    observer: Annotated[str, Option(metavar="COLUMN", help="The file's column for the observer.")] = "",
    content: Annotated[str, Option(metavar="COLUMN", help=f"Its column for the content. {_COLUMNS}")] = "",
    a: Annotated[str, Option(metavar="COLUMN", help=f"Its column for the first condition. {_COLUMNS}")] = "",
    b: Annotated[str, Option(metavar="COLUMN", help=f"Its column for the second condition. {_COLUMNS}")] = "",
    choice: Annotated[str, Option(metavar="COLUMN", help="Its column for the answer.")] = "",
    codes: Annotated[str, Option(metavar="A,B[,TIE]", help="The answers that mean a, b and a tie.")] = "",
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="A legacy code page, such as cp1251.")
    ] = None,
    skip_bad_rows: Annotated[
        bool, Option("--skip-bad-rows", help="List bad rows and go on without them.")
    ] = False,
) -> None:
    """Turn votes into scores, tests and a report."""
    import analysis
    from analysis.reading.metrics import read_metrics

    if folder := next((path for path in inputs if path.is_dir()), None):
        from experiment.results import load_results

        if len(inputs) > 1:
            raise InputError(
                f"{folder}: a study is analysed alone. To join it to other votes, export it first."
            )
        if any([observer, content, a, b, choice, codes, sheet, skip_bad_rows]):
            raise InputError(
                f"{folder}: the options for columns, sheets and rows are for files, not for a study."
            )
        with progress("Measuring SI and TI") as advance:
            votes, info = load_results(folder, include_preview=include_preview, on_progress=advance)
    else:
        info = None
        votes = analysis.read_votes(
            *inputs,
            observer=_parts(observer),
            content=_parts(content),
            a=_parts(a),
            b=_parts(b),
            choice=choice,
            codes=_parts(codes),
            sheet=sheet,
            encoding=encoding,
            skip_bad_rows=skip_bad_rows,
        )
        for note in votes.attrs["notes"]:
            say(note)
        for row in votes.attrs["skipped"]:
            warn(f"skipped {row}")

    from analysis.report import summary, would_overwrite  # Matplotlib, once the votes are known to read

    for path in [*inputs, *filter(None, [metrics])]:
        if would_overwrite(out, path):
            raise InputError(f"{path}: the results would overwrite this file. Choose another --out.")
    with progress("Fitting") as advance:
        results = analysis.analyze(
            votes,
            info,
            reference=reference,
            model=model,
            intervals=intervals,
            resamples=resamples,
            seed=seed,
            exclude=exclude or (),
            drop_late=drop_late,
            include_preview=include_preview,
            by=by,
            split=split,
            metrics=read_metrics(metrics, encoding=encoding) if metrics else None,
            lower_is_better=lower_is_better or (),
            progress=advance,
        )
    report = analysis.write_report(results, out)
    for warning in results.warnings:
        warn(warning)
    for line in summary.terminal_lines(results):
        say(line)
    say(f"Report: {report}")


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")] if text else []
