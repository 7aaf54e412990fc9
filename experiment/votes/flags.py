"""Flags on votes that the server knows were given without watching the clips."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from experiment.votes.database import transaction
from experiment.votes.observers import Visit

Flag = Literal["too_fast", "not_fetched"]


def flag_vote(folder: Path, visit: Visit, position: int, flags: Sequence[Flag]) -> None:
    with transaction(folder, write=True) as db:
        db.execute(
            "UPDATE trials SET flagged = ? WHERE observer = ? AND position = ?",
            [" ".join(flags), visit.observer, position],
        )


def has_flagged_votes(folder: Path, visit: Visit) -> bool:
    with transaction(folder) as db:
        query = "SELECT count(flagged) FROM trials WHERE observer = ?"
        return db.execute(query, [visit.observer]).fetchone()[0] > 0
