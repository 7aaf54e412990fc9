"""Booths. A booth is one copy of a study on one computer, and every session records its booth."""

import hashlib
import json
import os
import platform
import sqlite3
from pathlib import Path

from experiment.study import Study
from experiment.study.lab import Lab
from experiment.votes.database import insert, transaction


def own_booth(db: sqlite3.Connection, study: Study) -> str:
    """Return the name of the booth in which this study is open, and store the booth if it is new."""
    name = booth_name(db, study.folder, study.file.lab.booth)
    if not db.execute("SELECT 1 FROM booths WHERE name = ?", [name]).fetchone():
        path_mark, folder_mark = _marks(study.folder)
        insert(db, "booths", name=name, path_mark=path_mark, folder_mark=folder_mark)
    return name


def booth_name(db: sqlite3.Connection, folder: Path, given: str | None) -> str:
    """A folder that is renamed, or restored in its old place, stays the same booth. A copy is a new one."""
    if given:
        return given
    marks = _marks(folder)
    query = "SELECT name FROM booths WHERE path_mark = ? OR folder_mark = ? ORDER BY rowid DESC"
    known = db.execute(query, marks).fetchone()
    return known["name"] if known else f"{platform.node().partition('.')[0] or 'booth'}-{marks[0][:4]}"


def merged_labs(folder: Path) -> dict[str, Lab]:
    """What [lab] said in each of the booths whose votes were merged into this study."""
    with transaction(folder) as db:
        rows = db.execute("SELECT name, lab FROM booths WHERE lab IS NOT NULL ORDER BY name")
        return {name: Lab.model_validate(json.loads(lab)) for name, lab in rows}


def _marks(folder: Path) -> tuple[str, str]:
    """Digests of this computer's name with the folder's path, and with the folder's number on its drive."""
    status, path = folder.stat(), folder.resolve()

    def digest(what: object) -> str:
        return hashlib.sha256(os.fsencode(f"{platform.node()}\0{what}")).hexdigest()[:16]

    return digest(path), digest((status.st_dev, status.st_ino) if status.st_ino else path)
