"""One observer's trials, and storing a vote on each."""

import errno
import os
import sqlite3
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from experiment.design.pairs import TIE, Pair
from experiment.tasks import Task
from experiment.votes.database import now, transaction
from experiment.votes.observers import Visit, require_seated
from experiment.votes.refusal import Refused

RESERVE_BYTES = 256 * 1024


@dataclass(frozen=True)
class Trial:
    position: int  # in the whole playlist, from 0
    phase: Literal["training", "test", "attention"]
    number: int  # within its phase, from 1
    content: str
    conditions: tuple[str, ...]  # of its clips, in the layout's order
    sitting: int = 1
    instructed: int | None = None  # the answer that the observer is told to give
    session: int | None = None  # in which it was answered

    @property
    def done(self) -> bool:
        return self.session is not None

    @property
    def pair(self) -> Pair:
        return Pair(self.content, *self.conditions)


@dataclass(frozen=True)
class Answer:
    value: float  # a rating, or of a pair -1 for the first clip, 1 for the second and 0 for a tie
    response_s: float  # from when a vote was first allowed
    replays: int = 0
    late_frames: int = 0
    dropped_frames: int = 0
    worst_interval_ms: float = 0
    interruptions: int = 0  # showings that were broken off, and begun again
    hidden: int = 0  # how often a browser's tab was hidden
    left_fullscreen: int = 0


class Progress(NamedTuple):
    """Of one sitting."""

    start: int  # the position of its first trial
    training: int
    done: int
    total: int


def progress_of(db: sqlite3.Connection, visit: Visit) -> dict[int, Progress]:
    """For each of the observer's sittings."""
    rows = db.execute(
        """SELECT sitting, min(position), sum(phase = 'training'), count(session), count(*) FROM trials
           WHERE observer = ? GROUP BY sitting""",
        [visit.observer],
    )
    return {sitting: Progress(*counts) for sitting, *counts in rows}


def trials_of(folder: Path, name: str, start: int = 0, stop: int = sys.maxsize) -> list[Trial]:
    with transaction(folder) as db:
        rows = db.execute(
            """SELECT position, phase, trial, content, a, b, sitting, instructed, session FROM trials
               JOIN observers ON id = observer WHERE name = ? AND position >= ? AND position < ?
               ORDER BY position""",
            [name, start, stop],
        )
        return [
            Trial(position, phase, number, content, (a,) if b is None else (a, b), *rest)
            for position, phase, number, content, a, b, *rest in rows
        ]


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


def store_answer(folder: Path, visit: Visit, task: Task, position: int, answer: Answer) -> bool:
    """On disk when this returns. False if the trial has its answer already, which then stands.

    If the disk is full, the answer is stored and the error raised still.
    """
    if not task.accepts(answer.value):
        raise Refused("no-such-answer", f"{answer.value!r} is no answer in the task {task.name}.")
    try:
        return _store(folder, visit, task, position, answer)
    except OSError as error:
        if error.errno == errno.ENOSPC:
            _reserve(folder).unlink(missing_ok=True)
            _store(folder, visit, task, position, answer)
        raise


def _store(folder: Path, visit: Visit, task: Task, position: int, answer: Answer) -> bool:
    with transaction(folder, write=True) as db:
        require_seated(db, visit)
        progress = progress_of(db, visit)
        if 0 <= position < sum(each.done for each in progress.values()):
            return False
        start, _, done, total = progress[visit.sitting]
        if position != start + done or done == total:
            raise Refused("out-of-turn", f"It is not the turn of trial {position + 1} of '{visit.name}'.")
        a, b = db.execute(
            "SELECT a, b FROM trials WHERE observer = ? AND position = ?", [visit.observer, position]
        ).fetchone()
        winner = a if answer.value < 0 else b if answer.value > 0 else TIE
        db.execute(
            """UPDATE trials SET winner = :winner, rating = :rating, passed = :value BETWEEN least AND most,
                   session = :session, voted_at = :now, response_s = :response_s, replays = :replays,
                   late_frames = :late_frames, dropped_frames = :dropped_frames,
                   worst_interval_ms = :worst_interval_ms, interruptions = :interruptions, hidden = :hidden,
                   left_fullscreen = :left_fullscreen
               WHERE observer = :observer AND position = :position""",
            asdict(answer)
            | asdict(visit)
            | {
                "winner": winner if task.kind.compares else None,
                "rating": answer.value if task.scale else None,
                "position": position,
                "now": now(),
            },
        )
        return True
