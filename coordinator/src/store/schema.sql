-- Format 3 of study.db. A change here, or to the JSON in a column, needs a migration and a fixture.
-- A checksum covers the rest of its row, and is null in a row written in format 1.

-- One row: what the study is.
CREATE TABLE study (
    id           TEXT NOT NULL, -- random; workers quote it
    version      TEXT NOT NULL, -- the release of braess that began it
    text         TEXT NOT NULL, -- the study file
    settings     TEXT NOT NULL, -- JSON: [search] as last run, with the command line's overrides; and any appraisal
    labels       TEXT NOT NULL, -- JSON: [report] as last run
    model        TEXT NOT NULL, -- JSON: network, projects, scenarios and measures
    files        TEXT NOT NULL, -- JSON: the path and SHA-256 of each input file
    trips_sha256 TEXT NOT NULL, -- of the trip tables as read; then a space and that of a road model, if there is one
    phase        TEXT NOT NULL, -- JSON: Searching, Confirming, or Closed once every task is picked
    run_plan     TEXT,          -- JSON: guide, max_runs, noise and manual; null if begun in format 1
    checksum     INTEGER
) STRICT;

-- A task is stored before any worker hears of it. Solves of the guide have ids above 1,000,000,000.
CREATE TABLE tasks (
    id           INTEGER PRIMARY KEY,
    confirmation INTEGER NOT NULL,
    task         TEXT NOT NULL, -- JSON: portfolio, scenario, demand_scale, seed, screen
    common_seed  INTEGER,       -- names its replication
    checksum     INTEGER
) STRICT;

-- An outcome is stored before its worker hears that it was.
CREATE TABLE outcomes (
    task      INTEGER PRIMARY KEY REFERENCES tasks,
    outcome   TEXT NOT NULL, -- JSON: Solved with the sample, or Infeasible or Failed with the reason
    worker    TEXT NOT NULL,
    seconds   REAL NOT NULL,
    flows     BLOB,          -- a little-endian 32-bit float for each link, if any; then, with an appraisal, for each measure and zone
    task_copy TEXT,          -- JSON: its row of tasks, so that damage there costs no sample
    checksum  INTEGER
) STRICT;

-- A row for each time that a worker was told to start an external model, stored before it is told.
CREATE TABLE starts (task INTEGER NOT NULL) STRICT;

-- One row while only the first tasks of a numeric batch are stored, so that a resumed study picks the same rest.
CREATE TABLE open_round (
    first INTEGER NOT NULL, -- the id of its first task
    size  INTEGER NOT NULL  -- how many tasks were asked for
) STRICT;

-- Outcomes that were taken back. Nothing reads them.
CREATE TABLE withdrawn (task INTEGER NOT NULL, task_copy TEXT, outcome TEXT NOT NULL) STRICT;
