-- The checkpoint database. `PRAGMA user_version` is its format version.

-- One row for each start of a controller.
CREATE TABLE starts (
    epoch INTEGER PRIMARY KEY,
    run TEXT NOT NULL,
    branch INTEGER NOT NULL,
    at TEXT NOT NULL,
    host TEXT NOT NULL,
    chromosome_map TEXT NOT NULL -- JSON
);

-- The fitness history: one row for each completed generation.
CREATE TABLE generations (
    generation INTEGER PRIMARY KEY,
    best REAL,
    best_so_far REAL,
    mean REAL,
    failed INTEGER NOT NULL,
    hypervolume REAL,
    random_position TEXT NOT NULL,
    controls TEXT NOT NULL, -- JSON: mutation rate, step size and the like
    journal_epoch INTEGER NOT NULL, -- where the generation's record starts
    journal_offset INTEGER NOT NULL
);

-- Version 0.1.0 of gactl resumed from this table. Later ones leave it empty, and use `snapshots/`.
CREATE TABLE states (
    generation INTEGER PRIMARY KEY,
    checksum INTEGER NOT NULL,
    books TEXT NOT NULL, -- JSON: open evaluations and counts
    search TEXT NOT NULL -- JSON
);

-- One row for each result. The wide columns are in `individuals`.
CREATE TABLE evaluations (
    evaluation INTEGER PRIMARY KEY,
    checkpoint INTEGER NOT NULL, -- the generation that it was saved with
    generation INTEGER NOT NULL,
    individual INTEGER NOT NULL,
    status TEXT NOT NULL,
    fitness REAL, -- the first goal
    outputs TEXT NOT NULL, -- JSON, in the study's order
    seed INTEGER NOT NULL,
    point_key BLOB -- absent for a repeated or a rejected point
);

CREATE TABLE individuals (
    individual INTEGER PRIMARY KEY,
    generation INTEGER NOT NULL,
    chromosome TEXT NOT NULL, -- Gray-coded bits, by the chromosome map
    parameters TEXT NOT NULL -- JSON
);
