"""The tables of votes.sqlite, format by format."""

# MIGRATIONS[n] takes a file from format n to n + 1. Released entries never change.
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
]
