"""votes.sqlite: transactions that survive a crash, on a file that has been checked for damage."""

import errno
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from experiment.votes import backups
from experiment.votes.checksums import keep_checksums
from experiment.votes.connection import BUSY_SECONDS, FILE_NAME, connect, now
from experiment.votes.integrity import (
    Damaged,
    NewerFormat,
    error_name,
    finding_damage,
    is_damage,
    require_known_format,
    verify,
)
from experiment.votes.locks import locks_folder
from experiment.votes.migrations import MIGRATIONS, migrate
from processing.errors import InputError
from stimuli.files import atomic, exclusive

__all__ = [
    "FILE_NAME",
    "all_or_nothing",
    "back_up",
    "file_transaction",
    "insert",
    "now",
    "require_intact",
    "require_writable",
    "rewrite",
    "snapshot",
    "transaction",
]


class _Open(threading.local):
    """This thread's transactions, and whether each may write."""

    def __init__(self) -> None:
        self.files: dict[Path, tuple[sqlite3.Connection, bool]] = {}


_open = _Open()
_verified: set[Path] = set()  # A full check reads every row, which is too slow to repeat for each vote.


@contextmanager
def transaction(folder: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """A transaction that is on disk when the block ends. Reading neither creates nor changes a file.

    Inside another transaction of this thread, it can be undone alone, but reaches the disk only with the
    outer one.
    """
    path = folder / FILE_NAME
    with _explaining(path):
        if path not in _open.files and not path.exists():
            _require_new(folder)
            if write:
                _create(path)
        with _inner(path, write) if path in _open.files else _outer(path, write) as db:
            yield db


@contextmanager
def file_transaction(path: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """A transaction on a file of votes other than the study's own, such as a backup."""
    _verified.discard(path)
    with _explaining(path), _outer(path, write) as db:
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


def require_intact(folder: Path) -> None:
    """Check the whole file for damage, even if this process has checked it before."""
    _verified.discard(folder / FILE_NAME)
    with transaction(folder):
        pass


def require_writable(folder: Path) -> None:
    """Create the file if the study has none yet, and raise if a vote could not be stored in it."""
    with transaction(folder, write=True) as db:
        db.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")  # SQLite finds out only when it writes.


def back_up(folder: Path) -> None:
    """Make a backup of the votes, if there is a file of votes."""
    if (path := folder / FILE_NAME).exists():
        with _explaining(path):
            backups.write_backup(folder)


def insert(db: sqlite3.Connection, table: str, **values: object) -> int:
    """Add a row with these columns to a table, and return its ID."""
    marks = ", ".join("?" * len(values))
    row = db.execute(f"INSERT INTO {table} ({', '.join(values)}) VALUES ({marks})", [*values.values()])
    assert row.lastrowid is not None
    return row.lastrowid


def rewrite(path: Path) -> None:
    """Rewrite the whole file, because copies of deleted rows may remain in its free space."""
    with _explaining(path), closing(connect(path)) as db:
        db.execute("VACUUM")


@contextmanager
def _outer(path: Path, write: bool) -> Iterator[sqlite3.Connection]:
    with closing(_begun(path, write)) as db:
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


def _begun(path: Path, write: bool) -> sqlite3.Connection:
    """Begin a transaction on the current format.

    For reading, an older format is migrated in memory: the study may be archived, or in use by an older
    release.
    """
    if not (write or path.exists()):
        return _in_memory(None)
    with finding_damage():
        db = connect(path)
    try:
        with finding_damage():
            is_old = require_known_format(db) < len(MIGRATIONS)
        if write and is_old and path.name == FILE_NAME:
            backups.write_backup(path.parent)
        db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
        if (write and is_old) or path not in _verified:
            verify(db)
            _verified.add(path)
        if write:
            migrate(db)
            keep_checksums(db)
        elif is_old:
            with closing(db):
                return _in_memory(db)
    except BaseException:
        db.close()
        raise
    return db


def _in_memory(source: sqlite3.Connection | None) -> sqlite3.Connection:
    copy = connect(":memory:")
    if source:
        source.backup(copy)
    copy.execute("BEGIN")
    migrate(copy, checksums=False)
    return copy


def _require_new(folder: Path) -> None:
    """Refuse to take a study for a new one when its votes were moved or deleted."""
    if any(backups.is_made_here(folder, path) for path in backups.backups_of(folder)):
        raise InputError(
            f"{folder / FILE_NAME}: the file is missing, but this study had one. If it was moved, put it "
            f"back. {backups.how_to_restore(folder)} To start again without any votes, move the folder "
            f"{backups.FOLDER} out of the study."
        )


def _create(path: Path) -> None:
    """The file appears whole, so that an empty file is always a sign of damage."""
    refusal = f"{path}: another pairlab is creating it. Try again."
    with exclusive(locks_folder(path.parent) / "create", refusal, wait=BUSY_SECONDS):
        if not path.exists():
            with atomic(path) as partial, closing(connect(partial)) as db:
                db.execute("BEGIN")
                migrate(db)
                db.execute("COMMIT")


@contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except Damaged as damage:
        raise _damaged(path, str(damage)) from damage
    except NewerFormat as newer:
        raise InputError(
            f"{path}: a newer pairlab wrote it (format {newer}). Upgrade pairlab. If there is no newer "
            f"release, the file is damaged. {backups.how_to_restore(path.parent)}"
        ) from None
    except sqlite3.DatabaseError as error:
        raise _explained(error, path) from error


def _damaged(path: Path, cause: str) -> InputError:
    _verified.discard(path)
    remedy = ""
    if path.name == FILE_NAME:
        remedy = f" Move it out of the study, and keep it. {backups.how_to_restore(path.parent)}"
    return InputError(f"{path}: the file is damaged, or another program has changed it ({cause}).{remedy}")


def _explained(error: sqlite3.DatabaseError, path: Path) -> Exception:
    name = error_name(error)
    if name == "FULL":
        return OSError(errno.ENOSPC, "No space left on device", str(path))
    if is_damage(error):
        return _damaged(path, str(error))
    if name.startswith("BUSY"):
        remedy = "Close any other program that has it open."
    else:
        remedy = "Check that the drive is connected, not full, and may be written to. Stored votes are safe."
    return InputError(f"{path}: {error}. {remedy}")
