"""Writing the results: tables, figures and the report."""

import json
from contextlib import ExitStack, suppress
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path

from analysis.errors import VotesError
from analysis.report import document, gallery, latex
from analysis.report.view import View
from analysis.report.workbook import workbook
from analysis.tables import csv_bytes
from analysis.workings import ResultTables
from stimuli.files import atomic

REPORT = "report.html"
RECORD = "analysis.json"
_FORMAT = 1


def _earlier_files(folder: Path) -> list[str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        if record["format"] == _FORMAT:
            return list(record["files"])
    return []


def would_overwrite(folder: Path, path: Path) -> bool:
    """Whether a report in this folder could take the place of this file."""
    names = [RECORD, "tables.xlsx", *(f"{field.name}.csv" for field in fields(ResultTables))]
    return path.is_file() and any((folder / name).exists() and path.samefile(folder / name) for name in names)


def write_files(view: View, folder: Path) -> Path:
    """Write the report with all its tables and figures, and return the path of report.html."""
    results = view.results
    if folder.exists() and not folder.is_dir():
        raise VotesError(f"{folder} is a file. Name a folder for the report.")
    folder.mkdir(parents=True, exist_ok=True)
    tables = results.tables
    typeset = document.typeset_tables(results)
    pictures = gallery.pictures(view)

    files = {f"{name}.tex": latex.table(table).encode() for name, table in typeset.items()}
    for picture in (picture for kind in pictures.values() for picture in kind):
        files |= {f"{picture.stem}.svg": picture.svg, f"{picture.stem}.pdf": picture.pdf}
    files |= view.files(pictures)
    files["tables.xlsx"] = workbook(typeset)
    files[REPORT] = document.render(view, pictures).encode()
    names = sorted([*files, *(f"{name}.csv" for name in tables)])
    record = {"format": _FORMAT, "pairlab": version("pairlab"), "settings": results.settings, "files": names}
    files[RECORD] = json.dumps(record, indent=2, default=str).encode()

    files |= {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
    _replace_report(folder, files)
    return folder / REPORT


def _replace_report(folder: Path, files: dict[str, bytes]) -> None:
    """Write every file in full before any takes its name, so that a full disk leaves the old report whole.

    The old page goes first and the new one comes last, so no page ever lies beside another report's tables.
    """
    stale = {*_earlier_files(folder)} - files.keys() | {REPORT}
    with ExitStack() as renames:
        for name in sorted(files, key=lambda name: name != REPORT):
            renames.enter_context(atomic(folder / name, sync=False)).write_bytes(files[name])
        for path in [path for path in folder.iterdir() if path.name in stale]:
            path.unlink()
