"""Where a sheet's table begins and ends, and how several rows or merged cells make one header."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from analysis.errors import VotesError
from analysis.reading.cells import is_gap, number, trimmed
from analysis.reading.sheets import HEADER_WITHIN, Row, Sheet

_MOST_SECTIONS = 100
_SAMPLE = 200  # rows that are enough to tell what a column holds


def section_starts(rows: Sequence[Row]) -> list[int]:
    """Return the index of the first row, and of each row that follows an empty line."""
    return [0, *(at for at, (above, row) in enumerate(pairwise(rows), 1) if row[0] > above[0] + 1)]


def possible_headers(sheet: Sheet) -> list[int]:
    """Return the rows that may be a header: those near the top, and those that open a later section."""
    if sheet.header_at is not None:
        return [sheet.header_at]
    later = [at + below for at in section_starts(sheet.rows)[:_MOST_SECTIONS] for below in (0, 1)]
    return [at for at in sorted({*range(HEADER_WITHIN), *later}) if at < len(sheet.rows)]


def table_end(rows: Sequence[Row], width: int) -> int:
    """Return how many of the rows under a header belong to its table, whose votes need `width` cells.

    Another table follows if, after an empty line, a title or header opens rows that are all too short.
    """
    reaching = (at for at in reversed(range(len(rows))) if len(trimmed(rows[at][1])) >= width)
    last = next(reaching, len(rows))
    for start in (last + at for at in section_starts(rows[last:])[1:]):
        opening = list(enumerate(trimmed(rows[start][1])))
        is_new = not any(cell and cell == cells[at] for _, cells in rows[:start] for at, cell in opening)
        if is_new and start + 1 < len(rows) and rows[start + 1][0] == rows[start][0] + 1:
            return start
    return len(rows)


def _one_header(rows: Sequence[list[str]]) -> list[str]:
    """Name each column by its lowest header cell that no other column shares, or else by its lowest cell."""
    width = max(map(len, rows))
    upwards = [[*cells, *[""] * (width - len(cells))] for cells in reversed(rows)]
    header = []
    for at in range(width):
        filled = [cells for cells in upwards if cells[at]] or upwards
        header.append(next((cells for cells in filled if cells.count(cells[at]) == 1), filled[0])[at])
    return header


def with_header(sheet: Sheet, places: Sequence[int]) -> Sheet:
    """Return the sheet with these rows as its one header."""
    header = sheet.rows[places[-1]][0], _one_header([sheet.rows[at][1] for at in places])
    rows = [*sheet.rows[: places[0]], header, *sheet.rows[places[-1] + 1 :]]
    return replace(sheet, rows=rows, header_at=places[0])


def with_header_lines(sheet: Sheet, lines: Sequence[int]) -> Sheet:
    """Return the sheet with the header that --header-row names."""
    places = {line: at for at, (line, _) in enumerate(sheet.rows)}
    for line in lines:
        if line not in places:
            raise VotesError(f"{sheet.at(line)}: --header-row names this row, but it is empty.")
    return with_header(sheet, sorted(places[line] for line in lines))


def holds_numbers(sheet: Sheet, row: int, column: int) -> bool:
    """Tell whether most of a column's filled cells below this row are numbers."""
    cells = [cells[column] for _, cells in sheet.rows[row + 1 : row + _SAMPLE] if column < len(cells)]
    known = [number(cell) is not None for cell in cells if not is_gap(cell)]
    return 2 * sum(known) > len(known)


def with_spread_headings(sheet: Sheet, row: int) -> Sheet:
    """Repeat a heading over the unnamed columns of numbers after it, as a merged cell means."""
    line, header = sheet.rows[row]
    width = max(len(cells) for _, cells in sheet.rows[row : row + _SAMPLE])
    header = [*header, *[""] * (width - len(header))]
    spread = list(header)
    for at in (at for at in range(1, len(header)) if not header[at]):
        if (
            spread[at - 1]
            and number(spread[at - 1]) is None
            and holds_numbers(sheet, row, at - 1)
            and holds_numbers(sheet, row, at)
        ):
            spread[at] = spread[at - 1]
    # One unnamed column alone is more likely a mean that someone added.
    if sum(name != before for name, before in zip(spread, header, strict=True)) < 2:
        return sheet
    return replace(sheet, rows=[*sheet.rows[:row], (line, spread), *sheet.rows[row + 1 :]])


def shared_heading(header: Sequence[str]) -> list[int]:
    """Return the columns under the header's one heading over three or more columns, if it has just one."""
    runs = [list(run) for name, run in groupby(range(len(header)), header.__getitem__) if name]
    wide = [run for run in runs if len(run) > 1]
    return wide[0] if len(wide) == 1 and len(wide[0]) > 2 else []
