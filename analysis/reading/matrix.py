"""A square table of counts, in which the row's condition was preferred to the column's."""

import re

import numpy as np
import pandas as pd

from analysis.errors import VotesError
from analysis.limits import MOST_CONDITIONS, MOST_VOTES
from analysis.reading.rows import Reading
from analysis.reading.sheets import HEADER_WITHIN, Row, Sheet, number
from analysis.schema import TIE
from analysis.words import counted, quoted

_NOT_COMPARED = ("", "-", "–", "—", "na", "nan")
_MARGINS = ("total", "totals", "grand total", "sum", "all")


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max(at for at, cell in enumerate(cells) if cell) + 1]


def _layout(rows: list[Row]) -> tuple[list[str], list[Row], list[str]] | None:
    """The columns' names, the rows without their labels, and the rows' names."""
    top, body = _trimmed(rows[0][1]), rows[1:]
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
            len(_trimmed(cells)) <= len(names) <= len(cells)
            and all(number(cell) is not None or cell.casefold() in _NOT_COMPARED for cell in cells)
            for _, cells in counts
        ):
            return names, counts, names
    return None


def _count(cell: str, where: str) -> float:
    if cell.casefold() in _NOT_COMPARED:
        return 0
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell):
        raise VotesError(f"{where}: '{cell}' may have a thousands separator. Write counts without one.")
    value = number(cell)
    if value is None or value < 0 or not (2 * value).is_integer():
        raise VotesError(f"{where}: '{cell}' is not a count of votes. Give counts, not proportions.")
    return value


def read_matrix(sheet: Sheet) -> Reading | None:
    """None if the sheet does not look like a matrix."""
    if len(sheet.rows) > MOST_CONDITIONS + HEADER_WITHIN:
        return None
    # Only rows of a single cell count as a title: any wider one might be part of the matrix.
    title = next((at for at, (_, cells) in enumerate(sheet.rows) if len(_trimmed(cells)) > 1), None)
    layout = None if title is None else _layout(sheet.rows[title:])
    if layout is None:
        return None
    names, rows, labels = layout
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
            wins[row, column] = 0 if column == row else _count(cell, sheet.at(line))
    if wins.sum() > MOST_VOTES:
        raise VotesError(f"{sheet}: {wins.sum():,.0f} votes are over the limit of {MOST_VOTES:,}.")

    outcomes, counts = [], []
    for i, j in zip(*np.triu_indices(len(names), 1), strict=True):
        if (wins[i, j] + wins[j, i]) % 1:
            raise VotesError(
                f"{sheet}: the counts for {quoted([names[i], names[j]])} do not add up to whole votes."
            )
        outcomes += [(names[i], names[j], winner) for winner in (names[i], names[j], TIE)]
        counts += [int(wins[i, j]), int(wins[j, i]), int(wins[i, j] % 1 > 0)]
    votes = pd.DataFrame(np.repeat(outcomes, counts, axis=0), columns=["a", "b", "winner"], dtype=str)
    votes.insert(0, "content", sheet.path.stem)
    votes.insert(0, "observer", "")
    note = (
        f"{sheet.path.name}: a count matrix of {counted(len(votes), 'vote')}, read as the row preferred to "
        "the column. Its diagonal was ignored."
    )
    if (wins % 1).any():
        note += " A half count each way was read as one tie."
    return Reading(votes, [note])
