-- Every run's community cost with the prices behind it, what-ifs included.
SELECT run_id, kind, label, last_month, scenario, battery_price_per_kwh_year, max_export_price_per_kwh, total_cost
FROM runs
JOIN scenario_inputs USING (run_id)
JOIN community_sizing USING (run_id, scenario)
WHERE NOT zeh_required
ORDER BY run_id, position;
