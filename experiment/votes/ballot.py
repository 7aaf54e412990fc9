"""One observer's trials, and storing a vote on each."""

import errno
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

from experiment.design import Pair
from experiment.votes.database import now, transaction
from processing.errors import InputError

RESERVE_BYTES = 256 * 1024


@dataclass(frozen=True)
class Trial:
    position: int  # in the whole playlist, from 0
    phase: Literal["training", "test"]
    number: int  # within its phase, from 1
    pair: Pair
    done: bool = False


@dataclass(frozen=True)
class Answer:
    winner: str
    response_s: float  # from when a vote was first allowed
    replays: int
    late_frames: int
    dropped_frames: int
    worst_interval_ms: float


def trials_of(folder: Path, name: str) -> list[Trial]:
    with transaction(folder) as db:
        rows = db.execute(
            """SELECT position, phase, trial, content, a, b, winner FROM trials
               JOIN observers ON id = observer WHERE name = ? ORDER BY position""",
            [name],
        )
        return [Trial(*row[:3], Pair(*row[3:6]), done=row[6] is not None) for row in rows]  # type: ignore


def keep_reserve(folder: Path) -> None:
    """Set some disk aside, to be given up for the last vote should the disk fill."""
    path = _reserve(folder)
    if not path.exists() or path.stat().st_size < RESERVE_BYTES:
        path.parent.mkdir(exist_ok=True)
        try:
            path.write_bytes(os.urandom(RESERVE_BYTES))  # zeros would take no room on a compressed drive
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(folder)) from error


def _reserve(folder: Path) -> Path:
    return folder / ".locks" / "reserve"


def store_vote(folder: Path, session: int, trial: Trial, answer: Answer) -> None:
    """The vote is on disk when this returns. If the disk is full, it is stored and the error raised still."""
    try:
        _store(folder, session, trial, answer)
    except OSError as error:
        if error.errno == errno.ENOSPC:
            _reserve(folder).unlink(missing_ok=True)
            _store(folder, session, trial, answer)
        raise


def _store(folder: Path, session: int, trial: Trial, answer: Answer) -> None:
    with transaction(folder, write=True) as db:
        changed = db.execute(
            """UPDATE trials SET winner = :winner, session = :session, response_s = :response_s,
                   replays = :replays, late_frames = :late_frames, dropped_frames = :dropped_frames,
                   worst_interval_ms = :worst_interval_ms, voted_at = :now
               WHERE observer = (SELECT observer FROM sessions WHERE id = :session)
                   AND position = :position AND winner IS NULL""",
            asdict(answer) | {"session": session, "position": trial.position, "now": now()},
        ).rowcount
        if changed != 1:
            raise InputError(
                f"{folder}: the votes were moved or changed during the session, so {trial.phase} trial "
                f"{trial.number} ({trial.pair.content}: {answer.winner} preferred) was not stored. "
                "See pairlab status."
            )
