"""Which of a file's sheets hold votes, and in which layout."""

from collections.abc import Sequence
from pathlib import Path

from analysis.errors import VotesError
from analysis.reading.columns import candidates, find_columns
from analysis.reading.matrix import read_matrix, stacked
from analysis.reading.records import LayoutError, Reading, ReadingOptions
from analysis.reading.rows import read_rows
from analysis.reading.sheets import Sheet, number, trimmed
from analysis.reading.wide import read_wide
from analysis.words import hint, quoted

_ONE_PER = "If each is one observer's or one content's, give --one-per observer or --one-per content."
_HEADERS = {2: "winner,loser", 3: "a,b,winner", 4: "observer,a,b,winner", 5: "observer,content,a,b,winner"}


def _check_header(sheet: Sheet) -> None:
    """A first row that looks like the rows below it is a vote."""
    (line, first), below = sheet.rows[0], [cells for _, cells in sheet.rows[1:1000]]
    first = trimmed(first)
    if len(first) < 2 or any(candidates(first, {}).values()):
        return
    numbers = [number(cell) is not None or not cell for cell in first]
    cells = {cell for row in below for cell in row}
    if all(numbers) or 2 * sum(cell in cells for cell in filter(None, first)) > len(first):
        advice = (
            f"{sheet.at(line)}: the header is missing, as this line looks like a vote. Write a line above it "
            f"that names its {len(first)} columns, such as {_HEADERS.get(len(first), _HEADERS[5])}"
        )
        if len(first) > 2 and numbers[-1]:
            advice += " or, for ratings, observer,content,condition,rating"
        if len(first) > 2 and all(numbers[1:]):
            advice += (
                ". If each row is a stimulus and each column an observer's ratings, give --task acr. If "
                "these are count matrices, one below another, give --one-per observer or --one-per content"
            )
        raise LayoutError(f"{advice}.")


def _read_sheet(sheet: Sheet, options: ReadingOptions) -> list[tuple[Sheet, Reading]]:
    if not sheet.rows:
        raise LayoutError(f"{sheet}: the file is empty.")
    is_wide = len(options.columns.get("rating", ())) > 1 and options.task != "pairs"
    if is_wide and (wide := read_wide(sheet, options)):
        return [(sheet, wide)]
    try:
        columns = find_columns(sheet, options)
    except LayoutError as error:
        no_list = error
    else:
        return [(sheet, read_rows(sheet, columns, options))]
    if options.task in (None, "pairs"):
        matrices = [(block, read_matrix(block, options)) for block in stacked(sheet, options)]
        if found := [(block, reading) for block, reading in matrices if reading]:
            return found
    names_sides = {"a", "b", "choice"} & set(options.columns) and not options.task
    if options.task != "pairs" and not names_sides and (wide := read_wide(sheet, options)):
        return [(sheet, wide)]
    _check_header(sheet)
    raise no_list


def read_sheets(
    path: Path, sheets: Sequence[Sheet], wanted: str | None, options: ReadingOptions
) -> list[tuple[str | None, Reading]]:
    """The readings of a file, with a name for each if there are several."""
    names = list(dict.fromkeys(sheet.name for sheet in sheets if sheet.name is not None))
    if names and wanted is not None:
        if wanted not in names:
            raise VotesError(f"{path}: --sheet: no sheet '{wanted}' holds anything. {hint(wanted, names)}")
        sheets = [sheet for sheet in sheets if sheet.name == wanted]
    found: list[tuple[Sheet, Reading]] = []
    failures: list[tuple[int, LayoutError]] = []
    for sheet in sheets:
        try:
            found += _read_sheet(sheet, options)
        except LayoutError as error:
            if sheet.part:
                raise
            failures.append((sum(len(cells) for _, cells in sheet.rows), error))
    if not found:
        raise (
            max(failures, key=lambda f: f[0])[1]
            if failures
            else VotesError(f"{path}: the workbook is empty.")
        )
    # Beside pairs, a sheet of numbers is more likely a summary or a questionnaire than another test.
    found = [each for each in found if each[1].task == "pairs"] or found
    read = list(dict.fromkeys(sheet.name for sheet, _ in found))
    if len(found) > 1 and not options.one_per:
        if len(read) > 1:  # they may be raw and cleaned copies of the same votes
            raise VotesError(
                f"{path}: the sheets {quoted(read)} hold votes. Choose one with --sheet NAME. {_ONE_PER}"
            )
        raise VotesError(f"{path}: it holds {len(found):,} matrices. {_ONE_PER}")
    if others := [name for name in names if name not in read]:
        which = f"the sheet {quoted(read)} was" if len(read) == 1 else f"the sheets {quoted(read)} were"
        found[0][1].notes.append(f"{path.name}: {which} read, and {quoted(others)} not.")
    if len(found) == 1:
        return [(None, found[0][1])]
    return [
        (" ".join(filter(None, [sheet.name if len(read) > 1 else "", sheet.part])), reading)
        for sheet, reading in found
    ]
