"""One observer's trials, and storing a vote on each."""

import errno
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from experiment.design.pairs import TIE, Pair
from experiment.tasks import Task
from experiment.votes.answers import MEASURED, Answer
from experiment.votes.database import now, transaction
from experiment.votes.locks import locks_folder
from experiment.votes.observers import Visit, require_seated
from experiment.votes.refusal import Refused
from stimuli.files import atomic

RESERVE_BYTES = 256 * 1024

Phase = Literal["training", "test", "attention"]


@dataclass(frozen=True)
class Trial:
    position: int  # in the whole playlist, from 0
    phase: Phase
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


class Progress(NamedTuple):
    """An observer's progress in one sitting."""

    start: int  # the position of its first trial
    training: int
    done: int
    total: int


def progress_of(folder: Path, visit: Visit) -> dict[int, Progress]:
    """How far the observer is in each of their sittings. Raises `Refused` if they have lost their seat."""
    with transaction(folder) as db:
        require_seated(folder, visit)
        rows = db.execute(
            """SELECT sitting, min(position), sum(phase = 'training'), count(session), count(*) FROM trials
               WHERE observer = ? GROUP BY sitting""",
            [visit.observer],
        )
        emptied = {visit.sitting: Progress(0, 0, 0, 0)}  # An amendment may have removed all of its trials.
        return emptied | {sitting: Progress(*counts) for sitting, *counts in rows}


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
    """Reserve some disk space, which is released for the last vote if the disk fills up."""
    path = _reserve(folder)
    if not path.exists() or path.stat().st_size < RESERVE_BYTES:
        try:
            with atomic(path, sync=False) as partial:
                partial.write_bytes(os.urandom(RESERVE_BYTES))  # A compressed drive would squeeze zeros.
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(folder)) from error


def _reserve(folder: Path) -> Path:
    return locks_folder(folder) / "reserve"


def store_answer(folder: Path, visit: Visit, task: Task, position: int, answer: Answer) -> bool:
    """Store an answer, which is on disk when this returns.

    Return False if the trial already has an answer, which is then kept. If the disk is full, the answer is
    stored in the reserved space, and the error is still raised.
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
        progress = progress_of(folder, visit)
        if 0 <= position < sum(each.done for each in progress.values()):
            return False
        start, _, done, total = progress[visit.sitting]
        if position != start + done or done == total:
            raise Refused("out-of-turn", f"It is not the turn of trial {position + 1} of '{visit.name}'.")
        where, trial = "WHERE observer = ? AND position = ?", [visit.observer, position]
        a, b, least, most = db.execute(f"SELECT a, b, least, most FROM trials {where}", trial).fetchone()
        winner = a if answer.value < 0 else b if answer.value > 0 else TIE
        vote = {
            "session": visit.session,
            "winner": winner if task.kind.compares else None,
            "rating": answer.value if task.scale else None,
            "passed": None if least is None else bool(least <= answer.value <= most),
            "voted_at": now(),
            **{name: getattr(answer, name) for name in MEASURED},
        }
        assignments = ", ".join(f"{column} = ?" for column in vote)
        db.execute(f"UPDATE trials SET {assignments} {where}", [*vote.values(), *trial])
        return True
