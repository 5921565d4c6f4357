-- Takes back the readings of the file in the variable misread_file, and puts the best of those they replaced in force.

-- A file that is overwritten with ever more days also speaks for the readings that its earlier versions brought.
CREATE OR REPLACE TEMP TABLE withdrawn AS
WITH versions AS (
    SELECT file_id FROM ledger WHERE file = (SELECT file FROM ledger WHERE file_id = getvariable('misread_file'))
)
SELECT rowid AS row_id, series_id, start, seconds
FROM readings
WHERE file_id = getvariable('misread_file')
    OR (confirmed_by = getvariable('misread_file') AND file_id IN (FROM versions));

DELETE FROM readings WHERE rowid IN (SELECT row_id FROM withdrawn);
DELETE FROM reading_history WHERE file_id = getvariable('misread_file');

CREATE OR REPLACE TEMP TABLE restored AS
SELECT history.rowid AS row_id
FROM reading_history AS history
SEMI JOIN withdrawn USING (series_id, start, seconds)
JOIN ledger ON ledger.file_id = history.confirmed_by
QUALIFY row_number() OVER (PARTITION BY series_id, start, seconds ORDER BY estimated, dated_us DESC, file DESC) = 1;

INSERT INTO readings FROM reading_history WHERE rowid IN (FROM restored);
DELETE FROM reading_history WHERE rowid IN (FROM restored);

DROP TABLE withdrawn;
DROP TABLE restored;
