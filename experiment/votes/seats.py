"""The seats of the design: which one a newcomer gets, and what its couple compares."""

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
from experiment.votes.protocol import Protocol, design_key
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
    (seated,) = db.execute("SELECT count(*) FROM observers WHERE token IS NOT NULL AND seat >= 0").fetchone()
    return seating.limit is not None and seated >= seating.limit


def _abandoned(db: sqlite3.Connection, seating: Seating) -> sqlite3.Row | None:
    """Of those who have stayed away, the one who had got least far. Between two sittings nobody is away."""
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


def kept_pairs(folder: Path, plan: Plan, protocol: Protocol, couple: int) -> list[Pair]:
    """Chosen when the first of the two sits down, and kept, so that the second sees their mirror image."""
    design = design_key(protocol)
    with transaction(folder, write=True) as db:
        kept = db.execute("SELECT pairs FROM couples WHERE design = ? AND number = ?", [design, couple])
        if row := kept.fetchone():
            return [Pair(*pair) for pair in json.loads(row["pairs"])]
        rows = db.execute(
            """SELECT content, a, b, winner, count(*) FROM trials JOIN observers ON id = observer
               WHERE seat IS NOT NULL AND phase = 'test' AND winner IS NOT NULL
               GROUP BY content, a, b, winner"""
        )
        wins = count_wins(plan.contents, Counter({Vote(*vote): times for *vote, times in rows}))
        pairs = couple_pairs(plan, couple, wins)
        insert(db, "couples", design=design, number=couple, pairs=json.dumps(list(map(astuple, pairs))))
    return pairs
