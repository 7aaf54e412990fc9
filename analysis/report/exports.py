"""Tables as people read them: formatted cells for the page, LaTeX, and a workbook."""

import io
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell

from analysis.schema import COUNT_COLUMNS

_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a row's \\, these two would be read as its options
    "*": "{*}",
    "−": "$-$",
    '"': r"\texttt{\char34}",  # several of babel's languages make it a command
}
_TRANSLATION = str.maketrans(_LATEX | dict.fromkeys(map(chr, [*range(32), 127]), " "))
_MOST_SHEET_ROWS = 1_048_575  # Excel's, under the header
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]")


@dataclass(frozen=True)
class Table:
    header: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    hidden: int  # rows beyond those shown


def decimal(value: float, places: int = 2) -> str:
    return "" if math.isnan(value) else f"{round(value, places) + 0.0:.{places}f}".replace("-", "−")


def _cells(name: str, column: pd.Series, places: int) -> list[str]:
    if not pd.api.types.is_float_dtype(column):
        return column.astype(object).where(column.notna(), "").map(str).tolist()
    if name == "p" or name.startswith("p_"):
        return ["<0.001" if p < 0.001 else decimal(p, 3) for p in column.tolist()]
    is_count = name in ("trial", *COUNT_COLUMNS)
    return [decimal(value, 0 if is_count else places) for value in column.tolist()]


def formatted(
    frame: pd.DataFrame, titles: Mapping[str, str] | None = None, *, places: int = 2, most: int | None = None
) -> Table:
    """The columns that `titles` names and the frame has, or all of them under their own names."""
    titles = {name: title for name, title in (titles or {n: n for n in frame}).items() if name in frame}
    shown = frame.iloc[:most]
    columns = [_cells(name, shown[name], places) for name in titles]
    numeric = [pd.api.types.is_numeric_dtype(frame[name]) for name in titles]
    return Table(
        [*titles.values()], numeric, [*map(list, zip(*columns, strict=True))], len(frame) - len(shown)
    )


@lru_cache(maxsize=4096)
def escaped(text: str) -> str:
    return re.sub("-(?=-)", "-{}", text.translate(_TRANSLATION))  # or TeX would join hyphens into a dash


def longtable(columns: str, header: list[str], rows: list[list[str]]) -> str:
    lines = [" & ".join(row) + r" \\" for row in [header, *rows]]
    start = rf"{{\footnotesize\setlength{{\tabcolsep}}{{3pt}}\begin{{longtable}}{{{columns}}}\toprule"
    lines = [start, lines[0], r"\midrule\endhead", *lines[1:], r"\bottomrule\end{longtable}}"]
    return "% Needs \\usepackage{booktabs,longtable}\n" + "\n".join(lines) + "\n"


def latex(frame: pd.DataFrame) -> str:
    table = formatted(frame, places=3)
    rows = [[escaped(cell) for cell in row] for row in table.rows]
    # Headers such as p_binomial_holm are stacked, or they would make the table wider than a page.
    header = [r"\shortstack{" + r"\\".join(map(escaped, name.split("_"))) + "}" for name in table.header]
    return longtable("".join("lr"[each] for each in table.numeric), header, rows)


def _sheet_cell(sheet: Any, value: object) -> object:
    if not isinstance(value, str):
        return value
    # Excel reads _x1080_ as the character of that number, unless its underscore is written so too.
    text = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", _NOT_IN_XML.sub(" ", value))
    if not text.startswith(("=", "#")):  # which openpyxl would take for a formula or an error
        return text
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    return cell


def workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet per table. Unlike a CSV file, it can tell a spreadsheet that 007 and 1.10 are text."""
    book = Workbook(write_only=True)
    for name, frame in tables.items():
        if len(frame) <= _MOST_SHEET_ROWS:
            sheet = book.create_sheet(name)
            sheet.freeze_panes = "A2"
            sheet.append(list(frame.columns))
            for row in frame.astype(object).where(frame.notna(), None).to_numpy().tolist():
                sheet.append([_sheet_cell(sheet, value) for value in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
