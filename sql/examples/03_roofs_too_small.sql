-- Homes whose roof is too small for net zero.
SELECT DISTINCT household_id, max_area_m2, zeh_area_m2
FROM latest_household_sizing
WHERE status = 'infeasible'
ORDER BY household_id;
