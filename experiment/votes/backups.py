"""Automatic backups of the votes, in the study's folder `backups`."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, suppress
from datetime import UTC, datetime
from pathlib import Path
from sqlite3 import DatabaseError

from experiment.votes.connection import BUSY_SECONDS, FILE_NAME, connect
from experiment.votes.integrity import Damaged, NewerFormat, finding_damage, verify
from experiment.votes.locks import locks_folder
from stimuli.files import atomic, exclusive

FOLDER = "backups"
NEWEST_KEPT = 5
DAYS_KEPT = 14  # The last backup of each of this many days with a backup is kept too.

_TIME = "%Y%m%d-%H%M%S-%f"
_NAME = re.compile(r"votes-\d{8}-\d{6}-\d{6}-[0-9a-f]{6}\.sqlite")


def backups_of(folder: Path) -> list[Path]:
    """List the backups, newest first, including those that came along when the study was copied or moved."""
    paths = (folder / FOLDER).glob("votes-*.sqlite")
    return sorted(path for path in paths if _NAME.fullmatch(path.name) and not path.is_symlink())[::-1]


def is_made_here(folder: Path, backup: Path) -> bool:
    """Whether the study was in this very folder when the backup was made."""
    return backup.stem.endswith(_mark(folder))


def holding_backups(folder: Path) -> AbstractContextManager[None]:
    """Keep other processes from making a backup, so that none can bring back an observer who is erased."""
    refusal = f"{folder / FOLDER}: another pairlab is writing a backup. Try again."
    return exclusive(locks_folder(folder) / "backups", refusal, wait=BUSY_SECONDS)


def write_backup(folder: Path) -> None:
    """Copy the votes, and thin out the older backups. A copy that is damaged raises and is not kept."""
    target = folder / FOLDER / f"votes-{datetime.now(UTC):{_TIME}}-{_mark(folder)}.sqlite"
    with holding_backups(folder):
        with atomic(target) as partial, closing(connect(partial)) as copy:
            copy.execute("PRAGMA journal_mode = OFF")
            with finding_damage(), closing(connect(folder / FILE_NAME)) as db:
                db.execute("BEGIN")
                db.execute("PRAGMA schema_version")  # Unlike backup(), this gives up on a locked file.
                db.backup(copy)
            verify(copy)
        for path in _surplus([path for path in backups_of(folder) if is_made_here(folder, path)], target):
            with suppress(OSError):  # Another program has it open.
                path.unlink()


def how_to_restore(folder: Path) -> str:
    """Name the newest backup that is intact, in sentences for an error message."""
    for path in backups_of(folder):
        with suppress(Damaged, NewerFormat, DatabaseError, ValueError):
            with finding_damage(), closing(connect(path)) as db:
                verify(db)
                (votes,) = db.execute("SELECT count(session) FROM trials WHERE phase = 'test'").fetchone()
            made = datetime.strptime(path.stem[6:-7], _TIME)
            return (
                f"To restore the newest intact backup, copy {path} to {folder / FILE_NAME}. It was made on "
                f"{made:%Y-%m-%d at %H:%M} UTC, and its number of test votes is {votes}."
            )
    return f"There is no intact backup in {folder / FOLDER}. Bring back a copy from your own backups."


def missing_votes_warning(folder: Path) -> list[str]:
    """A study that was copied without its votes starts afresh, but they may have been lost on the way."""
    if (folder / FILE_NAME).exists() or not backups_of(folder):
        return []
    return [
        f"The study has no {FILE_NAME} and starts without votes, but it has backups from before it was "
        f"copied or moved. {how_to_restore(folder)}"
    ]


def _surplus(newest_first: list[Path], latest: Path) -> Iterator[Path]:
    """`latest` is kept whatever its name, because the clock may have been set back."""
    last_of_day: dict[str, Path] = {}
    for path in newest_first:
        last_of_day.setdefault(path.name.split("-")[1], path)
    kept = {latest, *newest_first[:NEWEST_KEPT], *list(last_of_day.values())[:DAYS_KEPT]}
    return (path for path in newest_first if path not in kept)


def _mark(folder: Path) -> str:
    return hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:6]
