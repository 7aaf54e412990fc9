"""votes.sqlite: transactions that survive a crash."""

import errno
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

from experiment.votes.migrations import MIGRATIONS
from processing.errors import InputError

FILE_NAME = "votes.sqlite"
BUSY_SECONDS = 60


class _Open(threading.local):
    """This thread's transactions, and whether each may write."""

    def __init__(self) -> None:
        self.files: dict[Path, tuple[sqlite3.Connection, bool]] = {}


_open = _Open()


@contextmanager
def transaction(folder: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """All or nothing, and on disk when the block ends. Reading neither creates nor changes a file.

    Inside another of this thread's it is undone on its own, but reaches the disk only with that one.
    """
    path = folder / FILE_NAME
    with _explaining(path), (_inner if path in _open.files else _outer)(path, write) as db:
        yield db


@contextmanager
def all_or_nothing(folder: Path) -> Iterator[None]:
    """Store all that this thread writes to the votes within the block, or nothing if the block raises."""
    with transaction(folder, write=True):
        yield


@contextmanager
def snapshot(folder: Path) -> Iterator[None]:
    """Within the block, this thread reads the votes as they were at one moment."""
    with transaction(folder):
        yield


def insert(db: sqlite3.Connection, table: str, **values: object) -> int:
    """Add a row with these columns to a table, and return its ID."""
    marks = ", ".join("?" * len(values))
    row = db.execute(f"INSERT INTO {table} ({', '.join(values)}) VALUES ({marks})", [*values.values()])
    assert row.lastrowid is not None
    return row.lastrowid


@contextmanager
def _outer(path: Path, write: bool) -> Iterator[sqlite3.Connection]:
    with closing(_connect(path) if write else _reader(path)) as db:
        db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
        _migrate(db, path)
        _open.files[path] = db, write
        try:
            yield db
        finally:
            del _open.files[path]
        db.execute("COMMIT")


@contextmanager
def _inner(path: Path, write: bool) -> Iterator[sqlite3.Connection]:
    db, may_write = _open.files[path]
    assert may_write or not write
    db.execute("SAVEPOINT part")
    try:
        yield db
    except BaseException:
        if db.in_transaction:  # some errors have undone the whole
            db.execute("ROLLBACK TO part")
            db.execute("RELEASE part")
        raise
    db.execute("RELEASE part")


def _connect(target: Path | str) -> sqlite3.Connection:
    """The file has a rollback journal, as write-ahead logs fail on shared drives."""
    db = sqlite3.connect(target, BUSY_SECONDS, isolation_level=None)
    db.row_factory = sqlite3.Row
    try:
        for setting in "synchronous = EXTRA", "fullfsync = ON", "foreign_keys = ON", "secure_delete = ON":
            db.execute(f"PRAGMA {setting}")
    except sqlite3.DatabaseError:
        db.close()
        raise
    return db


def _reader(path: Path) -> sqlite3.Connection:
    """An older format is migrated in memory: the study may be archived, or in use by an older release."""
    if not path.exists():
        return _connect(":memory:")
    db = _connect(path)
    if _version(db) >= len(MIGRATIONS):
        return db
    with closing(db):
        db.backup(copy := _connect(":memory:"))
    return copy


def rewrite(folder: Path) -> None:
    """Deleted rows are overwritten, but older copies of them may linger in a page's free space."""
    path = folder / FILE_NAME
    with _explaining(path), closing(_connect(path)) as db:
        db.execute("VACUUM")


def now(offset: float = 0) -> str:
    """In a form that sorts as text."""
    return (datetime.now(UTC) + timedelta(seconds=offset)).isoformat(timespec="milliseconds")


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


@contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        raise _explained(error, path) from error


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
