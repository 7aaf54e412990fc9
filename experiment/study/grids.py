"""One line of [conditions] that stands for many: a condition for each combination of its grid's values."""

import math
import re
from collections.abc import Iterator
from itertools import product
from typing import Any

from processing.errors import InputError, choices

_PLACE = re.compile(r"\{(\w+)\}")
_TAKEN = ("source", "content", "condition", "real_bitrate")  # the last three are columns beside the factors


def expand_grids(conditions: Any, most: int) -> Any:
    """Replace each grid by its conditions.

    Each of them keeps a grid of only its own values, which are its factors.
    """
    if not isinstance(conditions, dict):
        return conditions
    expanded = {}
    for pattern, table in conditions.items():
        gridded = isinstance(table, dict) and "grid" in table
        try:
            for name, own in _cells(pattern, table, most) if gridded else [(pattern, table)]:
                if name in expanded:
                    raise InputError(f"There would be two conditions called '{name}'.")
                expanded[name] = own
        except InputError as error:
            raise InputError(f"'{pattern}': {error}") from None
    return expanded


def _cells(pattern: str, table: dict[str, Any], most: int) -> Iterator[tuple[str, dict[str, Any]]]:
    grid = _checked(table["grid"])
    rest = {key: value for key, value in table.items() if key != "grid"}
    named, used = set(_PLACE.findall(pattern)), set(_PLACE.findall(repr(list(rest.values()))))
    for key in sorted((named | used - {"source"}) - set(grid)):
        raise InputError(f"Its grid has no key '{key}'. {choices(key, grid)}")
    for key in (key for key, values in grid.items() if len(values) > 1):
        if key not in named:
            raise InputError(f"Put {{{key}}} into its name, so that each condition has a name of its own.")
        if key not in used:
            raise InputError(f"Put {{{key}}} into its steps or files, or its values would change nothing.")
    if (count := math.prod(map(len, grid.values()))) > most:
        raise InputError(f"Its grid makes {count} conditions, and a study may have {most}.")
    for values in product(*grid.values()):
        cell = dict(zip(grid, values, strict=True))
        own = {key: _filled(value, cell) for key, value in rest.items()}
        yield _filled(pattern, cell), own | {"grid": {key: [value] for key, value in cell.items()}}


def _checked(grid: Any) -> dict[str, list[Any]]:
    if not isinstance(grid, dict):
        raise InputError('Write its grid as in grid = { codec = ["h264", "hevc"], crf = [24, 32] }.')
    lists = {key: values if isinstance(values, list) else [values] for key, values in grid.items()}
    for key, values in lists.items():
        if not key.isidentifier() or key in _TAKEN:
            raise InputError(f"'{key}' cannot be a grid's key. Take one word other than {', '.join(_TAKEN)}.")
        if not values or not all(isinstance(value, str | int | float) for value in values):
            raise InputError(f"grid.{key} must be a list of words or numbers.")
    return lists


def _filled(value: Any, cell: dict[str, Any]) -> Any:
    if isinstance(value, list):
        return [_filled(each, cell) for each in value]
    if not isinstance(value, str):
        return value
    return _PLACE.sub(lambda match: value_text(cell.get(match[1], match[0])), value)


def value_text(value: Any) -> str:
    """A grid's value as it is written in the file, except that 2e6 becomes 2000000."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.15g}" if isinstance(value, float) else str(value)
