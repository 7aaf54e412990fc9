"""Sessions: one is stored each time that an observer opens a window or a browser to vote."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from experiment.study import Study
from experiment.votes.booths import own_booth
from experiment.votes.database import insert, now, transaction
from experiment.votes.displays import LabDisplay, WebDisplay
from experiment.votes.observers import Observer, Visit, require_counted
from experiment.votes.playlists import is_outdated
from experiment.votes.protocol import Protocol, is_bound, protocol_id, protocol_with


@dataclass(frozen=True)
class StoredSession:
    """The circumstances in which an observer voted. Exactly one of `lab` and `browser` is set."""

    observer: str
    booth: str | None  # Earlier releases recorded none.
    protocol: Protocol  # Sessions that have the same protocol share this object.
    software: Mapping[str, str]  # versions by name
    lab: LabDisplay | None
    browser: WebDisplay | None


def begin_session(
    study: Study,
    observer: Observer,
    protocol: Protocol,
    display: LabDisplay | WebDisplay,
    software: Mapping[str, str],
) -> Visit:
    """Store a session at an enrolled observer's first open trial, and add the fields that they gave."""
    with transaction(study.folder, write=True) as db:
        person, given = db.execute(
            "SELECT id, fields FROM observers WHERE name = ?", [observer.name]
        ).fetchone()
        fields = {**json.loads(given), **observer.fields}
        db.execute("UPDATE observers SET fields = ? WHERE id = ?", [json.dumps(fields), person])
        (sitting,) = db.execute(
            """SELECT coalesce(min(CASE WHEN session IS NULL THEN sitting END), max(sitting))
               FROM trials WHERE observer = ?""",
            [person],
        ).fetchone()
        session = insert(
            db,
            "sessions",
            observer=person,
            protocol=protocol_id(db, protocol),
            sitting=sitting,
            place="lab" if observer.token is None else "web",
            booth=own_booth(db, study),
            started_at=now(),
            seed=study.seed,
            display=json.dumps(display),
            software=json.dumps(software),
        )
    return Visit(observer.name, person, session, sitting)


def latest_visit(folder: Path, token: str, protocol: Protocol) -> Visit | None:
    """The latest session of the observer with this token, unless their playlist is of an outdated study."""
    with transaction(folder) as db:
        row = db.execute(
            """SELECT name, observer, sessions.id, sitting, withdrawn, abandoned, preview, merged
               FROM observers JOIN sessions ON observer = observers.id
               WHERE token = ? ORDER BY sessions.id DESC LIMIT 1""",
            [token],
        ).fetchone()
        if row is None:
            return None
        require_counted(row)
        if row["merged"]:  # That session was in another copy of the study, so a new one must begin here.
            return None
        if (row["preview"] or not is_bound(db)) and is_outdated(folder, row["name"], protocol):
            return None
    return Visit(*row[:4])


def counted_sessions(folder: Path, *, preview: bool = False) -> list[StoredSession]:
    """The sessions in which votes that count were given, oldest first."""
    with transaction(folder) as db:
        rows = db.execute(
            """SELECT name, booth, place, display, software, sessions.protocol FROM sessions
               JOIN observers ON observers.id = observer
               WHERE NOT withdrawn AND (NOT preview OR ?)
                   AND sessions.id IN (SELECT session FROM trials WHERE phase = 'test')
               ORDER BY started_at, sessions.id""",
            [preview],
        ).fetchall()
        protocols = {number: protocol_with(db, number) for number in {row["protocol"] for row in rows}}
    return [
        StoredSession(
            observer=row["name"],
            booth=row["booth"],
            protocol=protocols[row["protocol"]],
            software=json.loads(row["software"]),
            lab=display if row["place"] == "lab" else None,
            browser=display if "web" in display else None,
        )
        for row, display in ((row, json.loads(row["display"])) for row in rows)
    ]
