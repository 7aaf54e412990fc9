"""votes.sqlite: its tables, and transactions that survive a crash."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from processing.errors import InputError

FILE_NAME = "votes.sqlite"
BUSY_SECONDS = 60

# MIGRATIONS[n] takes a file from format n to n + 1. Released entries never change.
MIGRATIONS = [
    """
    CREATE TABLE protocols (      -- what observers were shown, and how
        id INTEGER PRIMARY KEY,
        description TEXT NOT NULL UNIQUE
    );
    CREATE TABLE couples (        -- the pairs that seats 2n and 2n + 1 share
        design TEXT NOT NULL,
        number INTEGER NOT NULL,
        pairs TEXT NOT NULL,
        PRIMARY KEY (design, number)
    );
    CREATE TABLE observers (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        name TEXT NOT NULL UNIQUE,
        seat INTEGER UNIQUE,      -- the place in the design, none for previews and after withdrawal
        preview INTEGER NOT NULL,
        simulated INTEGER NOT NULL,
        withdrawn INTEGER NOT NULL DEFAULT 0,
        protocol INTEGER NOT NULL REFERENCES protocols,
        fields TEXT NOT NULL DEFAULT '{}'
    );
    CREATE TABLE sessions (       -- each time that a window was opened
        id INTEGER PRIMARY KEY,
        observer INTEGER NOT NULL REFERENCES observers ON DELETE CASCADE,
        protocol INTEGER NOT NULL REFERENCES protocols,
        started_at TEXT NOT NULL,
        seed INTEGER NOT NULL,
        display TEXT NOT NULL,
        software TEXT NOT NULL
    );
    CREATE TABLE trials (         -- the whole playlist is written first, and a vote fills in its row
        observer INTEGER NOT NULL REFERENCES observers ON DELETE CASCADE,
        position INTEGER NOT NULL,
        phase TEXT NOT NULL,
        trial INTEGER NOT NULL,
        content TEXT NOT NULL,
        a TEXT NOT NULL,
        b TEXT NOT NULL,
        winner TEXT CHECK (winner IN (a, b, 'tie')),
        session INTEGER REFERENCES sessions,
        response_s REAL,
        replays INTEGER,
        late_frames INTEGER,
        dropped_frames INTEGER,
        worst_interval_ms REAL,
        voted_at TEXT,
        PRIMARY KEY (observer, position)
    )
    """,
]


@contextmanager
def transaction(folder: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """All or nothing, and on disk when the block ends. Reading a study without votes creates no file.

    The file is open only meanwhile, and has a rollback journal, as write-ahead logs fail on shared drives.
    """
    path = folder / FILE_NAME
    try:
        target = path if write or path.exists() else ":memory:"
        with closing(sqlite3.connect(target, BUSY_SECONDS, isolation_level=None)) as db:
            db.row_factory = sqlite3.Row
            for setting in (
                "synchronous = EXTRA",
                "fullfsync = ON",
                "foreign_keys = ON",
                "secure_delete = ON",
            ):
                db.execute(f"PRAGMA {setting}")
            db.execute("BEGIN IMMEDIATE" if write or _version(db) < len(MIGRATIONS) else "BEGIN")
            _migrate(db, path)
            yield db
            db.execute("COMMIT")
    except sqlite3.DatabaseError as error:
        raise _explained(error, path) from error


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def _version(db: sqlite3.Connection) -> int:
    return db.execute("PRAGMA user_version").fetchone()[0]


def _migrate(db: sqlite3.Connection, path: Path) -> None:
    version = _version(db)
    if version > len(MIGRATIONS):
        raise InputError(f"{path}: a newer pairlab wrote it (format {version}). Upgrade pairlab.")
    for reached, script in enumerate(MIGRATIONS[version:], version + 1):
        for statement in script.split(";"):  # executescript would end the transaction
            db.execute(statement)
        db.execute(f"PRAGMA user_version = {reached}")


def _explained(error: sqlite3.DatabaseError, path: Path) -> Exception:
    name = getattr(error, "sqlite_errorname", "")
    if name == "SQLITE_FULL":
        return OSError(errno.ENOSPC, "No space left on device", str(path))
    if name.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
        remedy = "Keep this file as it is, and bring back a copy from your backup."
    elif name.startswith("SQLITE_BUSY"):
        remedy = "Close any other program that has it open."
    else:
        remedy = "Check that the drive is connected, not full, and may be written to. Stored votes are safe."
    return InputError(f"{path}: {error}. {remedy}")
