"""The tables of votes.sqlite, format by format."""

import hashlib
import re
import sqlite3

from experiment.votes.checksums import add_checksums
from experiment.votes.connection import format_of

FIRST_WITH_CHECKSUMS = 3

# MIGRATIONS[n] takes a file from format n to n + 1. Released entries never change.
# Every table gets its column `checksum` by itself. Statements are split at semicolons, also in comments.
MIGRATIONS = [
    """
    CREATE TABLE protocols (      -- what observers were shown, and how
        id INTEGER PRIMARY KEY,
        description TEXT NOT NULL UNIQUE
    );
    CREATE TABLE couples (        -- the pairs that seats 2n and 2n + 1 share
        design TEXT NOT NULL,
        number INTEGER NOT NULL,
        pairs TEXT NOT NULL,
        PRIMARY KEY (design, number)
    );
    CREATE TABLE observers (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        name TEXT NOT NULL UNIQUE,
        seat INTEGER UNIQUE,      -- the place in the design, none for previews and after withdrawal
        preview INTEGER NOT NULL,
        simulated INTEGER NOT NULL,
        withdrawn INTEGER NOT NULL DEFAULT 0,
        protocol INTEGER NOT NULL REFERENCES protocols,
        fields TEXT NOT NULL DEFAULT '{}'
    );
    CREATE TABLE sessions (       -- each time that a window was opened
        id INTEGER PRIMARY KEY,
        observer INTEGER NOT NULL REFERENCES observers ON DELETE CASCADE,
        protocol INTEGER NOT NULL REFERENCES protocols,
        started_at TEXT NOT NULL,
        seed INTEGER NOT NULL,
        display TEXT NOT NULL,
        software TEXT NOT NULL
    );
    CREATE TABLE trials (         -- the whole playlist is written first, and a vote fills in its row
        observer INTEGER NOT NULL REFERENCES observers ON DELETE CASCADE,
        position INTEGER NOT NULL,
        phase TEXT NOT NULL,
        trial INTEGER NOT NULL,
        content TEXT NOT NULL,
        a TEXT NOT NULL,
        b TEXT NOT NULL,
        winner TEXT CHECK (winner IN (a, b, 'tie')),
        session INTEGER REFERENCES sessions,
        response_s REAL,
        replays INTEGER,
        late_frames INTEGER,
        dropped_frames INTEGER,
        worst_interval_ms REAL,
        voted_at TEXT,
        PRIMARY KEY (observer, position)
    )
    """,
    """
    -- the digest of a browser's secret
    ALTER TABLE observers ADD token TEXT;
    -- withdrawn for staying away
    ALTER TABLE observers ADD abandoned INTEGER NOT NULL DEFAULT 0;
    CREATE UNIQUE INDEX tokens ON observers (token);
    ALTER TABLE sessions ADD sitting INTEGER NOT NULL DEFAULT 1;
    ALTER TABLE sessions ADD place TEXT NOT NULL DEFAULT 'lab';
    CREATE INDEX visits ON sessions (observer);
    ALTER TABLE trials RENAME TO old_trials;
    CREATE TABLE trials (         -- the whole playlist is written first, and a vote fills in its row
        observer INTEGER NOT NULL REFERENCES observers ON DELETE CASCADE,
        position INTEGER NOT NULL,
        sitting INTEGER NOT NULL DEFAULT 1,
        phase TEXT NOT NULL,
        trial INTEGER NOT NULL,
        content TEXT NOT NULL,
        a TEXT NOT NULL,
        b TEXT,                   -- none where one clip is shown
        least REAL,               -- of the answers that pass an attention trial
        most REAL,
        instructed INTEGER,       -- the answer that the observer is told to give
        session INTEGER REFERENCES sessions,  -- none until the vote
        winner TEXT CHECK (winner IN (a, b, 'tie')),
        rating NUMERIC,
        passed INTEGER,
        response_s REAL,
        replays INTEGER,
        late_frames INTEGER,
        dropped_frames INTEGER,
        worst_interval_ms REAL,
        interruptions INTEGER NOT NULL DEFAULT 0,
        hidden INTEGER NOT NULL DEFAULT 0,
        left_fullscreen INTEGER NOT NULL DEFAULT 0,
        voted_at TEXT,
        PRIMARY KEY (observer, position)
    );
    INSERT INTO trials (
        observer, position, phase, trial, content, a, b, winner, session, response_s, replays, late_frames,
        dropped_frames, worst_interval_ms, voted_at
    ) SELECT * FROM old_trials;
    DROP TABLE old_trials;
    CREATE INDEX open_trials ON trials (observer, position) WHERE session IS NULL
    """,
    """
    CREATE TABLE tally (total INTEGER NOT NULL);  -- the exclusive or of all checksums
    INSERT INTO tally VALUES (0);
    -- The same person has the same uid in every copy of the study, also in copies that are migrated apart.
    ALTER TABLE observers ADD uid TEXT;
    UPDATE observers
        SET uid = digest(id, (SELECT min(started_at) FROM sessions WHERE observer = observers.id));
    CREATE UNIQUE INDEX uids ON observers (uid);
    -- The seat before a withdrawal. A reinstated observer who finds it taken gets a negative seat.
    ALTER TABLE observers ADD former_seat INTEGER;
    -- why the server knows that the clips were not watched
    ALTER TABLE trials ADD flagged TEXT;
    ALTER TABLE trials ADD toggles INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE trials ADD viewing_s REAL;
    CREATE TABLE erased (uid TEXT PRIMARY KEY);
    ALTER TABLE sessions ADD booth TEXT;
    -- it took place in another copy of the study
    ALTER TABLE sessions ADD merged INTEGER NOT NULL DEFAULT 0;
    CREATE TABLE booths (
        name TEXT PRIMARY KEY,
        path_mark TEXT,           -- these two recognise the computer and the folder
        folder_mark TEXT,
        lab TEXT                  -- its [lab], if its votes were merged
    );
    CREATE TABLE rounds (         -- the seed by which a round of blocks is shared out
        design TEXT NOT NULL,
        number INTEGER NOT NULL,
        seed INTEGER NOT NULL,
        PRIMARY KEY (design, number)
    );
    CREATE TABLE amendments (     -- changes that were accepted after votes were given
        id INTEGER PRIMARY KEY,
        made_at TEXT NOT NULL,
        earlier INTEGER NOT NULL REFERENCES protocols,
        later INTEGER NOT NULL REFERENCES protocols,
        merged INTEGER NOT NULL DEFAULT 0
    )
    """,
]


def migrate(db: sqlite3.Connection, *, up_to: int | None = None, checksums: bool = True) -> None:
    """Bring a store that has been verified to the current format, within the caller's transaction."""
    found, wanted = format_of(db), up_to or len(MIGRATIONS)
    if found == wanted:
        return
    db.create_function("digest", -1, lambda *values: hashlib.sha256(ascii(values).encode()).hexdigest()[:32])
    for script in MIGRATIONS[found:wanted]:
        for statement in script.split(";"):  # executescript would end the transaction
            db.execute(statement)
    if checksums and wanted >= FIRST_WITH_CHECKSUMS:
        add_checksums(db, re.findall(r"CREATE TABLE (\w+)", "".join(MIGRATIONS)))
    db.execute(f"PRAGMA user_version = {wanted}")
