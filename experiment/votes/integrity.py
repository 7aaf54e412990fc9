"""Finding damage in a file of votes, of any released format."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache

from experiment.votes.checksums import MISMATCH, checksum_fault
from experiment.votes.connection import connect, format_of
from experiment.votes.migrations import FIRST_WITH_CHECKSUMS, MIGRATIONS, migrate

# These errors come from the drive or from another program, and say nothing about the file's content.
_NO_DAMAGE = ("BUSY", "LOCKED", "FULL", "IOERR", "CANTOPEN", "READONLY", "PERM", "PROTOCOL", "NOLFS")


class Damaged(Exception):
    """The text says what is wrong with the file."""


class NewerFormat(Exception):
    """The argument is the number of the format."""


def require_known_format(db: sqlite3.Connection) -> int:
    """Return the file's format. This check is quick enough for every transaction."""
    if (found := format_of(db)) > len(MIGRATIONS):
        raise NewerFormat(found)
    if found < 1:
        raise Damaged("it is empty, or it is not a file of votes")
    return found


def verify(db: sqlite3.Connection) -> None:
    """Read the whole file, and raise `Damaged` if it is not as pairlab left it."""
    with finding_damage():
        found = require_known_format(db)
        if db.execute("PRAGMA integrity_check(1)").fetchone()[0] != "ok":
            raise Damaged("SQLite finds that its pages do not fit together")
        if any(_structure(db, name) != wanted for name, wanted in _expected_tables(found).items()):
            raise Damaged(f"its tables are not those of format {found}")
        if db.execute("PRAGMA foreign_key_check").fetchone():
            raise Damaged("a row refers to another that is missing")
        if found >= FIRST_WITH_CHECKSUMS and (fault := checksum_fault(db)):
            raise Damaged(fault)


@contextmanager
def finding_damage() -> Iterator[None]:
    """Within the block, what cannot be read counts as damage, unless the drive or a lock is the cause."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        if error_name(error).startswith(_NO_DAMAGE):
            raise
        raise Damaged(ascii(str(error))[1:-1][:100]) from error
    except (UnicodeError, MemoryError) as error:  # SQLite's message may quote the damaged bytes.
        raise Damaged("its list of tables cannot be read") from error


def is_damage(error: sqlite3.DatabaseError) -> bool:
    """Whether an error in the middle of a transaction shows that the file is damaged."""
    return error_name(error).startswith(("NOTADB", "CORRUPT")) or str(error) == MISMATCH


def error_name(error: sqlite3.DatabaseError) -> str:
    return (getattr(error, "sqlite_errorname", None) or "").removeprefix("SQLITE_")


def _structure(db: sqlite3.Connection, table: str) -> list[tuple[object, ...]]:
    """A table's columns and references. Its SQL text could differ between versions of SQLite."""
    parts = "table_info", "foreign_key_list"
    return [tuple(row) for part in parts for row in db.execute(f"PRAGMA {part}({table})")]


@cache
def _expected_tables(format: int) -> dict[str, list[tuple[object, ...]]]:
    with closing(connect(":memory:")) as db:
        migrate(db, up_to=format)
        names = db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {name: _structure(db, name) for (name,) in names}
