-- The ten half-hours with the most export.
SELECT slot_start, 2 * export_kwh AS export_kw, 2 * shaved_export_kwh AS shaved_export_kw, battery_level_kwh
FROM latest_community_dispatch
WHERE scenario = 'neutral' AND NOT zeh_required
ORDER BY export_kwh DESC
LIMIT 10;
