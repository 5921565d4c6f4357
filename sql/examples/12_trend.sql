-- How the advice for the community moves from month to month.
SELECT last_month, pv_area_m2, battery_kwh, total_cost
FROM advice_trend
WHERE scenario = 'neutral' AND NOT zeh_required AND approach = 'community'
ORDER BY last_month;
