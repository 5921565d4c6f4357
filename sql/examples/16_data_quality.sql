-- Homes with a warning or left out, with what was found and what to do.
SELECT household_id, verdict, coverage_pct, code, message, findings.remedy
FROM latest_data_quality
JOIN latest_findings AS findings USING (household_id)
WHERE verdict <> 'ok'
ORDER BY verdict, household_id;
