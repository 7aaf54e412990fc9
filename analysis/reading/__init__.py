"""Reading the vote files that people have into pairlab's columns."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from analysis.errors import VotesError
from analysis.reading.columns import Flags, NoHeaderError, find_columns
from analysis.reading.matrix import read_matrix
from analysis.reading.rows import Reading, read_rows
from analysis.reading.sheets import Sheet, is_workbook, load, split, workbook_sheets
from analysis.reading.sureal import is_sureal, read_sureal
from analysis.reading.text import decode
from analysis.words import counted, hint, listed, quoted

_BAD_ROWS_NAMED = 10


def read_votes(
    *paths: Path | str,
    observer: str | Sequence[str] = (),
    content: str | Sequence[str] = (),
    a: str | Sequence[str] = (),
    b: str | Sequence[str] = (),
    choice: str | None = None,
    codes: Sequence[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool = False,
) -> pd.DataFrame:
    """Read vote files into one table of text: observer, content, a, b, winner, then any further columns.

    `observer`, `content`, `a`, `b` and `choice` name columns whose headers are not recognised; several
    columns are joined by underscores. `codes` are the choice's values for a, for b and, if there is one,
    for a tie. A bad row raises `VotesError`, unless `skip_bad_rows` is set.

    The table's `attrs["notes"]` says how each file was read and `attrs["skipped"]` names the skipped rows.
    `analyze` carries both into the report.
    """
    named = {"observer": observer, "content": content, "a": a, "b": b, "choice": choice}
    flags = {role: [names] if isinstance(names, str) else names for role, names in named.items() if names}
    readings: dict[Path, Reading] = {}
    digests: dict[bytes, Path] = {}
    notes: list[str] = []
    for path in map(Path, paths):
        if path.resolve() in map(Path.resolve, readings):
            raise VotesError(f"{path} is named twice, which would count its votes twice. Name it once.")
        data = load(path)
        if (twin := digests.setdefault(hashlib.sha256(data).digest(), path)) != path:
            notes.append(f"{path.name} is identical to {twin.name}. Both were counted.")
        if is_workbook(data):
            reading = _read_workbook(path, workbook_sheets(path, data), sheet, flags, codes)
        elif is_sureal(text := decode(path, data, encoding, notes)):
            reading = read_sureal(path, text)
        else:
            reading = _read_sheet(split(path, text), flags, codes)
        if reading.votes.empty and not reading.bad_rows:
            raise VotesError(f"{path}: there are no votes in this file.")
        readings[path] = reading
        notes += reading.notes
    if not readings:
        raise VotesError("Name at least one file of votes.")

    bad = [row for reading in readings.values() for row in reading.bad_rows]
    if bad and not skip_bad_rows:
        rest = f"... and {len(bad) - _BAD_ROWS_NAMED:,} more.\n" if len(bad) > _BAD_ROWS_NAMED else ""
        raise VotesError(
            "".join(f"{row}\n" for row in bad[:_BAD_ROWS_NAMED])
            + f"{rest}Mend {'this row' if len(bad) == 1 else 'these rows'}, or use --skip-bad-rows."
        )
    votes = _joined({path: reading.votes for path, reading in readings.items()}, notes)
    votes.attrs = {"notes": notes, "skipped": bad}
    return votes


def _read_sheet(sheet: Sheet, flags: Flags, codes: Sequence[str] | None) -> Reading:
    try:
        columns = find_columns(sheet, flags)
    except NoHeaderError:
        if reading := read_matrix(sheet):
            return reading
        raise
    return read_rows(sheet, columns, codes)


def _read_workbook(
    path: Path, sheets: list[Sheet], wanted: str | None, flags: Flags, codes: Sequence[str] | None
) -> Reading:
    names = [str(sheet.name) for sheet in sheets]
    if wanted is not None and wanted not in names:
        raise VotesError(f"{path}: --sheet: no sheet '{wanted}' holds anything. {hint(wanted, names)}")
    readings, failures = {}, []
    for sheet in (sheet for sheet in sheets if wanted in (None, sheet.name)):
        try:
            readings[sheet.name] = _read_sheet(sheet, flags, codes)
        except NoHeaderError as error:
            failures.append(error)
    if not readings:
        raise failures[0] if failures else VotesError(f"{path}: the workbook is empty.")
    if len(readings) > 1:  # they may be raw and cleaned copies of the same votes
        raise VotesError(f"{path}: the sheets {quoted(readings)} hold votes. Choose one with --sheet NAME.")
    [(name, reading)] = readings.items()
    if others := [other for other in names if other != name]:
        reading.notes.append(f"{path.name}: the sheet '{name}' was read, and {quoted(others)} not.")
    return reading


def _joined(tables: dict[Path, pd.DataFrame], notes: list[str]) -> pd.DataFrame:
    unnamed = [path for path, votes in tables.items() if (votes["content"] == "").all()]
    if 0 < len(unnamed) < len(tables):
        tables = tables | {path: tables[path].assign(content=path.stem) for path in unnamed}
        notes.append(f"The content is named after the file for {listed(path.name for path in unnamed)}.")
    elif len(unnamed) > 1:
        notes.append("The files name no content, so all their votes share one scale.")
    observers = pd.concat([votes["observer"].drop_duplicates() for votes in tables.values()])
    if shared := observers[observers.duplicated() & (observers != "")].nunique():
        notes.append(f"{counted(shared, 'observer name')} in more than one file: each counts as one person.")
    return pd.concat(tables.values(), ignore_index=True).fillna("")
