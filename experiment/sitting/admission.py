"""Letting an observer in: a newcomer gets a seat and a playlist, and everyone a session."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from experiment.design import Check, Shown, seat_trials
from experiment.design.training import training_trials
from experiment.sitting.course import Sitting
from experiment.sitting.setup import Setup
from experiment.votes.database import now, transaction
from experiment.votes.observers import Observer, Visit, check_observer, occupying, require_counted
from experiment.votes.protocol import (
    binding_protocol,
    changes,
    is_bound,
    protocol_id,
    protocol_with,
    require_unchanged,
)
from experiment.votes.seats import IN_THE_LAB, Seating, has_seat, kept_pairs, take_seat
from experiment.votes.trials import trials_of
from processing.errors import InputError


def has_finished(setup: Setup, observer: Observer) -> bool:
    """Raises if they may not sit down at all. Nothing is written."""
    with transaction(setup.study.folder) as db:
        check_observer(db, setup.study, observer)
        trials = trials_of(setup.study.folder, observer.name)
    return bool(trials) and trials[-1].done


def has_room(setup: Setup, seating: Seating) -> bool:
    with transaction(setup.study.folder) as db:
        return has_seat(db, seating)


def resume(setup: Setup, token: str) -> Sitting | None:
    """The latest session of the observer with this token, unless their playlist is of an outdated study."""
    with transaction(setup.study.folder) as db:
        row = db.execute(
            """SELECT name, observer, sessions.id, sitting, withdrawn, abandoned, preview, observers.protocol
               FROM observers JOIN sessions ON observer = observers.id
               WHERE token = ? ORDER BY sessions.id DESC LIMIT 1""",
            [token],
        ).fetchone()
        if row is None:
            return None
        require_counted(row)
        if (row["preview"] or not is_bound(db)) and _is_outdated(db, row["protocol"], setup):
            return None
    return Sitting(setup, Visit(*row[:4]))


def admit(
    setup: Setup,
    observer: Observer,
    *,
    display: Mapping[str, Any],
    software: Mapping[str, str],
    seating: Seating = IN_THE_LAB,
) -> Sitting:
    """Begin a session at the observer's first open trial. In the lab, the caller is `occupying`."""
    study = setup.study
    with transaction(study.folder, write=True) as db:
        protocol = protocol_id(db, setup.protocol)
        if not observer.preview:
            binding = binding_protocol(db)  # again, as another booth may have voted meanwhile
            require_unchanged(binding, setup.protocol, accept_session=setup.accept_changes)
            if binding is None:
                _forget_outdated(db, setup, observer.name)
        row = check_observer(db, study, observer)
        if row and observer.preview and _is_outdated(db, row["protocol"], setup):
            raise InputError(f"The study has changed since the preview '{observer.name}'. Take another ID.")
        person = row["id"] if row else _enrol(db, setup, observer, protocol, seating)
        fields = {**(json.loads(row["fields"]) if row else {}), **observer.fields}
        db.execute("UPDATE observers SET fields = ? WHERE id = ?", [json.dumps(fields), person])
        (sitting,) = db.execute(
            """SELECT coalesce(min(CASE WHEN session IS NULL THEN sitting END), max(sitting))
               FROM trials WHERE observer = ?""",
            [person],
        ).fetchone()
        place = "lab" if observer.token is None else "web"
        session = db.execute(
            """INSERT INTO sessions (observer, protocol, sitting, place, started_at, seed, display, software)
               VALUES (?, ?, ?, ?, ?, ?, ?, ?)""",
            [person, protocol, sitting, place, now(), study.seed, json.dumps(display), json.dumps(software)],
        ).lastrowid
    return Sitting(setup, Visit(observer.name, person, session or 0, sitting))


def _is_outdated(db: sqlite3.Connection, protocol: int, setup: Setup) -> bool:
    return bool(changes(protocol_with(db, protocol), setup.protocol))


def _forget_outdated(db: sqlite3.Connection, setup: Setup, own_name: str) -> None:
    """Nobody has voted yet, so playlists made for an earlier study file can simply go."""
    for (old,) in db.execute("SELECT DISTINCT protocol FROM observers WHERE seat IS NOT NULL").fetchall():
        if not _is_outdated(db, old, setup):
            continue
        rows = db.execute("SELECT name FROM observers WHERE seat IS NOT NULL AND protocol = ?", [old])
        for (name,) in rows.fetchall():
            if name != own_name:
                with occupying(setup.study.folder, name):  # raises if they are in a booth right now
                    pass
            db.execute("DELETE FROM observers WHERE name = ?", [name])


def _enrol(db: sqlite3.Connection, setup: Setup, observer: Observer, protocol: int, seating: Seating) -> int:
    seat = None if observer.preview else take_seat(db, seating)
    pairs = None
    if seat is not None and setup.task.kind.compares:
        pairs = kept_pairs(db, setup.plan, setup.protocol, seat // 2)
    person = db.execute(
        "INSERT INTO observers (name, seat, preview, simulated, token, protocol) VALUES (?, ?, ?, ?, ?, ?)",
        [observer.name, seat, observer.preview, observer.simulated, observer.token, protocol],
    ).lastrowid
    numbers: Counter[str] = Counter()
    rows: list[tuple[Any, ...]] = []
    for sitting, phase, shown in _playlist(setup, seat or 0, seat_trials(setup.plan, seat or 0, pairs)):
        numbers[phase] += 1
        a, b = (*shown.conditions, None)[:2]
        known = (shown.least, shown.most, shown.instructed) if isinstance(shown, Check) else (None,) * 3
        rows.append((person, len(rows), sitting, phase, numbers[phase], shown.content, a, b, *known))
    db.executemany(
        """INSERT INTO trials
               (observer, position, sitting, phase, trial, content, a, b, least, most, instructed)
           VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)""",
        rows,
    )
    return person or 0


def _playlist(setup: Setup, seat: int, trials: list[Shown]) -> Iterator[tuple[int, str, Shown]]:
    """(sitting, phase, trial): the trials in equal parts, with training before each."""
    settings = setup.study.file.session
    parts = min(settings.sittings, len(trials))
    edges = pairwise(len(trials) * part // parts for part in range(parts + 1))
    for sitting, (first, stop) in enumerate(edges, 1):
        for shown in training_trials(
            setup.plan, settings.training, setup.span, seat=seat, sitting=sitting, before=trials[first]
        ):
            yield sitting, "training", shown
        for shown in trials[first:stop]:
            yield sitting, "attention" if isinstance(shown, Check) else "test", shown
