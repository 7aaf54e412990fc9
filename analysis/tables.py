"""Writing CSV files in which users' text stays text."""

from __future__ import annotations

import re
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from stimuli.files import atomic

if TYPE_CHECKING:
    import pandas as pd

_SIGNED_NUMBER = re.compile(r"[+-][0-9]+(\.[0-9]+)?")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def _needs_guard(text: str) -> bool:
    # Looking past apostrophes makes guarding reversible for text that already starts with one.
    core = text.lstrip("'")
    is_formula = core.startswith(("=", "+", "-", "@")) and not _SIGNED_NUMBER.fullmatch(core)
    return is_formula or core != core.strip()


def unguard(cell: str) -> str:
    """The text that `write_csv` was given for this cell; any other cell without its stray spaces."""
    return cell[1:] if cell.startswith("'") and _needs_guard(cell) else cell.strip()


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value + 0.0:.12g}"  # adding zero turns -0 into 0
    return _text_cell(str(value))


@lru_cache(maxsize=4096)
def _text_cell(text: str) -> str:
    if _needs_guard(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def write_csv(frame: pd.DataFrame, path: Path | str) -> None:
    """Write a table atomically, without its index. Missing values become empty cells.

    Text that a spreadsheet would run as a formula gets a leading apostrophe, which pairlab's readers
    take off again. Excel needs a byte-order mark to see UTF-8, so a file that is not ASCII gets one.
    """
    with atomic(Path(path), sync=False) as temporary:
        temporary.write_bytes(csv_bytes(frame))


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """Return the content of the file that `write_csv` writes."""
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    text = "".join(",".join(map(_cell, row)) + "\n" for row in [list(frame.columns), *rows])
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
