"""Which of a file's sheets hold votes, and in which layout."""

from collections.abc import Sequence
from pathlib import Path

from analysis.errors import VotesError
from analysis.reading import tools
from analysis.reading.cells import number, trimmed
from analysis.reading.columns import candidates, find_columns
from analysis.reading.headers import holds_numbers, with_header_lines, with_spread_headings
from analysis.reading.matrix import read_matrix, stacked
from analysis.reading.records import LayoutError, Reading, ReadingError, ReadingOptions, Suggestion
from analysis.reading.rows import names_worse, read_rows
from analysis.reading.sheets import Sheet
from analysis.reading.wide import AS_RATINGS, first_full_row, read_wide
from analysis.words import hint, quoted

_HEADERS = {2: "winner,loser", 3: "a,b,winner", 4: "observer,a,b,winner", 5: "observer,content,a,b,winner"}


def _one_per(part: str) -> list[Suggestion]:
    return [Suggestion(f"each {part} is one {of}'s", {"one_per": of}) for of in ("observer", "content")]


def _check_header(sheet: Sheet, *, numbers_too: bool) -> None:
    """Refuse a first row that looks like the rows below it. Bare numbers count only if `numbers_too`."""
    (line, first), below = sheet.rows[0], [cells for _, cells in sheet.rows[1:1000]]
    first = trimmed(first)
    if len(first) < 2 or sheet.header_at is not None or any(candidates(first, {}).values()):
        return
    is_number = [number(cell) is not None for cell in first]
    texts = [(at, cell) for at, cell in enumerate(first) if at and cell and not is_number[at]]
    is_like = all(is_number[at] == holds_numbers(sheet, 0, at) for at, cell in enumerate(first) if cell)
    recurs = any(cell in row[at : at + 1] for at, cell in texts for row in below)
    shared = sum(map({cell for row in below for cell in row}.__contains__, filter(None, first)))
    if (is_like and recurs and any(is_number)) or (numbers_too and (not texts or 2 * shared > len(first))):
        raise LayoutError(
            f"{sheet.at(line)}: the header is missing, as this line looks like a vote. Write a line above it "
            f"that names its {len(first)} columns, such as {_HEADERS.get(len(first), _HEADERS[5])} or, for "
            "ratings, observer,content,condition,rating.",
            *([] if texts else [AS_RATINGS, *_one_per("count matrix")]),
        )


def _with_merged_cells(sheet: Sheet, options: ReadingOptions) -> Sheet:
    """Spread the headings of a table of ratings. A last heading makes its header shorter than the rows."""
    full = first_full_row(sheet)
    for row in (full, full - 1) if full and sheet.header_at is None else (full,):
        if any((found := candidates(sheet.rows[row][1], options.columns, rated=True)).values()):
            return sheet if found["observer"] else with_spread_headings(sheet, row)
    return with_spread_headings(sheet, full)


def _read_export(sheet: Sheet, options: ReadingOptions) -> Reading | None:
    """Read the export of a known tool, unless the user has named the column of answers."""
    if not (found := tools.recognised(sheet)):
        return None
    (tool, row), name = found, sheet.path.name
    if (options.choice or options.rating) and not tool.names_worse:
        return None
    sheet, own = tools.prepared(tool, sheet, row, options)
    reading = read_rows(sheet, find_columns(sheet, own), own)
    reading.notes.insert(0, f"{name}: an export of {tool.name}. {tool.remark}".strip())
    if tool.names_worse:
        if tools.REFERENCE in {*reading.votes["a"], *reading.votes["b"]}:
            reading.reference = tools.REFERENCE
        if not (options.reverse or options.codes):
            text = f"{name}: the response was read as the better side, but {tool.name} asks for the worse."
            reading.doubts.append(names_worse(text))
    return reading


def _read_sheet(sheet: Sheet, options: ReadingOptions) -> list[tuple[Sheet, Reading]]:
    if not sheet.rows:
        raise LayoutError(f"{sheet}: the file is empty.")
    if options.header_row:
        sheet = with_header_lines(sheet, options.header_row)
    if export := _read_export(sheet, options):
        return [(sheet, export)]
    sheet = _with_merged_cells(sheet, options)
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
    _check_header(sheet, numbers_too=False)
    names_sides = {"a", "b", "choice"} & set(options.columns) and not options.task
    if options.task != "pairs" and not names_sides and (wide := read_wide(sheet, options)):
        return [(sheet, wide)]
    _check_header(sheet, numbers_too=True)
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
            raise ReadingError(
                f"{path}: the sheets {quoted(read)} hold votes. Choose one with --sheet NAME.",
                *(Suggestion(f"the votes are on '{name}'", {"sheet": name}) for name in read[:4]),
                *_one_per("sheet"),
            )
        raise ReadingError(f"{path}: it holds {len(found):,} matrices.", *_one_per("matrix"))
    if others := [name for name in names if name not in read]:
        which = f"the sheet {quoted(read)} was" if len(read) == 1 else f"the sheets {quoted(read)} were"
        found[0][1].notes.append(f"{path.name}: {which} read, and {quoted(others)} not.")
    if len(found) == 1:
        return [(None, found[0][1])]
    return [
        (" ".join(filter(None, [sheet.name if len(read) > 1 else "", sheet.part])), reading)
        for sheet, reading in found
    ]
