"""tables.xlsx. Unlike a CSV file, it can tell a spreadsheet that 007 and 1.10 are text."""

import io
import math
import re
from collections.abc import Mapping

import pandas as pd
from xlsxwriter import Workbook

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A workbook with one sheet per table. Values that are missing, empty or infinite get no cell."""
    file = io.BytesIO()
    with Workbook(file, {"constant_memory": True}) as book:
        for name, table in tables.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            body = table.astype(object).where(table.notna(), "").to_numpy().tolist()
            for row, values in enumerate([list(table.columns), *body]):
                for column, value in enumerate(values):
                    if isinstance(value, int | float):
                        if math.isfinite(value):
                            sheet.write_number(row, column, value)
                    elif text := _NOT_IN_XML.sub(" ", str(value)):
                        sheet.write_string(row, column, text)
    return file.getvalue()
