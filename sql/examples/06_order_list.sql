-- What to order: whole panels and catalogue batteries.
SELECT approach, household_id, added_panels, battery_units, battery_unit_kwh, investment, extra_cost
FROM latest_buildable_designs
WHERE scenario = 'neutral' AND NOT zeh_required
ORDER BY approach, household_id;
