-- The readings of some series that touch a window. $earliest lets DuckDB skip older storage unread.
WITH placed AS (
    SELECT series_id, (epoch_us(start) - epoch_us($start::TIMESTAMPTZ)) // 1000000 AS offset_s, seconds, kwh, estimated, file_id
    FROM readings
    WHERE start >= $earliest AND start < $end AND series_id IN $series_ids
)
SELECT series_id, offset_s, seconds, kwh, estimated, file_id
FROM placed
WHERE offset_s + seconds > 0
