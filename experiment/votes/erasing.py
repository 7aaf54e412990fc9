"""Taking an observer out of the study, and erasing them from the votes and from every backup."""

import sqlite3
from collections.abc import Collection
from pathlib import Path

from experiment.votes import backups
from experiment.votes.database import (
    FILE_NAME,
    back_up,
    file_transaction,
    require_intact,
    rewrite,
    transaction,
)
from experiment.votes.integrity import Damaged
from experiment.votes.observers import lock_file, occupying
from processing.errors import InputError, choices
from stimuli.files import PARTIALS
from stimuli.outside import is_outside


def withdraw(folder: Path, name: str, *, erase: bool = False) -> None:
    """Free the observer's seat for the next newcomer. Their votes stay but no longer count, unless erased."""
    require_intact(folder)
    with transaction(folder) as db:
        uids = dict(db.execute("SELECT name, uid FROM observers").fetchall())
    if name not in uids:
        raise InputError(f"There is no observer '{name}'. {choices(name, uids)}")
    with occupying(folder, name):
        if erase:
            erase_observers(folder, [uids[name]], name)
        else:
            with transaction(folder, write=True) as db:
                db.execute(
                    """UPDATE observers SET withdrawn = 1, abandoned = 0, seat = NULL,
                           former_seat = coalesce(seat, former_seat) WHERE name = ?""",
                    [name],
                )
    if erase:
        lock_file(folder, name).unlink(missing_ok=True)
    back_up(folder)


def erase_observers(folder: Path, uids: Collection[str], name: str | None = None) -> None:
    """Leave no byte of these observers but their `uid`, by which a merge knows not to bring them back.

    Backups also lose anyone called `name`, as an observer is enrolled anew after an edit before any vote.
    The study's own file comes last, so that an erasure which was interrupted can be asked for again.
    """
    with transaction(folder, write=True):  # An older format is backed up first, and that backup counts too.
        pass
    with backups.holding_backups(folder):
        for path in backups.backups_of(folder):
            _erase_from_backup(folder, path, uids, name if backups.is_made_here(folder, path) else None)
        for partial in (folder / backups.FOLDER).glob(PARTIALS):
            partial.unlink()
        with transaction(folder, write=True) as db:
            delete_observers(db, uids)
        rewrite(folder / FILE_NAME)


def _erase_from_backup(folder: Path, path: Path, uids: Collection[str], name: str | None) -> None:
    is_own = backups.is_made_here(folder, path) or not is_outside(path, folder)
    try:
        with file_transaction(path) as db:
            rows = db.execute("SELECT uid, name FROM observers")
            found = [row["uid"] for row in rows if row["uid"] in uids or row["name"] == name]
    except InputError as error:
        if not isinstance(error.__cause__, Damaged):
            raise
        if is_own:  # It cannot be restored, but it may still hold the observer.
            path.unlink()
        return
    if found:
        with file_transaction(path, write=True) as db:
            delete_observers(db, found)
        rewrite(path)


def delete_observers(db: sqlite3.Connection, uids: Collection[str]) -> None:
    for uid in uids:
        db.execute("DELETE FROM observers WHERE uid = ?", [uid])
        db.execute("INSERT OR IGNORE INTO erased (uid) VALUES (?)", [uid])
