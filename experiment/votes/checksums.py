"""A checksum on every row of every table, and a tally of all checksums, which reveals a lost row.

Triggers keep both up to date, so code that writes to the store need not know of them. A checksum leaves out
columns that are NULL, so a column that is added later does not invalidate the rows that lack it.
"""

import json
import sqlite3
from collections.abc import Callable, Collection, Sequence

import xxhash

MISMATCH = "a row does not match its checksum"

_encode = json.JSONEncoder(default=repr).encode


def add_checksums(db: sqlite3.Connection, tables: Collection[str]) -> None:
    """Give every row of a newly migrated store its checksum. `tables` may name some that are gone."""
    for table in tables:
        if table != "tally" and (found := _columns(db, table)) and "checksum" not in found:
            db.execute(f"ALTER TABLE {table} ADD checksum INTEGER")
    for table, columns in _prepared(db).items():
        db.execute(f"UPDATE {table} SET checksum = {_call(table, columns)}")
    total = 0
    for table in _tables(db):
        for (checksum,) in db.execute(f"SELECT checksum FROM {table}"):
            total ^= checksum
    db.execute("UPDATE tally SET total = ?", [total])


def keep_checksums(db: sqlite3.Connection) -> None:
    """Make this connection update the checksums as it writes, and refuse to change a damaged row."""
    for table, columns in _prepared(db).items():
        changed, own_row = f"UPDATE OF {', '.join(columns)} ON {table}", "WHERE rowid = NEW.rowid"
        take_out = "UPDATE tally SET total = xor(total, OLD.checksum);"
        put_in = f"""UPDATE {table} SET checksum = {_call(table, columns)} {own_row};
                     UPDATE tally SET total = xor(total, (SELECT checksum FROM {table} {own_row}));"""
        check = f"""SELECT RAISE(ABORT, '{MISMATCH}')
                    WHERE OLD.checksum IS NOT {_call(table, [f"OLD.{name}" for name in columns])};"""
        for number, (event, body) in enumerate(
            [
                (f"INSERT ON {table}", put_in),
                (changed, check + take_out + put_in),
                (f"DELETE ON {table}", take_out),
            ]
        ):
            db.execute(f"CREATE TEMP TRIGGER {table}_{number} AFTER {event} BEGIN {body} END")


def checksum_fault(db: sqlite3.Connection) -> str | None:
    """Say what does not match its checksum, if anything."""
    total = 0
    for table, columns in _tables(db).items():
        checksum = _checksum(table, columns)
        for stored, *values in db.execute(f"SELECT checksum, {', '.join(columns)} FROM {table}"):
            if stored != checksum(*values):
                return f"in the table {table}, {MISMATCH}"
            total ^= stored
    tally = [stored for (stored,) in db.execute("SELECT total FROM tally")]
    return None if tally == [total] else "rows are missing"


def _checksum(table: str, columns: Sequence[str]) -> Callable[..., int]:
    def checksum(*values: object) -> int:
        given = {name: value for name, value in zip(columns, values, strict=True) if value is not None}
        return xxhash.xxh3_64_intdigest(_encode([table, given]).encode()) >> 1  # SQLite's integers are signed

    return checksum


def _prepared(db: sqlite3.Connection) -> dict[str, list[str]]:
    """Give the connection the functions that compute checksums, and return the tables."""
    tables = _tables(db)
    db.create_function("xor", 2, lambda a, b: a ^ b, deterministic=True)
    for table, columns in tables.items():
        db.create_function(f"{table}_checksum", len(columns), _checksum(table, columns), deterministic=True)
    return tables


def _call(table: str, arguments: Sequence[str]) -> str:
    return f"{table}_checksum({', '.join(arguments)})"


def _tables(db: sqlite3.Connection) -> dict[str, list[str]]:
    """The tables that have checksums, each with the columns that count, in alphabetical order."""
    rows = db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
    tables = {name: _columns(db, name) for (name,) in rows if name.isidentifier()}
    return {name: sorted(columns - {"checksum"}) for name, columns in tables.items() if "checksum" in columns}


def _columns(db: sqlite3.Connection, table: str) -> set[str]:
    return {row["name"] for row in db.execute(f"PRAGMA table_info('{table}')")}
