-- The community's design, the price of net zero, and its export peak with and without shaving.
SELECT scenario, zeh_required, pv_kwp, battery_kwh, total_cost, zeh_extra_cost, peak_export_kw, shaved_peak_export_kw
FROM latest_community_sizing
ORDER BY scenario, zeh_required;
