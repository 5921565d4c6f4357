-- The record of runs. Every other result table refers to it by run_id.

CREATE SCHEMA IF NOT EXISTS results;

CREATE TABLE results.runs (
    run_id INTEGER NOT NULL,
    kind VARCHAR NOT NULL,
    trigger VARCHAR NOT NULL,
    label VARCHAR,
    status VARCHAR NOT NULL,
    error VARCHAR,
    last_month DATE,
    window_start TIMESTAMPTZ,
    window_end TIMESTAMPTZ,
    window_months INTEGER,
    timezone VARCHAR,
    currency VARCHAR,
    name VARCHAR,
    synthetic BOOLEAN,
    engine VARCHAR,
    settings JSON,
    fingerprint VARCHAR,
    version VARCHAR NOT NULL,
    notes VARCHAR,
    started_at TIMESTAMPTZ NOT NULL,
    finished_at TIMESTAMPTZ NOT NULL,
    timings JSON
);
COMMENT ON TABLE results.runs IS 'One row per run, successful or not. A run with nothing new to do adds no row.';
COMMENT ON COLUMN results.runs.run_id IS 'The run. Numbers rise with time.';
COMMENT ON COLUMN results.runs.kind IS 'sizing (the advice), what_if (changed settings or a subset of homes) or sweep (a range of prices).';
COMMENT ON COLUMN results.runs.trigger IS 'What started it: command, schedule, ui, new_data (the service saw its inputs change) or backfill.';
COMMENT ON COLUMN results.runs.label IS 'The operator''s name for a what-if or a sweep.';
COMMENT ON COLUMN results.runs.status IS 'succeeded or failed. A failed run has no rows in other tables.';
COMMENT ON COLUMN results.runs.error IS 'Why it failed. A failure that repeats with the same cause keeps one row, with the time of the last attempt.';
COMMENT ON COLUMN results.runs.last_month IS 'First day of the window''s last local month. Null if the run failed before it had a window.';
COMMENT ON COLUMN results.runs.window_start IS 'Start of the window''s first half-hour.';
COMMENT ON COLUMN results.runs.window_end IS 'End of the window''s last half-hour, exclusive.';
COMMENT ON COLUMN results.runs.window_months IS 'Whole local months in the window.';
COMMENT ON COLUMN results.runs.timezone IS 'The neighbourhood''s IANA time zone.';
COMMENT ON COLUMN results.runs.currency IS 'The currency of every cost and price of this run.';
COMMENT ON COLUMN results.runs.name IS 'The neighbourhood''s name.';
COMMENT ON COLUMN results.runs.synthetic IS 'Whether the readings are synthetic.';
COMMENT ON COLUMN results.runs.engine IS 'decomposition or pyomo.';
COMMENT ON COLUMN results.runs.settings IS 'Every setting that decided the numbers, with defaults filled in and scenarios merged.';
COMMENT ON COLUMN results.runs.fingerprint IS 'SHA-256 of the inputs: readings, homes, price files, settings and version. Equal fingerprints mean equal results.';
COMMENT ON COLUMN results.runs.version IS 'The version of zehmodel.';
COMMENT ON COLUMN results.runs.notes IS 'What the operator should know about this run, one note per line.';
COMMENT ON COLUMN results.runs.started_at IS 'When the run started.';
COMMENT ON COLUMN results.runs.finished_at IS 'When the run was stored.';
COMMENT ON COLUMN results.runs.timings IS 'Seconds that each step took, by name. Steps may overlap.';
