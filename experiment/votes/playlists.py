"""Storing a newcomer with their playlist, and dropping playlists that an edit has outdated."""

import secrets
import sqlite3
from collections import Counter
from collections.abc import Iterable
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from experiment.design import Check, Shown
from experiment.votes.database import insert, transaction
from experiment.votes.observers import Observer, occupying
from experiment.votes.protocol import Protocol, changes, protocol_id, protocol_with
from experiment.votes.trials import Phase


class PlannedTrial(NamedTuple):
    sitting: int
    phase: Phase
    shown: Shown


def enrol(
    folder: Path, observer: Observer, seat: int | None, protocol: Protocol, playlist: Iterable[PlannedTrial]
) -> None:
    """Store a new observer and all of their trials, in the order in which they will be shown."""
    with transaction(folder, write=True) as db:
        person = insert(
            db,
            "observers",
            name=observer.name,
            uid=secrets.token_hex(16),
            seat=seat,
            preview=observer.preview,
            simulated=observer.simulated,
            token=observer.token,
            protocol=protocol_id(db, protocol),
        )
        numbers: Counter[str] = Counter()
        rows = []
        for position, (sitting, phase, shown) in enumerate(playlist):
            numbers[phase] += 1
            a, b = (*shown.conditions, None)[:2]
            known = (shown.least, shown.most, shown.instructed) if isinstance(shown, Check) else (None,) * 3
            rows.append((person, position, sitting, phase, numbers[phase], shown.content, a, b, *known))
        db.executemany(
            """INSERT INTO trials
                   (observer, position, sitting, phase, trial, content, a, b, least, most, instructed)
               VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)""",
            rows,
        )


def is_outdated(folder: Path, name: str, protocol: Protocol) -> bool:
    """Return whether this enrolled observer's playlist was made under another protocol."""
    with transaction(folder) as db:
        (number,) = db.execute("SELECT protocol FROM observers WHERE name = ?", [name]).fetchone()
        return bool(changes(protocol_with(db, number), protocol))


def forget_outdated(folder: Path, protocol: Protocol, own_name: str) -> None:
    """Delete the seated observers whose playlists are outdated. Call this only while nobody has voted."""
    with transaction(folder, write=True) as db:
        db.execute("DELETE FROM amendments")  # They were made for votes that no longer count.
        for (old,) in db.execute("SELECT DISTINCT protocol FROM observers WHERE seat IS NOT NULL").fetchall():
            if not changes(protocol_with(db, old), protocol):
                continue
            rows = db.execute("SELECT name FROM observers WHERE seat IS NOT NULL AND protocol = ?", [old])
            for (name,) in rows.fetchall():
                if name != own_name:
                    with occupying(folder, name):  # raises if they are in a booth right now
                        pass
                db.execute("DELETE FROM observers WHERE name = ?", [name])


def drop_unshowable(folder: Path, protocol: Protocol, name: str | None = None) -> None:
    """Take the open trials of removed stimuli out of one observer's playlist, or out of everyone's."""
    contents = protocol["design"]["conditions"]
    with transaction(folder, write=True) as db:
        rows = db.execute(
            """SELECT trials.* FROM trials JOIN observers ON id = observer
               WHERE session IS NULL AND NOT preview AND name = coalesce(?, name) ORDER BY id, position""",
            [name],
        ).fetchall()
        for person, group in groupby(rows, itemgetter("observer")):
            waiting = list(group)
            kept = [
                row for row in waiting if {row["a"], row["b"]} <= {*contents.get(row["content"], ()), None}
            ]
            if len(kept) < len(waiting):
                _replace_open_trials(db, person, waiting[0]["position"], kept)


def _replace_open_trials(db: sqlite3.Connection, person: int, start: int, rows: list[sqlite3.Row]) -> None:
    needed = {row["sitting"] for row in rows if row["phase"] != "training"}
    rows = [row for row in rows if row["sitting"] in needed]
    db.execute("DELETE FROM trials WHERE observer = ? AND position >= ?", [person, start])
    done = db.execute("SELECT phase FROM trials WHERE observer = ?", [person])
    numbers = Counter(phase for (phase,) in done)
    for position, row in enumerate(rows, start):
        numbers[row["phase"]] += 1
        insert(db, "trials", **dict(row) | {"position": position, "trial": numbers[row["phase"]]})
    if not numbers:  # Nothing is left of the playlist, so the observer will get a new one.
        db.execute("DELETE FROM observers WHERE id = ?", [person])
