"""tables.xlsx. Unlike a CSV file, it can tell a spreadsheet that 007 and 1.10 are text.

openpyxl makes the workbook and its headers. The rows are put in as XML, as its object for each cell takes
longer than all the statistics.
"""

import io
import math
import re
from collections.abc import Mapping
from functools import lru_cache
from html import escape
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
from openpyxl import Workbook
from openpyxl.utils import get_column_letter

_MOST_CHARACTERS = 32_767  # Excel's, in one cell
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


@lru_cache(maxsize=4096)
def _text(text: str) -> str:
    text = _NOT_IN_XML.sub(" ", text[:_MOST_CHARACTERS])
    # Excel reads _x1080_ as the character of that number, unless its underscore is written so too.
    return escape(re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text), quote=False)


def _cell(place: str, value: object) -> str:
    """Nothing for what is missing, empty or infinite."""
    if isinstance(value, int | float):
        return f'<c r="{place}"><v>{value:.16g}</v></c>' if math.isfinite(value) else ""
    text = _text(str(value))
    return text and f'<c r="{place}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


def _rows(table: pd.DataFrame) -> str:
    letters = [get_column_letter(at + 1) for at in range(table.shape[1])]
    xml = []
    for row, values in enumerate(table.astype(object).where(table.notna(), "").to_numpy().tolist(), 2):
        cells = [_cell(f"{letter}{row}", value) for letter, value in zip(letters, values, strict=True)]
        xml.append(f'<row r="{row}">{"".join(cells)}</row>')
    return "".join(xml)


def workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet per table."""
    book, headed, filled = Workbook(write_only=True), io.BytesIO(), io.BytesIO()
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        sheet.append(list(table.columns))
    book.save(headed)
    bodies = {book[name].path.lstrip("/"): table for name, table in tables.items()}
    with ZipFile(headed) as source, ZipFile(filled, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for path in source.namelist():
            data = source.read(path)
            if path in bodies:
                start, end = data.split(b"</sheetData>")
                data = start + _rows(bodies[path]).encode() + b"</sheetData>" + end
            target.writestr(path, data)
    return filled.getvalue()
