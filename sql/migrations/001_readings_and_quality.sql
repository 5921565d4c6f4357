-- Readings, the ledger of files, and what the checks found. The comments are the data dictionary.
-- Large tables have no primary key: its index would be several times the size of the data.

CREATE SCHEMA IF NOT EXISTS results;

CREATE TABLE ledger (
    file_id INTEGER NOT NULL,
    file VARCHAR NOT NULL,
    stamp VARCHAR NOT NULL,
    size_bytes BIGINT NOT NULL,
    dated_us BIGINT NOT NULL,
    read_with VARCHAR NOT NULL,
    version VARCHAR NOT NULL,
    sha256 VARCHAR,
    status VARCHAR NOT NULL,
    cause VARCHAR,
    notes VARCHAR,
    layout VARCHAR,
    outline VARCHAR,
    duplicate_of INTEGER,
    readings BIGINT NOT NULL,
    added BIGINT NOT NULL,
    corrected BIGINT NOT NULL,
    repeated BIGINT NOT NULL,
    first_start_us BIGINT,
    last_end_us BIGINT,
    loaded_at TIMESTAMPTZ NOT NULL DEFAULT now()
);
COMMENT ON TABLE ledger IS 'One row per file seen in the inbox, and per version of a file that was edited.';
COMMENT ON COLUMN ledger.stamp IS 'Size and times on disk. While they stay the same the file is not opened.';
COMMENT ON COLUMN ledger.read_with IS 'Hash of the settings that read it; empty to have it merged again.';
COMMENT ON COLUMN ledger.outline IS 'Hash of what it was read as, which its name and the settings can change.';
COMMENT ON COLUMN ledger.repeated IS 'Readings that another file had given already, and that are not stored twice.';

CREATE TABLE series (
    series_id INTEGER NOT NULL,
    meter VARCHAR NOT NULL,
    role VARCHAR NOT NULL,
    channel VARCHAR NOT NULL,
    layout VARCHAR NOT NULL,
    bundle INTEGER NOT NULL
);
COMMENT ON TABLE series IS 'One row per meter, role and channel.';
COMMENT ON COLUMN series.bundle IS 'Series of one bundle add up. Other bundles of that meter and role are the same energy under another name.';

CREATE TABLE readings (
    series_id INTEGER NOT NULL,
    start TIMESTAMPTZ NOT NULL,
    seconds INTEGER NOT NULL,
    kwh DOUBLE NOT NULL,
    estimated BOOLEAN NOT NULL,
    file_id INTEGER NOT NULL,
    line INTEGER,
    confirmed_by INTEGER NOT NULL
);
COMMENT ON TABLE readings IS 'One row per series and interval: the reading in force, with its file and line.';
COMMENT ON COLUMN readings.confirmed_by IS 'The newest file that gave this value. Only a newer one can correct it.';

CREATE TABLE reading_history AS FROM readings LIMIT 0;
COMMENT ON TABLE reading_history IS 'One row per reading that lost to a newer or an actual one.';

CREATE TABLE series_months (
    series_id INTEGER NOT NULL,
    month DATE NOT NULL,
    seconds BIGINT NOT NULL,
    checksum BIGINT NOT NULL,
    first_start TIMESTAMPTZ NOT NULL,
    last_end TIMESTAMPTZ NOT NULL
);
COMMENT ON TABLE series_months IS 'Tallies of readings by series and local month, so that nothing need scan them. Rows of one key add up.';

CREATE TABLE forgotten (
    id_sha256 VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    start TIMESTAMPTZ NOT NULL,
    "end" TIMESTAMPTZ NOT NULL
);
COMMENT ON TABLE forgotten IS 'One row per erased household or meter, with the period whose readings must not come back.';

CREATE TABLE load_state (name VARCHAR NOT NULL, value VARCHAR NOT NULL);
COMMENT ON TABLE load_state IS 'One row per setting that the stored state rests on.';

CREATE TABLE results.quarantine (
    file_id INTEGER NOT NULL,
    file VARCHAR NOT NULL,
    line INTEGER,
    rule VARCHAR NOT NULL,
    value VARCHAR,
    meter VARCHAR,
    channel VARCHAR,
    role VARCHAR,
    interval_start TIMESTAMPTZ,
    interval_end TIMESTAMPTZ,
    kwh DOUBLE,
    estimated BOOLEAN
);
COMMENT ON TABLE results.quarantine IS 'One row per rejected reading. It leaves the table when its cause is mended.';
COMMENT ON COLUMN results.quarantine.file_id IS 'The file''s row in files.';
COMMENT ON COLUMN results.quarantine.file IS 'The file''s path inside the inbox.';
COMMENT ON COLUMN results.quarantine.line IS 'Line or row in the file, from 1.';
COMMENT ON COLUMN results.quarantine.rule IS 'The rule it broke, such as negative, conflicting_duplicate or unknown_home.';
COMMENT ON COLUMN results.quarantine.value IS 'The value as written.';
COMMENT ON COLUMN results.quarantine.meter IS 'The meter or household id in the file.';
COMMENT ON COLUMN results.quarantine.channel IS 'The file''s name for the series. Null, like the columns after it, if the row could not be read.';
COMMENT ON COLUMN results.quarantine.role IS 'consumption, generation, import or export.';
COMMENT ON COLUMN results.quarantine.interval_start IS 'Start of the reading.';
COMMENT ON COLUMN results.quarantine.interval_end IS 'End of the reading.';
COMMENT ON COLUMN results.quarantine.kwh IS 'The value as read.';
COMMENT ON COLUMN results.quarantine.estimated IS 'Whether the file marks it as an estimate.';

CREATE VIEW results.files AS
WITH held AS (SELECT file_id, count(*) AS quarantined FROM results.quarantine GROUP BY file_id)
SELECT
    file_id, file, status, cause, notes, layout, readings, added, corrected, coalesce(quarantined, 0) AS quarantined,
    make_timestamptz(first_start_us) AS first_start, make_timestamptz(last_end_us) AS last_end,
    duplicate_of, sha256, size_bytes, make_timestamptz(dated_us) AS dated_at, loaded_at
FROM ledger LEFT JOIN held USING (file_id)
ORDER BY file_id;
COMMENT ON VIEW results.files IS 'One row per file seen in the inbox, and per version of a file that was edited.';
COMMENT ON COLUMN results.files.file_id IS 'Its number in the ledger.';
COMMENT ON COLUMN results.files.file IS 'Its path inside the inbox.';
COMMENT ON COLUMN results.files.status IS 'loaded; duplicate (a copy of another file); refused; or withdrawn (refused or misread, and gone from the inbox).';
COMMENT ON COLUMN results.files.cause IS 'Why it was refused, and the remedy.';
COMMENT ON COLUMN results.files.notes IS 'Warnings about a file that was loaded all the same. Each starts a line with its code.';
COMMENT ON COLUMN results.files.layout IS 'The layout it was read as.';
COMMENT ON COLUMN results.files.readings IS 'Readings in the file, unreadable ones included.';
COMMENT ON COLUMN results.files.added IS 'Readings for intervals that had none.';
COMMENT ON COLUMN results.files.corrected IS 'Readings that replaced a different one.';
COMMENT ON COLUMN results.files.quarantined IS 'Its rows that are now in quarantine.';
COMMENT ON COLUMN results.files.first_start IS 'Start of its earliest reading.';
COMMENT ON COLUMN results.files.last_end IS 'End of its latest reading.';
COMMENT ON COLUMN results.files.duplicate_of IS 'For a duplicate, the file_id of the original.';
COMMENT ON COLUMN results.files.sha256 IS 'Hash of its content; null if it could not be opened.';
COMMENT ON COLUMN results.files.size_bytes IS 'Its size.';
COMMENT ON COLUMN results.files.dated_at IS 'Its modification time. Where two files disagree, the later one wins.';
COMMENT ON COLUMN results.files.loaded_at IS 'When it was read.';

CREATE TABLE results.data_quality (
    run_id INTEGER NOT NULL,
    household_id VARCHAR NOT NULL,
    verdict VARCHAR NOT NULL,
    reason VARCHAR,
    remedy VARCHAR,
    coverage_pct DOUBLE,
    filled_pct DOUBLE,
    estimated_pct DOUBLE,
    split_pct DOUBLE,
    demand_source VARCHAR,
    yield_source VARCHAR,
    pv_coverage_pct DOUBLE,
    pv_filled_pct DOUBLE
);
COMMENT ON TABLE results.data_quality IS 'One row per run and home: whether its data could be used.';
COMMENT ON COLUMN results.data_quality.run_id IS 'The run.';
COMMENT ON COLUMN results.data_quality.household_id IS 'The home.';
COMMENT ON COLUMN results.data_quality.verdict IS 'ok; warning (sized, but read the reason); or excluded (not sized).';
COMMENT ON COLUMN results.data_quality.reason IS 'The home''s findings in words, worst first; null without any.';
COMMENT ON COLUMN results.data_quality.remedy IS 'What to do about them.';
COMMENT ON COLUMN results.data_quality.coverage_pct IS 'Share of the half-hours with usable consumption.';
COMMENT ON COLUMN results.data_quality.filled_pct IS 'Share of the half-hours whose consumption was filled in; 0 if excluded.';
COMMENT ON COLUMN results.data_quality.estimated_pct IS 'Share of the half-hours whose consumption rests on the supplier''s estimates.';
COMMENT ON COLUMN results.data_quality.split_pct IS 'Share of the half-hours whose consumption was split evenly from a longer or straddling reading.';
COMMENT ON COLUMN results.data_quality.demand_source IS 'metered; import (a home without PV); derived (import + generation - export); mixed; or null without any.';
COMMENT ON COLUMN results.data_quality.yield_source IS 'own (this roof''s meter) or neighbours (their median); null if excluded.';
COMMENT ON COLUMN results.data_quality.pv_coverage_pct IS 'Share of the daylight half-hours with usable generation; null for a home without PV.';
COMMENT ON COLUMN results.data_quality.pv_filled_pct IS 'Share of the daylight half-hours whose yield was filled in; null unless yield_source is own.';

CREATE TABLE results.findings (
    run_id INTEGER NOT NULL,
    household_id VARCHAR NOT NULL,
    code VARCHAR NOT NULL,
    severity VARCHAR NOT NULL,
    message VARCHAR NOT NULL,
    remedy VARCHAR,
    evidence VARCHAR
);
COMMENT ON TABLE results.findings IS 'One row per run, home and thing found in its data.';
COMMENT ON COLUMN results.findings.run_id IS 'The run.';
COMMENT ON COLUMN results.findings.household_id IS 'The home.';
COMMENT ON COLUMN results.findings.code IS 'A stable name for the kind of finding, such as pv_outage.';
COMMENT ON COLUMN results.findings.severity IS 'info; warning; or critical, which excludes the home.';
COMMENT ON COLUMN results.findings.message IS 'What was found and what was done about it.';
COMMENT ON COLUMN results.findings.remedy IS 'What the operator can do.';
COMMENT ON COLUMN results.findings.evidence IS 'The figures behind it, as a JSON object.';

CREATE TABLE results.coverage (
    run_id INTEGER NOT NULL,
    household_id VARCHAR NOT NULL,
    month DATE NOT NULL,
    coverage_pct DOUBLE,
    filled_pct DOUBLE,
    pv_coverage_pct DOUBLE
);
COMMENT ON TABLE results.coverage IS 'One row per run, home and local month.';
COMMENT ON COLUMN results.coverage.run_id IS 'The run.';
COMMENT ON COLUMN results.coverage.household_id IS 'The home.';
COMMENT ON COLUMN results.coverage.month IS 'First day of the month.';
COMMENT ON COLUMN results.coverage.coverage_pct IS 'Share of the half-hours with usable consumption.';
COMMENT ON COLUMN results.coverage.filled_pct IS 'Share of the half-hours whose consumption was filled in; 0 if excluded.';
COMMENT ON COLUMN results.coverage.pv_coverage_pct IS 'Share of the daylight half-hours with usable generation; null for a home without PV.';

CREATE TABLE results.filled_gaps (
    run_id INTEGER NOT NULL,
    household_id VARCHAR NOT NULL,
    quantity VARCHAR NOT NULL,
    gap_start TIMESTAMPTZ NOT NULL,
    gap_end TIMESTAMPTZ NOT NULL,
    cause VARCHAR NOT NULL,
    filled_kwh DOUBLE
);
COMMENT ON TABLE results.filled_gaps IS 'One row per run, sized home, quantity and stretch of half-hours that was filled in.';
COMMENT ON COLUMN results.filled_gaps.run_id IS 'The run.';
COMMENT ON COLUMN results.filled_gaps.household_id IS 'The home.';
COMMENT ON COLUMN results.filled_gaps.quantity IS 'consumption or generation.';
COMMENT ON COLUMN results.filled_gaps.gap_start IS 'Start of the first half-hour.';
COMMENT ON COLUMN results.filled_gaps.gap_end IS 'End of the last half-hour.';
COMMENT ON COLUMN results.filled_gaps.cause IS 'missing, or the code of the finding for which the readings were set aside.';
COMMENT ON COLUMN results.filled_gaps.filled_kwh IS 'Energy filled in. Generation is that of the area installed at the window''s end.';
