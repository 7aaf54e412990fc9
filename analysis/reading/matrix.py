"""A square table of counts, in which the row's condition was preferred to the column's."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.errors import VotesError
from analysis.limits import MOST_CONDITIONS, check_votes
from analysis.reading.cells import is_gap, number, trimmed
from analysis.reading.counts import count_of, split_tallies, why_no_count
from analysis.reading.headers import section_starts
from analysis.reading.records import LayoutError, Reading, ReadingOptions, Suggestion
from analysis.reading.sheets import HEADER_WITHIN, Row, Sheet
from analysis.reading.wide import AS_RATINGS, is_observer_like
from analysis.votes.schema import TIE
from analysis.words import counted, quoted

_MARGINS = ("total", "totals", "grand total", "sum", "all")


def _layout(rows: list[Row]) -> tuple[list[str], list[Row], list[str]] | None:
    """The columns' names, the rows without their labels, and the rows' names."""
    top, body = trimmed(rows[0][1]), rows[1:]
    labels = [cells[0] for _, cells in body]
    cornerless = top[0] in labels and top[0] not in top[1:]  # as R's write.table has it
    names = top if cornerless else top[1:]
    known = {name.casefold(): name for name in names}
    shared = sum(label.casefold() in known for label in labels)
    numbers_only = top[0] and all(number(cell) is not None for cell in top)
    if len(names) > 1 and 2 * shared > max(len(names), len(labels)) and not numbers_only:
        unlabelled = [(line, cells[1:]) for line, cells in body]
        return names, unlabelled, [n if n in names else known.get(n.casefold(), n) for n in labels]
    for names, counts in ((top, body), ([str(at + 1) for at in range(len(rows))], rows)):
        if len(names) == len(counts) > 1 and all(
            len(trimmed(cells)) <= len(names) <= len(cells)
            and all(number(cell) is not None or is_gap(cell) for cell in cells)
            for _, cells in counts
        ):
            return names, counts, names
    return None


def _parts(sheet: Sheet) -> tuple[list[str], list[Row], list[str]] | None:
    if len(sheet.rows) > MOST_CONDITIONS + HEADER_WITHIN:
        return None
    # Only rows of a single cell count as a title: any wider one might be part of the matrix.
    title = next((at for at, (_, cells) in enumerate(sheet.rows) if len(trimmed(cells)) > 1), None)
    return None if title is None else _layout(sheet.rows[title:])


def stacked(sheet: Sheet, options: ReadingOptions) -> list[Sheet]:
    """Split a sheet into the matrices that stand one below another, named by their titles or positions.

    A sheet with only one matrix is returned as it is.
    """
    rows, width = sheet.rows, len(trimmed(sheet.rows[0][1]))
    starts = section_starts(rows)
    if len(starts) == 1 and options.one_per and width > 1:
        starts = [at for at, (_, cells) in enumerate(rows) if cells == rows[0][1]]
        if all(number(cell) is not None for cell in rows[0][1][1:]) and rows[0][1][0]:
            starts = list(range(0, len(rows), width))
    blocks = []
    for place, (start, stop) in enumerate(zip(starts, [*starts[1:], len(rows)], strict=True), 1):
        title = trimmed(rows[start][1])
        blocks.append(replace(sheet, rows=rows[start:stop], part=title[0] if len(title) == 1 else str(place)))
        if not _parts(blocks[-1]):
            return [sheet]
    return blocks if len(blocks) > 1 else [sheet]


def _could_be_ratings(rows: list[Row]) -> bool:
    """Whether a square table could hold ratings.

    Counts leave the diagonal empty, or give every pair the same total.
    """
    size = len(rows)
    cells = [[*cells, *[""] * size][:size] for _, cells in rows]
    values = np.array([[number(cell) or 0 for cell in row] for row in cells])
    diagonal = set(np.nan_to_num(values.diagonal()))
    with np.errstate(all="ignore"):
        totals = set((values + values.T)[np.triu_indices(size, 1)])
    return diagonal != {0} and not (size > 2 and len(diagonal) == len(totals) == 1)


def read_matrix(sheet: Sheet, options: ReadingOptions) -> Reading | None:
    """Read a sheet as a matrix of counts. Return None if it does not look like one."""
    if (layout := _parts(sheet)) is None:
        return None
    names, rows, labels = layout
    if not options.task and (names is labels or all(map(is_observer_like, names))):
        if len(names) != len(labels):
            return None
        if _could_be_ratings(rows):
            raise LayoutError(
                f"{sheet}: this square table could be counts or ratings.",
                Suggestion("each row's condition was preferred so often to each column's", {"task": "pairs"}),
                AS_RATINGS,
            )
    if sorted(labels) != sorted(set(names)) or len(set(names)) < len(names) or {"", TIE} & set(names):
        odd = [n for n in dict.fromkeys(names + labels) if (names.count(n), labels.count(n)) != (1, 1)]
        raise VotesError(
            f"{sheet}: a count matrix needs each condition once as a row and once as a column, and none "
            f"called '{TIE}'. Check {quoted(odd or {'', TIE} & set(names))}."
        )
    if names[-1].casefold() in _MARGINS:
        raise VotesError(
            f"{sheet}: '{names[-1]}' looks like sums. Remove that row and column, or rename them."
        )
    wins = np.zeros((len(names), len(names)))
    for label, (line, cells) in zip(labels, rows, strict=True):
        row = names.index(label)
        if any(cells[len(names) :]) or len(cells) < len(names) - (row == len(names) - 1):
            raise VotesError(f"{sheet.at(line)}: a row of this matrix needs {len(names)} counts.")
        for column, cell in enumerate(cells[: len(names)]):
            wins[row, column] = 0 if column == row else count_of(cell)
            if np.isnan(wins[row, column]):
                raise VotesError(f"{sheet.at(line)}: {why_no_count(cell)}.")
    return _reading(sheet, np.array(names, object), wins)


def _reading(sheet: Sheet, names: np.ndarray, wins: np.ndarray) -> Reading:
    check_votes(sheet, wins.sum())
    i, j = np.triu_indices(len(names), 1)
    for at in np.flatnonzero((wins[i, j] + wins[j, i]) % 1):
        raise VotesError(
            f"{sheet}: the counts for {quoted(names[[i[at], j[at]]])} do not add up to whole votes."
        )
    winners, times = split_tallies(names[i], names[j], wins[i, j], wins[j, i], np.zeros(len(i)))
    kinds = np.repeat(np.arange(len(times)), times.astype(int))
    sides = {"a": names[i][kinds // 3], "b": names[j][kinds // 3], "winner": winners[kinds]}
    votes = pd.DataFrame({"observer": "", "content": "", **sides}, dtype=str)
    note = (
        f"{sheet.path.name}: a count matrix of {counted(len(votes), 'vote')}, read as the row preferred to "
        "the column. Its diagonal was ignored."
    )
    if (wins % 1).any():
        note += " A half count each way was read as one tie."
    return Reading(votes, "pairs", [note], unordered=True, is_counted=True, is_matrix=True)
