"""--where: keeping only some rows of a file."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.errors import VotesError
from analysis.reading.cells import code, positions
from analysis.reading.entries import Cells, mapped
from analysis.words import hint


def _parts(text: str) -> tuple[str, bool, str]:
    """Split COLUMN=VALUE or COLUMN!=VALUE into the column, whether rows must match, and the value."""
    column, equals, value = text.partition("=")
    if not equals or not column.removesuffix("!").strip():
        raise VotesError(f"--where {text}: write COLUMN=VALUE to keep rows, or COLUMN!=VALUE to drop them.")
    return column.removesuffix("!").strip(), not column.endswith("!"), value.strip()


def without_column(where: Sequence[str], header: Sequence[str]) -> list[str]:
    """Return the filters that name no column of this header."""
    return [text for text in where if not positions(header, _parts(text)[0])]


def matching(
    place: object, where: Sequence[str], header: Sequence[str], column: Callable[[int], Cells], rows: int
) -> NDArray[np.bool_]:
    """Mark the rows that pass every filter. Several values for one column mean any of them."""
    values: dict[tuple[int, bool], list[str]] = defaultdict(list)
    for text in where:
        name, wanted, value = _parts(text)
        if not (found := positions(header, name)):
            raise VotesError(f"{place}: --where: no column '{name}'. {hint(name, filter(None, header))}")
        values[found[0], wanted].append(value)
    kept = np.ones(rows, bool)
    for (at, wanted), listed in values.items():
        codes = mapped(code, cells := column(at))
        is_listed = mapped(set(map(code, listed)).__contains__, codes, bool)
        if wanted and rows and not is_listed.any():
            advice = hint(listed[0], dict.fromkeys(cells))
            raise VotesError(f"{place}: --where: no row has '{listed[0]}' under '{header[at]}'. {advice}")
        kept &= is_listed == wanted
    return kept
