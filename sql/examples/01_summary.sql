-- The paper's Table I for every scenario.
SELECT scenario, approach, zeh_required, mean_pv_area_m2, mean_battery_kwh, zeh_share_pct, savings_pct
FROM latest_scenario_summary
ORDER BY scenario, approach DESC, zeh_required;
