-- Each file adds its own rows to series_months. This leaves one row per series and month.
CREATE OR REPLACE TEMP TABLE summed AS
SELECT
    series_id, month, sum(seconds) AS seconds, sum(checksum) AS checksum,
    min(first_start) AS first_start, max(last_end) AS last_end
FROM series_months
GROUP BY series_id, month
HAVING count(*) > 1;

DELETE FROM series_months USING summed
WHERE series_months.series_id = summed.series_id AND series_months.month = summed.month;
INSERT INTO series_months FROM summed;
DROP TABLE summed;
