"""Reading another copy of a study's votes, in a form that does not depend on the numbers of its rows."""

import sqlite3
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from experiment.votes.database import file_transaction
from experiment.votes.protocol import Protocol, protocol_with

Row = dict[str, Any]
SessionKey = tuple[str, int]  # when it began, and how many of the observer's sessions began at that moment


@dataclass(frozen=True)
class History:
    """All that is stored of one observer. A trial's `session` is a key of `sessions`."""

    observer: Row
    sessions: dict[SessionKey, Row]
    trials: list[Row]

    @property
    def votes(self) -> list[Row]:
        return [trial for trial in self.trials if trial["session"]]


@dataclass(frozen=True)
class Copy:
    """The content of a file of votes. Its rows refer to protocols by their keys in `protocols`."""

    path: Path
    histories: list[History]  # of those who have voted
    erased: set[str]
    booths: list[Row]
    amendments: list[Row]
    protocols: dict[int, Protocol]


def read_copy(path: Path) -> Copy:
    """The file is checked for damage, and is not changed."""
    with file_transaction(path) as db:
        histories = [history_of(db, row) for row in db.execute("SELECT * FROM observers ORDER BY id")]
        return Copy(
            path,
            [history for history in histories if history.votes],
            {uid for (uid,) in db.execute("SELECT uid FROM erased")},
            [_without(row) for row in db.execute("SELECT * FROM booths")],
            [_without(row, "id") for row in db.execute("SELECT * FROM amendments ORDER BY id")],
            {number: protocol_with(db, number) for (number,) in db.execute("SELECT id FROM protocols")},
        )


def history_of(db: sqlite3.Connection, observer: sqlite3.Row) -> History:
    sessions, seen = {}, Counter[str]()
    for row in db.execute("SELECT * FROM sessions WHERE observer = ? ORDER BY id", [observer["id"]]):
        seen[row["started_at"]] += 1
        sessions[row["started_at"], seen[row["started_at"]]] = _without(row, "observer")
    keys = {session["id"]: key for key, session in sessions.items()}
    rows = db.execute("SELECT * FROM trials WHERE observer = ? ORDER BY position", [observer["id"]])
    trials = [_without(row, "observer") | {"session": keys.get(row["session"])} for row in rows]
    return History(_without(observer), sessions, trials)


def _without(row: sqlite3.Row, *columns: str) -> Row:
    return {name: value for name, value in dict(row).items() if name not in ("checksum", *columns)}
