"""Adding the votes of another copy of a study to its own.

An observer is known by their `uid`, which all copies share. Of two copies of an observer, the one with more
votes is kept, so a merge can be repeated and can go in either direction.
"""

import hashlib
import sqlite3
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from experiment.study import Study
from experiment.study.fields import check_name, folded
from experiment.study.lab import Lab
from experiment.votes.booths import booth_name, own_booth
from experiment.votes.copies import Copy, History, Row, history_of
from experiment.votes.database import insert, now, transaction
from experiment.votes.erasing import delete_observers
from experiment.votes.observers import occupying
from experiment.votes.protocol import Protocol, protocol_id
from processing.errors import InputError


@dataclass
class Tally:
    """What merging has done so far."""

    observers: int = 0
    votes: int = 0
    erased: list[str] = field(default_factory=list)
    withdrawn: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def add_copy(study: Study, copy: Copy, lab: Lab | None, prefix: str, tally: Tally) -> list[Protocol]:
    """Merge one copy, whose [lab] is `lab`. Return the protocols of its votes that count here."""
    with transaction(study.folder, write=True) as db:
        merger = _Merger(db, study, copy, prefix, tally, cache(lambda n: protocol_id(db, copy.protocols[n])))
        return merger.run(lab)


def keep_own_design(folder: Path, protocol: Protocol) -> None:
    """Make a study that had no votes keep its own design and settings, and not take on the merged ones."""
    with transaction(folder, write=True) as db:
        number = protocol_id(db, protocol)
        insert(db, "amendments", made_at=now(), earlier=number, later=number)


@dataclass(frozen=True)
class _Merger:
    db: sqlite3.Connection
    study: Study
    copy: Copy
    prefix: str
    tally: Tally
    own_protocol: Callable[[int], int]  # from the copy's number of a protocol to the study's

    def run(self, lab: Lab | None) -> list[Protocol]:
        db, copy = self.db, self.copy
        for row in db.execute("SELECT uid, name FROM observers").fetchall():
            if row["uid"] in copy.erased:
                self._require_absent(row["name"])
                self.tally.erased.append(row["name"])
        delete_observers(db, copy.erased)
        erased = {uid for (uid,) in db.execute("SELECT uid FROM erased")}
        self._add_booths(lab)
        self._add_amendments()
        used: set[int] = set()
        for theirs in copy.histories:
            if (uid := theirs.observer["uid"]) in erased:
                continue
            if own := db.execute("SELECT * FROM observers WHERE uid = ?", [uid]).fetchone():
                self._update(history_of(db, own), theirs, lab)
            else:
                self._add(theirs, lab)
            query = "SELECT 1 FROM observers WHERE uid = ? AND NOT (preview OR withdrawn)"
            if db.execute(query, [uid]).fetchone():
                used |= {session["protocol"] for session in theirs.sessions.values()}
        return [copy.protocols[number] for number in sorted(used)]

    def _add_booths(self, lab: Lab | None) -> None:
        for booth in self.copy.booths:
            stated = booth["lab"] or (lab and lab.model_dump_json(exclude={"panel"}))
            if self.db.execute("SELECT 1 FROM booths WHERE name = ?", [booth["name"]]).fetchone() is None:
                insert(self.db, "booths", **booth | {"lab": stated})
            elif stated and not booth["lab"]:  # The booth's own study file is the latest word on it.
                query = "UPDATE booths SET lab = ? WHERE name = ? AND lab IS NOT NULL"
                self.db.execute(query, [stated, booth["name"]])

    def _add_amendments(self) -> None:
        for row in self.copy.amendments:
            if not self.db.execute("SELECT 1 FROM amendments WHERE made_at = ?", [row["made_at"]]).fetchone():
                numbers = {key: self.own_protocol(row[key]) for key in ("earlier", "later")}
                insert(self.db, "amendments", **row | numbers | {"merged": True})

    def _add(self, theirs: History, lab: Lab | None) -> None:
        row: Row = theirs.observer | dict.fromkeys(["id", "seat", "former_seat"])  # Seats are not shared.
        names = {folded(name) for (name,) in self.db.execute("SELECT name FROM observers")}
        if folded(row["name"]) in names and self.prefix:
            row["name"] = check_name(self.prefix + row["name"])
        if folded(row["name"]) in names:
            if not row["preview"]:
                raise InputError(
                    f"{self.copy.path}: its observer '{row['name']}' is another person than the one with "
                    "that ID here, so nothing was merged. With --prefix TEXT, each observer whose ID is "
                    "taken gets that text before their ID."
                )
            self.tally.warnings.append(f"The preview '{row['name']}' was left out, because its ID is taken.")
            return
        if self.db.execute("SELECT 1 FROM observers WHERE token = ?", [row["token"]]).fetchone():
            # Both copies gave out the same link. Here it stays with the person who used it here.
            row["token"] = hashlib.sha256(row["uid"].encode()).hexdigest()
        person = insert(self.db, "observers", **row | {"protocol": self.own_protocol(row["protocol"])})
        self._add_trials(History(row | {"id": person}, {}, []), theirs, lab)
        self.tally.observers += not row["preview"]

    def _update(self, own: History, theirs: History, lab: Lab | None) -> None:
        name, both = own.observer["name"], (own, theirs)
        is_withdrawn = any(each.observer["withdrawn"] and not each.observer["abandoned"] for each in both)
        if any(mine != other for mine, other in zip(own.votes, theirs.votes, strict=False)):
            if not (is_withdrawn or own.observer["preview"]):
                raise InputError(
                    f"{self.copy.path}: the observer '{name}' went on both there and here, and answered the "
                    "same trials twice, so nothing was merged. Two people may have used that ID. Withdraw "
                    "the observer, and merge again."
                )
            ahead = own
        else:
            ahead = max(both, key=lambda each: (len(each.votes), each.observer["abandoned"]))
        if len(ahead.votes) > len(own.votes):
            self._require_absent(name)
            self._add_trials(own, theirs, lab)
        abandoned = ahead.observer["abandoned"] and not is_withdrawn
        if (is_out := is_withdrawn or abandoned) and not own.observer["withdrawn"]:
            self.tally.withdrawn.append(name)
        seat, former = own.observer["seat"], own.observer["former_seat"]
        if is_out and seat is not None:
            seat, former = None, seat
        self.db.execute(
            """UPDATE observers SET withdrawn = ?, abandoned = ?, seat = ?, former_seat = ?, fields = ?
               WHERE id = ?""",
            [is_out, abandoned, seat, former, ahead.observer["fields"], own.observer["id"]],
        )

    def _add_trials(self, own: History, theirs: History, lab: Lab | None) -> None:
        """Add the sessions that are missing here, and replace the open trials with the other copy's."""
        person, start = own.observer["id"], len(own.votes)
        numbers = {key: session["id"] for key, session in own.sessions.items()}
        for key, session in theirs.sessions.items():
            if key not in numbers:
                local = {
                    "id": None,
                    "observer": person,
                    "protocol": self.own_protocol(session["protocol"]),
                    "booth": session["booth"] or self._name_old_booths(lab),
                    "merged": True,
                }
                numbers[key] = insert(self.db, "sessions", **session | local)
        self.db.execute("DELETE FROM trials WHERE observer = ? AND position >= ?", [person, start])
        for trial in theirs.trials[start:]:
            insert(
                self.db, "trials", **trial | {"observer": person, "session": numbers.get(trial["session"])}
            )
        if not theirs.observer["preview"]:
            self.tally.votes += sum(vote["phase"] == "test" for vote in theirs.votes[start:])

    def _name_old_booths(self, lab: Lab | None) -> str:
        """Earlier releases recorded no booth, so each copy counts as one. Return the other copy's name."""
        self.db.execute("UPDATE sessions SET booth = ? WHERE booth IS NULL", [own_booth(self.db, self.study)])
        name = booth_name(self.db, self.copy.path.parent, lab.booth if lab else None)
        stated = lab and lab.model_dump_json(exclude={"panel"})
        self.db.execute("INSERT OR IGNORE INTO booths (name, lab) VALUES (?, ?)", [name, stated])
        return name

    def _require_absent(self, name: str) -> None:
        """Raise if the observer is in a session in the lab right now."""
        with occupying(self.study.folder, name):
            pass
