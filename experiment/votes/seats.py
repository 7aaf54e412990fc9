"""The seats of the design: which seat a new observer gets, and what that seat and its partner compare."""

import json
import sqlite3
from collections import Counter
from collections.abc import Callable
from dataclasses import astuple, dataclass
from itertools import count
from pathlib import Path

from experiment.design import Pair, Plan, Vote, couple_pairs
from experiment.design.pairs import count_wins
from experiment.votes.database import insert, now, transaction
from experiment.votes.protocol import Protocol, design_key, protocol_with
from experiment.votes.refusal import Refused


@dataclass(frozen=True)
class Seating:
    """The rules for observers in a browser. Those in the lab neither count nor lose their seats."""

    limit: int | None = None
    abandon_after: float | None = None  # seconds without a vote, in the middle of a sitting
    # Given the digest of a token, this confirms the absence. The stored times alone would count a step of
    # the clock, or an outage of the server, against the observer.
    is_away: Callable[[str], bool] = lambda token: True
    finished_only: bool = False  # Only observers who have finished count towards the limit.


IN_THE_LAB = Seating()


def take_seat(folder: Path, seating: Seating) -> int:
    """Return the first free seat. Only a full panel gives away the seat of someone who has stayed away."""
    with transaction(folder, write=True) as db:
        if not has_seat(folder, seating):
            raise Refused("full", f"The panel has its {seating.limit} observers.")
        if _is_full(db, seating) and (row := _abandoned(db, seating)):
            db.execute(
                """UPDATE observers SET withdrawn = 1, abandoned = 1, seat = NULL, former_seat = seat
                   WHERE id = ?""",
                [row["id"]],
            )
            return row["seat"]
        taken = {seat for (seat,) in db.execute("SELECT seat FROM observers")}
    return next(seat for seat in count() if seat not in taken)


def has_seat(folder: Path, seating: Seating) -> bool:
    with transaction(folder) as db:
        if not _is_full(db, seating):
            return True
        if not seating.finished_only:
            return _abandoned(db, seating) is not None
        (finished,) = db.execute(
            """SELECT count(seat) FROM observers WHERE token IS NOT NULL AND id NOT IN
                   (SELECT observer FROM trials WHERE session IS NULL OR flagged IS NOT NULL)"""
        ).fetchone()
        return finished < (seating.limit or 0)


def _is_full(db: sqlite3.Connection, seating: Seating) -> bool:
    (seated,) = db.execute(
        "SELECT count(token) FROM observers WHERE NOT (preview OR withdrawn) AND coalesce(seat, 0) >= 0"
    ).fetchone()
    return seating.limit is not None and seated >= seating.limit


def _abandoned(db: sqlite3.Connection, seating: Seating) -> sqlite3.Row | None:
    """The absent observer who has made the least progress. Nobody counts as absent between two sittings."""
    if seating.abandon_after is None:
        return None
    rows = db.execute(
        """SELECT observers.id, seat, token FROM observers
           JOIN sessions AS latest ON latest.id = (SELECT max(id) FROM sessions WHERE observer = observers.id)
           JOIN trials AS due ON due.observer = observers.id AND due.position =
               (SELECT min(position) FROM trials WHERE observer = observers.id AND session IS NULL)
           LEFT JOIN trials AS last ON last.observer = observers.id AND last.position = due.position - 1
           WHERE token IS NOT NULL AND seat >= 0 AND due.sitting = latest.sitting
               AND max(started_at, coalesce(last.voted_at, '')) < ?
           ORDER BY due.position, seat""",
        [now(-seating.abandon_after)],
    ).fetchall()
    return next((row for row in rows if seating.is_away(row["token"])), None)


def round_seed(folder: Path, protocol: Protocol, number: int, drawn: int) -> int:
    """Return the seed by which a round of blocks is shared out. Its first observer's `drawn` seed is kept."""
    key = [design_key(protocol), number]
    with transaction(folder, write=True) as db:
        db.execute("INSERT OR IGNORE INTO rounds (design, number, seed) VALUES (?, ?, ?)", [*key, drawn])
        return db.execute("SELECT seed FROM rounds WHERE design = ? AND number = ?", key).fetchone()[0]


def has_earlier_round(folder: Path, seats: range) -> bool:
    """Whether one of these seats was given out by a release that shared blocks out by the study's seed."""
    with transaction(folder) as db:
        query = """SELECT 1 FROM observers JOIN sessions ON observer = observers.id
                   WHERE seat >= ? AND seat < ? AND booth IS NULL"""
        return db.execute(query, [seats.start, seats.stop]).fetchone() is not None


def kept_pairs(folder: Path, plan: Plan, protocol: Protocol, couple: int) -> list[Pair]:
    """Return the pairs of two counterbalanced seats. They are chosen when the first of the two is taken."""
    with transaction(folder, write=True) as db:
        if (pairs := _stored_pairs(db, protocol, couple)) is not None:
            return pairs
        rows = db.execute(
            """SELECT content, a, b, winner, count(*) FROM trials JOIN observers ON id = observer
               WHERE NOT (preview OR withdrawn) AND phase = 'test' AND winner IS NOT NULL
               GROUP BY content, a, b, winner"""
        )
        wins = count_wins(plan.contents, Counter({Vote(*vote): times for *vote, times in rows}))
        pairs = _matching_partner(db, plan, couple, couple_pairs(plan, couple, wins))
        text = json.dumps(list(map(astuple, pairs)))
        insert(db, "couples", design=design_key(protocol), number=couple, pairs=text)
    return pairs


def _stored_pairs(db: sqlite3.Connection, protocol: Protocol, couple: int) -> list[Pair] | None:
    query = "SELECT pairs FROM couples WHERE design = ? AND number = ?"
    row = db.execute(query, [design_key(protocol), couple]).fetchone()
    return [Pair(*pair) for pair in json.loads(row["pairs"])] if row else None


def _matching_partner(db: sqlite3.Connection, plan: Plan, couple: int, pairs: list[Pair]) -> list[Pair]:
    """If the partner sat down before an amendment, take their pairs for the contents that it left alone."""
    partner = db.execute(
        "SELECT protocol FROM observers WHERE seat IN (?, ?)", [2 * couple, 2 * couple + 1]
    ).fetchone()
    if partner is None:
        return pairs
    earlier = protocol_with(db, partner["protocol"])
    before, wanted = earlier["design"]["conditions"], {pair.content for pair in pairs}
    theirs = [
        pair
        for pair in _stored_pairs(db, earlier, couple) or ()
        if pair.content in wanted and set(before[pair.content]) == set(plan.contents[pair.content])
    ]
    taken = {pair.content for pair in theirs}
    return [*theirs, *(pair for pair in pairs if pair.content not in taken)]
