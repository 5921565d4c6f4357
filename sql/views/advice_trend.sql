CREATE VIEW advice_trend AS
WITH newest_runs AS (
    SELECT last_month, max(run_id) AS run_id
    FROM runs
    WHERE status = 'succeeded' AND kind = 'sizing'
    GROUP BY last_month
),
designs AS (
    SELECT run_id, scenario, zeh_required, 'individual' AS approach, household_id, pv_area_m2, battery_kwh, total_cost
    FROM household_sizing
    UNION ALL
    SELECT run_id, scenario, zeh_required, 'community', NULL, pv_area_m2, battery_kwh, total_cost
    FROM community_sizing
),
windows AS (
    SELECT run_id, last_month, lag(run_id) OVER (ORDER BY last_month) AS previous_run_id
    FROM newest_runs
)
SELECT
    designs.run_id,
    windows.last_month,
    designs.scenario,
    designs.zeh_required,
    designs.approach,
    designs.household_id,
    designs.pv_area_m2,
    designs.battery_kwh,
    designs.total_cost,
    designs.pv_area_m2 - previous.pv_area_m2 AS pv_area_change_m2,
    designs.battery_kwh - previous.battery_kwh AS battery_change_kwh,
    designs.total_cost - previous.total_cost AS total_cost_change
FROM designs
JOIN windows ON windows.run_id = designs.run_id
LEFT JOIN designs AS previous
    ON previous.run_id = windows.previous_run_id
    AND previous.scenario = designs.scenario
    AND previous.zeh_required = designs.zeh_required
    AND previous.household_id IS NOT DISTINCT FROM designs.household_id;

COMMENT ON VIEW advice_trend IS 'One row per window, scenario, zeh_required and home or community: how the advice moves from window to window.';
COMMENT ON COLUMN advice_trend.run_id IS 'The newest successful sizing run of the window.';
COMMENT ON COLUMN advice_trend.last_month IS 'First day of the window''s last local month.';
COMMENT ON COLUMN advice_trend.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN advice_trend.zeh_required IS 'Whether net zero was required.';
COMMENT ON COLUMN advice_trend.approach IS 'individual (the home alone) or community (all homes together, as totals).';
COMMENT ON COLUMN advice_trend.household_id IS 'The home. Null for the community.';
COMMENT ON COLUMN advice_trend.pv_area_m2 IS 'PV area of the best design. Null where it is infeasible.';
COMMENT ON COLUMN advice_trend.battery_kwh IS 'Battery capacity of the best design.';
COMMENT ON COLUMN advice_trend.total_cost IS 'Cost of the best design over the window, in the run''s currency.';
COMMENT ON COLUMN advice_trend.pv_area_change_m2 IS 'Change from the sized window before. Null if that has no such design.';
COMMENT ON COLUMN advice_trend.battery_change_kwh IS 'Change from the sized window before.';
COMMENT ON COLUMN advice_trend.total_cost_change IS 'Change from the sized window before, in the run''s currency.';
