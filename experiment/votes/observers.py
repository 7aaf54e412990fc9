"""Giving observers a seat in the design and a playlist, and taking them out again."""

import hashlib
import json
import sqlite3
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import astuple, dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from experiment.design import Pair, Vote, choose_pairs, playlist, training_pairs
from experiment.study import Study
from experiment.study.fields import check_name, folded
from experiment.votes.database import now, transaction
from experiment.votes.protocol import Protocol, binding_protocol, require_unchanged
from processing.errors import InputError, choices
from stimuli.files import exclusive


@dataclass(frozen=True)
class Observer:
    name: str  # a pseudonym
    fields: Mapping[str, str] = field(default_factory=dict)
    preview: bool = False
    simulated: bool = False


def occupying(folder: Path, name: str) -> AbstractContextManager[None]:
    """Held while a session runs, so that one observer is in one booth."""
    return exclusive(
        _lock_file(folder, name), f"Observer '{name}' is in a session right now. Stop that one first."
    )


def _lock_file(folder: Path, name: str) -> Path:
    return folder / ".locks" / hashlib.sha256(folded(name).encode(errors="replace")).hexdigest()[:32]


def check_observer(db: sqlite3.Connection, study: Study, observer: Observer) -> sqlite3.Row | None:
    """The observer's row if they have one, or an error if they may not sit down."""
    name, declared = check_name(observer.name), study.file.observers.fields
    for key in observer.fields:
        if key not in declared:
            raise InputError(
                f"'{key}' is not among the fields under [observers] in study.toml. {choices(key, declared)}"
            )
    row = next(
        (
            row
            for row in db.execute("SELECT * FROM observers").fetchall()
            if folded(row["name"]) == folded(name)
        ),
        None,
    )
    if row is None:
        return None
    if row["name"] != name:
        raise InputError(f"There is an observer '{row['name']}'. Write it so to go on, or take another ID.")
    if row["withdrawn"]:
        raise InputError(f"Observer '{name}' was withdrawn. Take another ID.")
    if row["preview"] != observer.preview:
        began = "with" if row["preview"] else "without"
        raise InputError(f"Observer '{name}' began {began} --preview and must go on so. Or take another ID.")
    if row["simulated"] != observer.simulated:
        raise InputError(f"'{name}' is taken, and people and simulated observers cannot share an ID.")
    return row


def begin_session(
    study: Study,
    observer: Observer,
    protocol: Protocol,
    *,
    display: Mapping[str, Any],
    software: Mapping[str, str],
    accept_changes: bool = False,
) -> int:
    """Enrol the observer if they are new, and return the session's number. The caller is `occupying`."""
    description = json.dumps(protocol, ensure_ascii=False, sort_keys=True)
    with transaction(study.folder, write=True) as db:
        db.execute("INSERT OR IGNORE INTO protocols (description) VALUES (?)", [description])
        (protocol_id,) = db.execute(
            "SELECT id FROM protocols WHERE description = ?", [description]
        ).fetchone()
        if not observer.preview:
            binding = binding_protocol(db)  # again, as the other booth may have voted meanwhile
            require_unchanged(binding, protocol, accept_session=accept_changes)
            if binding is None:
                _forget_outdated(db, study.folder, protocol_id, observer.name)
        row = check_observer(db, study, observer)
        if row and observer.preview and row["protocol"] != protocol_id:
            raise InputError(f"The study has changed since the preview '{observer.name}'. Take another ID.")
        observer_id = row["id"] if row else _enrol(db, study, observer, protocol_id, protocol)
        fields = {**(json.loads(row["fields"]) if row else {}), **observer.fields}
        db.execute("UPDATE observers SET fields = ? WHERE id = ?", [json.dumps(fields), observer_id])
        return (
            db.execute(
                """INSERT INTO sessions (observer, protocol, started_at, seed, display, software)
               VALUES (?, ?, ?, ?, ?, ?)""",
                [observer_id, protocol_id, now(), study.seed, json.dumps(display), json.dumps(software)],
            ).lastrowid
            or 0
        )


def _forget_outdated(db: sqlite3.Connection, folder: Path, protocol_id: int, own_name: str) -> None:
    """Nobody has voted yet, so playlists made for an earlier study file can simply go."""
    rows = db.execute("SELECT name FROM observers WHERE seat IS NOT NULL AND protocol != ?", [protocol_id])
    for (name,) in rows.fetchall():
        if name != own_name:
            with occupying(folder, name):
                pass
        db.execute("DELETE FROM observers WHERE name = ?", [name])


def _enrol(
    db: sqlite3.Connection, study: Study, observer: Observer, protocol_id: int, protocol: Protocol
) -> int:
    if observer.preview:
        seat, pairs = 0, choose_pairs(study.design.method, study.contents, [], seed=study.seed, couple=0)
    else:
        taken = {seat for (seat,) in db.execute("SELECT seat FROM observers")}
        seat = next(seat for seat in count() if seat not in taken)
        pairs = _couples_pairs(db, study, seat // 2, protocol)
    test = playlist(pairs, seed=study.seed, seat=seat)
    training = training_pairs(
        study.contents, study.file.session.training, seed=study.seed, seat=seat, before=test[0]
    )
    observer_id = db.execute(
        "INSERT INTO observers (name, seat, preview, simulated, protocol) VALUES (?, ?, ?, ?, ?)",
        [
            observer.name,
            None if observer.preview else seat,
            observer.preview,
            observer.simulated,
            protocol_id,
        ],
    ).lastrowid
    trials = [
        (phase, number, *astuple(pair))
        for phase, shown in (("training", training), ("test", test))
        for number, pair in enumerate(shown, 1)
    ]
    db.executemany(
        "INSERT INTO trials (observer, position, phase, trial, content, a, b) VALUES (?, ?, ?, ?, ?, ?, ?)",
        [(observer_id, position, *trial) for position, trial in enumerate(trials)],
    )
    return observer_id or 0


def _couples_pairs(db: sqlite3.Connection, study: Study, couple: int, protocol: Protocol) -> list[Pair]:
    """Chosen when the first of the two sits down, and kept, so that the second sees their mirror image."""
    design = hashlib.sha256(json.dumps([protocol["design"], protocol["stimuli"]], sort_keys=True).encode())
    key = [design.hexdigest(), couple]
    if row := db.execute("SELECT pairs FROM couples WHERE design = ? AND number = ?", key).fetchone():
        return [Pair(*pair) for pair in json.loads(row["pairs"])]
    votes = db.execute(
        """SELECT content, a, b, winner FROM trials JOIN observers ON id = observer
           WHERE seat IS NOT NULL AND phase = 'test' AND winner IS NOT NULL"""
    )
    pairs = choose_pairs(
        study.design.method, study.contents, (Vote(*v) for v in votes), seed=study.seed, couple=couple
    )
    db.execute("INSERT INTO couples VALUES (?, ?, ?)", [*key, json.dumps([astuple(pair) for pair in pairs])])
    return pairs


def withdraw(folder: Path, name: str, *, erase: bool = False) -> None:
    """Free the observer's seat for the next newcomer. Their votes stay but no longer count, unless erased."""
    with transaction(folder) as db:
        names = [known for (known,) in db.execute("SELECT name FROM observers")]
    if name not in names:
        raise InputError(f"There is no observer '{name}'. {choices(name, names)}")
    with occupying(folder, name), transaction(folder, write=True) as db:
        if erase:  # secure_delete overwrites the rows on disk
            db.execute("DELETE FROM observers WHERE name = ?", [name])
        else:
            db.execute("UPDATE observers SET withdrawn = 1, seat = NULL WHERE name = ?", [name])
    if erase:
        _lock_file(folder, name).unlink(missing_ok=True)
