"""The options for reading files of votes, which `analyze` and `inspect` share; and `inspect` itself."""

from collections.abc import Callable
from functools import partial, wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from analysis.votes.schema import TaskName
from experiment.cli.terminal import say, say_table
from processing.errors import InputError

_column = partial(
    Option,
    metavar="COLUMN",
    rich_help_panel="A file's columns (to join several columns, separate them with commas)",
)
_answers = partial(Option, rich_help_panel="A file's answers")
_files = partial(Option, rich_help_panel="A file's form")
_rows = partial(Option, rich_help_panel="A file's rows")


def _reading(
    *,
    observer: Annotated[str, _column(help="The column that names the observer.")] = "",
    content: Annotated[str, _column(help="The column that names the content.")] = "",
    a: Annotated[str, _column(help="The first condition of a pair.")] = "",
    b: Annotated[str, _column(help="The second condition of a pair.")] = "",
    choice: Annotated[str, _column(help="Which of the two conditions was preferred.")] = "",
    condition: Annotated[str, _column(help="The condition that was rated.")] = "",
    rating: Annotated[
        str, _column(help="The rating. If you name several columns, each is one observer.")
    ] = "",
    count: Annotated[
        str | None,
        _column(
            help="How many votes a row stands for. If you name several columns, they are the wins of a, the "
            "wins of b, and the ties."
        ),
    ] = None,
    task: Annotated[
        TaskName | None, _answers(metavar="NAME", help="What was asked: pairs, acr, acr-hr, dcr or ccr.")
    ] = None,
    codes: Annotated[
        str,
        _answers(
            metavar="A,B[,TIE]",
            help="The answers that mean a, b and a tie. For graded answers, the two ends of the scale.",
        ),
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
    names: Annotated[
        str | None,
        _files(metavar="REGEX", help="Split names such as park_av1.mp4 by the groups content and condition."),
    ] = None,
    one_per: Annotated[
        Literal["observer", "content"] | None,
        _files(metavar="WHAT", help="What each file, sheet or matrix stands for: observer or content."),
    ] = None,
    sheet: Annotated[
        str | None, _files(metavar="NAME", help="The sheet of a workbook, or a MATLAB variable.")
    ] = None,
    encoding: Annotated[
        str | None, _files(metavar="NAME", help="A legacy code page, such as cp1251.")
    ] = None,
    header_row: Annotated[
        str,
        _files(
            metavar="N",
            help="The line number of the header. Separate several lines with commas to join them.",
        ),
    ] = "",
    confirm: Annotated[
        list[str] | None,
        _files(metavar="DOUBT", help="Confirm a reading in spite of the doubt with this name. Repeatable."),
    ] = None,
    where: Annotated[
        list[str] | None,
        _rows(
            metavar="COLUMN=VALUE",
            help="Keep only the rows with this value. With != instead of =, leave them out. Repeatable.",
        ),
    ] = None,
    drop_duplicates: Annotated[
        bool, _rows("--drop-duplicates", help="Leave out rows that are exact copies of others.")
    ] = False,
    skip_bad_rows: Annotated[
        bool, _rows("--skip-bad-rows", help="List bad rows and go on without them.")
    ] = False,
) -> dict[str, Any]:
    """Turn the options into the arguments of `read_votes`."""
    given = locals()
    lists = {name: _parts(given[name]) for name in ("observer", "content", "a", "b", "condition", "rating")}
    if not all(map(str.isdecimal, _parts(header_row))):
        raise InputError(f"--header-row {header_row}: give the number of a line, as in 3 or 1,2,3.")
    return (
        given
        | lists
        | {
            "count": None if count is None else _parts(count),
            "codes": _parts(codes),
            "tie": tie or (),
            "missing": missing or (),
            "scale": _ends(scale) if scale else None,
            "header_row": list(map(int, _parts(header_row))),
            "confirm": [name for text in confirm or () for name in _parts(text)],
            "where": where or (),
        }
    )


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")] if text else []


def _ends(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--scale {text}: give the lowest rating and the highest, as in 1,5.") from None
    return low, high


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options for reading files, which it receives together as `reading`."""
    shared = signature(_reading).parameters
    own = [each for name, each in signature(command).parameters.items() if name != "reading"]

    @wraps(command)
    def with_options(**given: Any) -> None:
        reading = _reading(**{name: given.pop(name) for name in shared})
        command(**given, reading=reading)

    parameters = [each.replace(kind=Parameter.KEYWORD_ONLY) for each in (*own, *shared.values())]
    with_options.__signature__ = signature(command).replace(parameters=parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options


@with_reading_options
def inspect(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Files of votes or ratings.")],
    *,
    reading: dict[str, Any],
) -> None:
    """Show how files of votes are read, without analysing them.

    It prints the role of each column, the first votes, the counts and any doubt about the reading.
    """
    from analysis import read_votes
    from analysis.reading.describing import description

    for part in description(read_votes(*files, **reading)):
        if isinstance(part, str):
            say(part)
        else:
            say_table(part[0], part[1:])
