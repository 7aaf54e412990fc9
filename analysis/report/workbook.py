"""tables.xlsx"""

import io
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell

_MOST_SHEET_ROWS = 1_048_575  # Excel's, under the header
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]")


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
