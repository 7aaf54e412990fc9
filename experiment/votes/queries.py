"""Reading the votes out."""

import json
import sqlite3
from dataclasses import dataclass
from pathlib import Path

from experiment.votes.database import transaction


@dataclass(frozen=True)
class Standing:
    """How far one observer has got."""

    name: str
    seat: int | None  # None also for those who were merged from another copy of the study
    preview: bool
    simulated: bool
    withdrawn: bool
    abandoned: bool  # withdrawn for staying away
    on_web: bool
    fields: dict[str, str]
    voted: int  # test trials
    planned: int
    flawed: int  # of those, voted on after late or dropped frames
    flagged: int  # votes of any phase that were given without watching the clips
    checked: int  # attention trials answered
    failed: int
    sitting: int | None  # of the first open trial
    sittings: int

    @property
    def counts(self) -> bool:
        return not (self.preview or self.withdrawn)

    @property
    def finished(self) -> bool:
        return self.sitting is None

    @property
    def state(self) -> str:
        if self.withdrawn:
            stage = "abandoned" if self.abandoned else "withdrawn"
        elif self.finished:
            stage = "finished"
        else:
            stage = "unfinished" + f", sitting {self.sitting} of {self.sittings}" * (self.sittings > 1)
        marks = {"web": self.on_web, "preview": self.preview, "simulated": self.simulated}
        marks |= {"reinstated": (self.seat or 0) < 0, f"{self.flagged} flagged": self.flagged > 0}
        marks["merged"] = self.counts and self.seat is None
        return ", ".join([stage, *(mark for mark, applies in marks.items() if applies)])


def standings(folder: Path) -> list[Standing]:
    with transaction(folder) as db:
        rows = db.execute(
            """SELECT name, seat, preview, simulated, withdrawn, abandoned, token IS NOT NULL AS on_web,
                      fields, sum(phase = 'test' AND session IS NOT NULL) AS voted,
                      sum(phase = 'test') AS planned,
                      sum(phase = 'test' AND coalesce(late_frames + dropped_frames, 0) > 0) AS flawed,
                      count(flagged) AS flagged,
                      count(passed) AS checked, count(nullif(passed, 1)) AS failed,
                      min(CASE WHEN session IS NULL THEN sitting END) AS sitting, max(sitting) AS sittings
               FROM observers JOIN trials ON id = observer GROUP BY id ORDER BY id"""
        )
        return [Standing(**dict(row) | {"fields": json.loads(row["fields"])}) for row in rows]


def vote_rows(
    db: sqlite3.Connection, *, training: bool = False, preview: bool = False, withdrawn: bool = False
) -> list[sqlite3.Row]:
    """The votes, observer by observer and in the order shown.

    The flags add votes that are left out by default.

    After a merge the observers are in the order in which they began, which is the same in every copy.
    """
    return db.execute(
        """SELECT name AS observer, trials.*, coalesce(b, a) AS condition, place, booth, sessions.protocol,
                  observers.protocol AS first_protocol,
                  preview, simulated, withdrawn, fields
           FROM trials JOIN observers ON observers.id = trials.observer JOIN sessions ON sessions.id = session
           WHERE (phase != 'training' OR ?) AND (NOT preview OR ?) AND (NOT withdrawn OR ?)
           ORDER BY CASE WHEN EXISTS (SELECT 1 FROM sessions WHERE merged)
                        THEN (SELECT min(started_at) FROM sessions WHERE observer = observers.id) END,
                    observers.id, position""",
        [training, preview, withdrawn],
    ).fetchall()
