"""Opening a file of votes, with the settings that make a transaction survive a crash."""

import sqlite3
from datetime import UTC, datetime, timedelta
from pathlib import Path

FILE_NAME = "votes.sqlite"
BUSY_SECONDS = 60

_SETTINGS = (
    "synchronous = EXTRA",
    "fullfsync = ON",
    "foreign_keys = ON",
    "secure_delete = ON",
    "cell_size_check = ON",
    "recursive_triggers = ON",  # A row that INSERT OR REPLACE removes must leave the tally too.
    "temp_store = MEMORY",
)


def connect(target: Path | str) -> sqlite3.Connection:
    """The file has a rollback journal, because write-ahead logs fail on shared drives."""
    db = sqlite3.connect(target, BUSY_SECONDS, isolation_level=None)
    db.row_factory = sqlite3.Row
    try:
        for setting in _SETTINGS:
            db.execute(f"PRAGMA {setting}")
    except BaseException:
        db.close()
        raise
    return db


def format_of(db: sqlite3.Connection) -> int:
    return db.execute("PRAGMA user_version").fetchone()[0]


def now(offset: float = 0) -> str:
    """The time in UTC, in a form that sorts as text."""
    return (datetime.now(UTC) + timedelta(seconds=offset)).isoformat(timespec="milliseconds")
