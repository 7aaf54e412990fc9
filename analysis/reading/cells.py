"""What one cell of a user's table means: a header, a number or a gap. Every reader parses cells here."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

_GAPS = frozenset(["", "na", "n/a", "#n/a", "nan", "-", "–", "—"])
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#{3,}|Err:\d+")
_GROUPED = re.compile(
    r"[1-9]\d{0,2}((,\d{3})+(\.\d+)?|\.\d[05]0|(\.\d{3}){2,}|(\.\d{3})+,\d+|([\s'’]\d{3})+)"
)
_PLATFORM_PREFIX = re.compile(r"(input|output|answer|assignment)[.:](?=.)")

THOUSANDS_REMEDY = "Write numbers without one, and decimals with other than three places."


@lru_cache(maxsize=4096)
def key(header: str) -> str:
    """Return a header without letter case, spaces, punctuation or a crowd platform's prefix."""
    return re.sub(r"[\W_]", "", _PLATFORM_PREFIX.sub("", header.casefold(), count=1))


def positions(header: Sequence[str], name: str) -> list[int]:
    """Find the columns with this name. The exact spelling wins if headers differ only in punctuation."""
    exact = [at for at, each in enumerate(header) if each == name]
    return exact or [at for at, each in enumerate(header) if key(each) == key(name) != ""]


def number(cell: str) -> float | None:
    """Return a cell's value, written with a decimal point or comma. None means that it is no number."""
    if "_" in cell:  # which float() would skip
        return None
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None


@lru_cache(maxsize=4096)
def code(cell: str) -> str:
    """Return a cell without its letter case or its way of writing a number, for comparing it with others."""
    value = number(cell)
    return cell.casefold() if value is None else f"{value + 0.0:.15g}"


def is_gap(cell: str) -> bool:
    """Tell whether a cell says that there is no value."""
    return cell.casefold() in _GAPS


def is_spreadsheet_error(cell: str) -> bool:
    """Tell whether a cell is the result of a formula that failed, such as #DIV/0!."""
    return _SPREADSHEET_ERROR.fullmatch(cell) is not None


def with_thousands(column: Collection[str], *, units_matter: bool = False) -> set[str]:
    """Find the cells of a column that may have a thousands separator, as 2,000 has beside 500.

    Beside other decimals, such a cell is a decimal too. If every cell is of this kind, a wrong reading
    changes only the unit, so these cells are returned only if `units_matter`.
    """
    grouped = {cell for cell in column if _GROUPED.fullmatch(cell)}
    if not grouped or any(number(cell) is None for cell in grouped):
        return grouped
    others = [cell for cell in column if cell not in grouped and number(cell) and not is_gap(cell)]
    if all(cell.isdigit() for cell in others) and (others or units_matter):
        return grouped
    return set()


def trimmed(cells: list[str]) -> list[str]:
    """Return a row without the empty cells at its end."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]
