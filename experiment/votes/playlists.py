"""Storing a newcomer with their playlist, and dropping playlists that an edit has outdated."""

import secrets
from collections import Counter
from collections.abc import Iterable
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
        for (old,) in db.execute("SELECT DISTINCT protocol FROM observers WHERE seat IS NOT NULL").fetchall():
            if not changes(protocol_with(db, old), protocol):
                continue
            rows = db.execute("SELECT name FROM observers WHERE seat IS NOT NULL AND protocol = ?", [old])
            for (name,) in rows.fetchall():
                if name != own_name:
                    with occupying(folder, name):  # raises if they are in a booth right now
                        pass
                db.execute("DELETE FROM observers WHERE name = ?", [name])
