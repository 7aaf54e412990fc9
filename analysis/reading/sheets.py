"""Files to rows of text, however they were saved. Nothing here knows about votes."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np

from analysis.errors import VotesError
from analysis.limits import MOST_BYTES
from analysis.reading.text import decode
from analysis.tables import unguard

Row = tuple[int, list[str]]  # the line on which it starts, and its cells

HEADER_WITHIN = 30  # rows; any above the header are a title
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ONE_LINE_END = bytes.maketrans(b"\r", b"\n")


@dataclass(frozen=True)
class Sheet:
    """The rows that hold anything, of a text file or of one sheet of a workbook."""

    path: Path
    rows: list[Row]
    name: str | None = None  # the sheet's, or a MATLAB variable's
    part: str | None = None  # of one matrix in a stack
    header_at: int | None = None  # the row of the header, where that is known

    def __str__(self) -> str:
        sheet = "" if self.name is None else f", sheet '{self.name}'"
        return f"{self.path}{sheet}" + ("" if self.part is None else f", matrix {self.part}")

    def at(self, line: int) -> str:
        return f"{self}, {'line' if self.name is None else 'row'} {line}"

    def table(self, header_at: int) -> tuple[list[str], list[Row]]:
        """Return that row as the header, and the rows below it, padded to at least its length."""
        header, body = self.rows[header_at][1], self.rows[header_at + 1 :]
        if _has_row_names(header, body):
            header = ["", *header]
        size = len(header)
        return header, [
            row if len(row[1]) >= size else (row[0], row[1] + [""] * (size - len(row[1]))) for row in body
        ]


def _has_row_names(header: list[str], body: list[Row]) -> bool:
    """Whether each row starts with a name that has no header, as R's write.table writes it."""
    if not all(len(cells) == len(header) + 1 for _, cells in body) or not any(row[1][-1] for row in body):
        return False
    names = {cells[0] for _, cells in body}
    return len(names) == len(body) and (len(names) > 2 or all(map(str.isdigit, names)))


def load(path: Path) -> bytes:
    if not path.is_file():
        raise VotesError(
            f"{path}: " + ("this is a folder, not a file." if path.is_dir() else "no such file.")
        )
    _check_size(path, path.stat().st_size)
    return path.read_bytes()


def _check_size(path: Path, size: int) -> None:
    if size > MOST_BYTES:
        raise VotesError(
            f"{path}: {size / 1e6:,.0f} MB is over the limit of {MOST_BYTES / 1e6:.0f} MB for one file. "
            "Split it, or remove columns that are not needed."
        )


def filled_lines(data: bytes) -> int:
    """How many lines hold more than separators. Quick, so that a file over the limit need not be split."""
    lines, step = 0, 1 << 18  # pieces that stay in the processor's cache
    before = b"\n"
    for start in range(0, len(data), step):
        piece = before + data[start : start + step].translate(_ONE_LINE_END, b' ,;|"\t\0')
        ends = np.frombuffer(piece, np.uint8) == ord("\n")
        lines += int(np.count_nonzero(ends[:-1] > ends[1:]))
        before = piece[-1:]
    return lines


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def _delimiter(text: str) -> str:
    """The delimiter that splits the most rows. Decimal commas split fewer, because the header has none."""

    def merit(delimiter: str) -> tuple[int, int, int]:
        lines = islice(io.StringIO(text[:100_000], newline=""), 200)
        widths = [len(row) for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True)]
        return sum(width > 2 for width in widths), sum(width > 1 for width in widths), sum(widths)

    best = max(",;\t|", key=merit)
    return best if merit(best)[1] else " "  # as R, NumPy and MATLAB write tables


def split(path: Path, text: str) -> Sheet:
    delimiter = _delimiter(text)
    try:
        return _split(path, text, delimiter)
    except VotesError:  # perhaps only spaces typed after closing quotes
        return _split(path, re.sub(f'" +(?=[{delimiter}\r\n]|$)', '"', text), delimiter)


def _split(path: Path, text: str, delimiter: str) -> Sheet:
    # Strict, or a stray quotation mark would swallow the rows after it unnoticed.
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    rows, line = [], 1
    text_of = cache(unguard)  # which also keeps one copy of each name
    try:
        for row in reader:
            if any(cells := list(map(text_of, row))):
                rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise VotesError(
            f"{path}, line {line}: this row cannot be split into cells ({error}). "
            "Look for a quotation mark that is not closed."
        ) from None
    return Sheet(path, rows)


def _shown(value: object, number_format: str | None) -> str:
    """A cell as Excel shows it, so that 007 and 1.10 keep the zeros that their format gives them."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        if zeros := re.fullmatch(r"(0+)(?:\.(0+))?", number_format or ""):
            padded = f"{value:0{len(zeros[0])}.{len(zeros[2] or '')}f}"
            if float(padded) == value:
                return padded
        return f"{value:.15g}"
    return "" if value is None else unguard(str(value))


def _xlsx_rows(data: bytes) -> Iterator[tuple[str, Iterable[list[str]]]]:
    import openpyxl

    for page in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        page.reset_dimensions()  # some programs store a size that cuts rows off
        yield page.title, ([_shown(c.value, c.number_format) for c in row] for row in page.iter_rows())


def _other_rows(data: bytes) -> Iterator[tuple[str, Iterable[list[str]]]]:
    """Read .xls and .ods, whose number formats calamine does not give."""
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for name in book.sheet_names:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        yield name, ([_shown(value, None) for value in row] for row in rows)


def workbook_sheets(path: Path, data: bytes) -> list[Sheet]:
    try:
        is_xlsx = False
        if data.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                _check_size(path, sum(member.file_size for member in archive.infolist()))
                is_xlsx = "content.xml" not in archive.namelist()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and other features that do not touch values
            sheets = [
                Sheet(path, [row for row in enumerate(rows, 1) if any(row[1])], name)
                for name, rows in (_xlsx_rows if is_xlsx else _other_rows)(data)
            ]
    except (VotesError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file can raise nearly anything, even a panic of Rust's
        raise VotesError(
            f"{path}: this workbook is damaged or has a password ({error}). Save it again, or as CSV."
        ) from None
    return [sheet for sheet in sheets if sheet.rows]


def sheets_of(path: Path, encoding: str | None) -> list[Sheet]:
    """A workbook's sheets, or a text file's one."""
    data = load(path)
    if is_workbook(data):
        return workbook_sheets(path, data)
    return [split(path, decode(path, data, encoding, []))]
