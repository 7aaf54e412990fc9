"""Who the observers are, and whether they may sit."""

import hashlib
import sqlite3
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path

from experiment.study import Study
from experiment.study.fields import check_name, folded
from experiment.votes.database import transaction
from experiment.votes.locks import locks_folder
from experiment.votes.refusal import Refused
from processing.errors import InputError, choices
from stimuli.files import exclusive


@dataclass(frozen=True)
class Observer:
    name: str  # a pseudonym
    fields: Mapping[str, str] = field(default_factory=dict)
    preview: bool = False
    simulated: bool = False
    token: str | None = None  # the digest of a browser's secret; None in the lab


@dataclass(frozen=True)
class Visit:
    """An observer in one session, by their rows in the store."""

    name: str
    observer: int
    session: int
    sitting: int


def occupying(folder: Path, name: str) -> AbstractContextManager[None]:
    """A lock that is held while a session runs in the lab, so that one observer cannot be in two booths."""
    return exclusive(
        lock_file(folder, name), f"Observer '{name}' is in a session right now. Stop that one first."
    )


def lock_file(folder: Path, name: str) -> Path:
    return locks_folder(folder) / hashlib.sha256(folded(name).encode(errors="replace")).hexdigest()[:32]


def check_observer(study: Study, observer: Observer) -> bool:
    """Return whether the observer is enrolled already. Raises if they may not sit down."""
    name, declared = check_name(observer.name), study.file.observers.fields
    for key in observer.fields:
        if key not in declared:
            raise InputError(
                f"'{key}' is not among the fields under [observers] in study.toml. {choices(key, declared)}"
            )
    with transaction(study.folder) as db:
        rows = db.execute("SELECT * FROM observers").fetchall()
    wanted = folded(name)
    namesakes = [row for row in rows if folded(row["name"]) == wanted]
    same_browser = [row for row in rows if observer.token is not None and row["token"] == observer.token]
    for row in (*same_browser, *namesakes):
        if clash := _clash(row, observer):
            raise Refused("taken", clash)
        require_counted(row)
    return bool(namesakes)


def _clash(row: sqlite3.Row, observer: Observer) -> str | None:
    name = row["name"]
    if name != observer.name:
        return f"There is an observer '{name}'. Write it exactly like that to continue, or choose another ID."
    if row["token"] != observer.token:
        place = "the lab" if row["token"] is None else "a browser"
        return f"Observer '{name}' began in {place} and must continue there. Otherwise choose another ID."
    if row["preview"] != observer.preview:
        began = "with" if row["preview"] else "without"
        return f"Observer '{name}' began {began} --preview and cannot change that. Use another ID."
    if row["simulated"] != observer.simulated:
        return f"'{name}' is taken, and people and simulated observers cannot share an ID."
    return None


def require_counted(row: sqlite3.Row) -> None:
    if row["abandoned"]:
        raise Refused(
            "abandoned", f"Observer '{row['name']}' was away for too long, and a new observer has their seat."
        )
    if row["withdrawn"]:
        raise Refused("withdrawn", f"Observer '{row['name']}' was withdrawn. Take another ID.")


def require_seated(folder: Path, visit: Visit) -> None:
    """Refuse an observer who lost their seat, which can happen while they watch a clip."""
    with transaction(folder) as db:
        row = db.execute(
            """SELECT name, withdrawn, abandoned FROM observers JOIN sessions ON observer = observers.id
               WHERE observer = ? AND sessions.id = ? AND name = ?""",
            [visit.observer, visit.session, visit.name],
        ).fetchone()
    if row is None:
        raise Refused(
            "gone",
            f"Observer '{visit.name}' was erased during the session, or the votes were moved or changed. "
            "Their last vote was not stored. See pairlab status.",
        )
    require_counted(row)
