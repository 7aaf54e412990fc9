"""Reading the votes out."""

import json
import sqlite3
from dataclasses import dataclass
from typing import Any

from experiment.votes.columns import VOTE_COLUMNS
from experiment.votes.protocol import stored_protocol


@dataclass(frozen=True)
class Standing:
    """How far one observer has got. Counts are of test trials."""

    name: str
    seat: int | None
    preview: bool
    simulated: bool
    withdrawn: bool
    fields: dict[str, str]
    voted: int
    planned: int
    flawed: int  # voted on after late or dropped frames

    @property
    def state(self) -> str:
        stage = "withdrawn" if self.withdrawn else "finished" if self.voted == self.planned else "unfinished"
        return ", ".join([stage, *["preview"] * self.preview, *["simulated"] * self.simulated])


def standings(db: sqlite3.Connection) -> list[Standing]:
    rows = db.execute(
        """SELECT name, seat, preview, simulated, withdrawn, fields, count(winner) AS voted,
                  count(*) AS planned, count(nullif(late_frames + dropped_frames, 0)) AS flawed
           FROM observers JOIN trials ON id = observer WHERE phase = 'test' GROUP BY id ORDER BY id"""
    )
    return [Standing(**dict(row) | {"fields": json.loads(row["fields"])}) for row in rows]


def vote_rows(
    db: sqlite3.Connection, *, training: bool = False, preview: bool = False, withdrawn: bool = False
) -> list[dict[str, Any]]:
    """Observer after observer, each in the order shown, with their fields. The flags add what is left out."""
    rows = db.execute(
        """SELECT name AS observer, trials.*, preview, simulated, withdrawn, fields
           FROM trials JOIN observers ON id = trials.observer
           WHERE winner IS NOT NULL AND (phase = 'test' OR ?) AND (NOT preview OR ?) AND (NOT withdrawn OR ?)
           ORDER BY id, position""",
        [training, preview, withdrawn],
    )
    columns = [column for column in VOTE_COLUMNS if column != "withdrawn" or withdrawn]
    return [{column: row[column] for column in columns} | json.loads(row["fields"]) for row in rows]


def sessions(db: sqlite3.Connection, *, preview: bool = False) -> list[dict[str, Any]]:
    """Those in which votes that count were given, oldest first."""
    rows = db.execute(
        """SELECT name, display, software, description AS protocol FROM sessions
           JOIN observers ON observers.id = observer JOIN protocols ON protocols.id = sessions.protocol
           WHERE NOT withdrawn AND (NOT preview OR ?)
               AND sessions.id IN (SELECT session FROM trials WHERE phase = 'test')
           ORDER BY sessions.id""",
        [preview],
    )
    return [
        {
            "observer": row["name"],
            "protocol": stored_protocol(row["protocol"]),
            **{key: json.loads(row[key]) for key in ("display", "software")},
        }
        for row in rows
    ]
