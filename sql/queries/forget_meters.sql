-- Erases all that is stored of the meters in `erased`, each from its start to its end.
DELETE FROM readings USING series, erased
WHERE readings.series_id = series.series_id AND series.meter = erased.meter
    AND readings.start >= erased.start AND readings.start < erased."end";

DELETE FROM reading_history AS history USING series, erased
WHERE history.series_id = series.series_id AND series.meter = erased.meter
    AND history.start >= erased.start AND history.start < erased."end";

DELETE FROM results.quarantine AS held USING erased
WHERE (held.meter = erased.meter OR (held.meter IS NULL AND contains(held.value, erased.meter)))
    AND (interval_start IS NULL OR (interval_start >= erased.start AND interval_start < erased."end"));

-- A file's notes may quote a meter's readings.
UPDATE ledger SET notes = NULL FROM erased WHERE contains(notes, erased.meter);
