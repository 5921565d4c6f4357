-- What is stored for each series in each local month from $first to $last; null means no limit.
WITH totals AS (
    SELECT
        series_id, month, sum(seconds)::BIGINT AS seconds, sum(checksum)::BIGINT AS checksum,
        min(first_start) AS first_start, max(last_end) AS last_end
    FROM series_months
    WHERE month BETWEEN coalesce($first::DATE, month) AND coalesce($last::DATE, month)
    GROUP BY series_id, month
)
SELECT meter, role, channel, bundle, month, seconds, checksum, first_start, last_end
FROM totals JOIN series USING (series_id)
