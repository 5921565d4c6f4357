-- The runs that sized a home, and how many homes each one sized.
SELECT run_id, count(*) AS sized_homes
FROM results.data_quality
WHERE verdict <> 'excluded'
GROUP BY run_id
HAVING bool_or(household_id = $home)
