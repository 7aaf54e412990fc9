"""Tables as people read them: formatted cells for the page, LaTeX, and a workbook."""

import io
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from analysis.report.matrix import Matrix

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
}
_TRANSLATION = str.maketrans(_LATEX | dict.fromkeys(map(chr, range(32)), " "))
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
    is_count = name in ("trial", "replays", "late_frames", "dropped_frames", "preview", "simulated")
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


def _escaped(text: str) -> str:
    return text.translate(_TRANSLATION).replace("--", "-{}-")


def _longtable(columns: str, header: list[str], rows: list[list[str]]) -> str:
    lines = [" & ".join(row) + r" \\" for row in [header, *rows]]
    start = [r"% Needs \usepackage{booktabs,longtable}", rf"\begin{{longtable}}{{{columns}}}", r"\toprule"]
    return "\n".join(
        [*start, lines[0], r"\midrule", r"\endhead", *lines[1:], r"\bottomrule", r"\end{longtable}", ""]
    )


def latex(frame: pd.DataFrame) -> str:
    table = formatted(frame, places=3)
    rows = [[_escaped(cell) for cell in row] for row in table.rows]
    return _longtable("".join("lr"[each] for each in table.numeric), [*map(_escaped, table.header)], rows)


def matrix_latex(matrix: Matrix) -> str:
    def mark(text: str) -> str:
        return "--" if text == "-" else f"${text[0]}^{{{text[1:]}}}$"

    numbers = [str(at + 1) for at in range(len(matrix.conditions))]
    rows = [
        [number, _escaped(name), *("" if at == row else mark(cell.mark) for at, cell in enumerate(cells))]
        for row, (number, name, cells) in enumerate(
            zip(numbers, matrix.conditions, matrix.cells, strict=True)
        )
    ]
    return _longtable("rl" + "@{\\,}c" * len(numbers), ["", "", *numbers], rows)


def workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet per table. Unlike a CSV file, it can tell a spreadsheet that 007 and 1.10 are text."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    for name, frame in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row in [
            list(frame.columns),
            *frame.astype(object).where(frame.notna(), None).to_numpy().tolist(),
        ]:
            for at, value in enumerate(row):
                if isinstance(value, str):
                    row[at] = _NOT_IN_XML.sub(" ", value)
                    if value.startswith(("=", "#")):  # which openpyxl would take for a formula or an error
                        row[at] = WriteOnlyCell(sheet, row[at])
                        row[at].data_type = "s"
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
