-- Months with missing readings, and how much energy was filled in for that home in all.
WITH filled AS (
    SELECT household_id, sum(filled_kwh) AS filled_kwh FROM latest_filled_gaps GROUP BY household_id
)
SELECT household_id, month, coverage_pct, filled_kwh
FROM latest_coverage
LEFT JOIN filled USING (household_id)
WHERE coverage_pct < 100
ORDER BY coverage_pct;
