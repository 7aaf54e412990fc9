"""Changes to a study that has votes: which are refused, and storing those that are accepted."""

import sqlite3
from dataclasses import dataclass
from pathlib import Path

from analysis.words import quoted
from experiment.study import Study
from experiment.votes.database import insert, now, transaction
from experiment.votes.locks import locks_folder
from experiment.votes.playlists import drop_unshowable
from experiment.votes.protocol import (
    Protocol,
    changes,
    incomparable,
    listing,
    protocol_id,
    protocol_with,
    refuse,
    voted_protocol,
)
from processing.errors import InputError
from stimuli.store.in_use import is_in_use


@dataclass(frozen=True)
class Amendment:
    """An accepted change to the sources or the conditions."""

    made_at: str
    changes: tuple[str, ...]  # as `added_and_removed` words them
    earlier: Protocol
    later: Protocol


def added_and_removed(then: Protocol, now: Protocol) -> list[str]:
    """Say which sources and conditions differ, in clauses such as "the source 'park' was removed"."""
    old, new = then["design"]["conditions"], now["design"]["conditions"]
    found, common = [], [content for content in new if content in old]
    for verb, preposition, more, fewer in ("removed", "from", old, new), ("added", "to", new, old):
        found += [f"the source '{content}' was {verb}" for content in more if content not in fewer]
        for condition in dict.fromkeys(name for content in common for name in more[content]):
            where = [each for each in common if condition in more[each] and condition not in fewer[each]]
            if where:
                partly = f" {preposition} {quoted(where)}" if where != common else ""
                found.append(f"the condition '{condition}' was {verb}{partly}")
    return found or ["the conditions were put in another order"] * (old != new)


def acceptable_changes(then: Protocol, now: Protocol) -> list[str]:
    """List the changes that --accept-changes allows."""
    return [*added_and_removed(then, now), *changes(then, now, "session")]


def require_unchanged(then: Protocol | None, now: Protocol, *, accept: bool = False) -> None:
    """Raise if the study differs from what its votes were given on, except for what may be accepted."""
    if then is None:
        return
    refuse(incomparable(then, now))
    if not accept and (found := acceptable_changes(then, now)):
        raise InputError(
            f"The study was changed after votes were given:{listing(found)}\n"
            "Undo that, or go on with --accept-changes; the report will then state the change."
        )


def amend(study: Study, protocol: Protocol) -> list[str]:
    """Accept the changes since the last vote, if there are any, and return them.

    Observers who have not finished keep their playlists, without the trials of removed stimuli.
    """
    voted = voted_protocol(study)
    require_unchanged(voted, protocol, accept=True)
    if voted is None or not (found := acceptable_changes(voted, protocol)):
        return []
    with transaction(study.folder, write=True) as db:
        if added_and_removed(voted, protocol):
            require_no_sessions(study.folder)
            drop_unshowable(study.folder, protocol)
        earlier, later = protocol_id(db, voted), protocol_id(db, protocol)
        insert(db, "amendments", made_at=now(), earlier=earlier, later=later)
    return found


def require_no_sessions(folder: Path) -> None:
    if is_in_use(locks_folder(folder)):
        raise InputError(
            f"{folder}: sources and conditions cannot be added or removed while pairlab run or pairlab serve "
            "is running. Stop it, or wait for the session to end."
        )


def amendments_of(folder: Path) -> list[Amendment]:
    """List the amendments, oldest first, including those that were made in copies that were merged."""
    with transaction(folder) as db:
        rows = db.execute("SELECT * FROM amendments ORDER BY made_at").fetchall()
        return [amendment for row in rows if (amendment := _amendment(db, row)).changes]


def _amendment(db: sqlite3.Connection, row: sqlite3.Row) -> Amendment:
    earlier, later = protocol_with(db, row["earlier"]), protocol_with(db, row["later"])
    return Amendment(row["made_at"], tuple(added_and_removed(earlier, later)), earlier, later)
