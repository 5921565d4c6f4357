-- What sizing and the analyses store for each run. The comments are the data dictionary.

CREATE SCHEMA IF NOT EXISTS results;

CREATE TABLE results.household_sizing (
    run_id INTEGER NOT NULL,
    scenario VARCHAR NOT NULL,
    zeh_required BOOLEAN NOT NULL,
    household_id VARCHAR,
    status VARCHAR NOT NULL,
    pv_area_m2 DOUBLE,
    pv_kwp DOUBLE,
    battery_kwh DOUBLE,
    added_pv_area_m2 DOUBLE,
    added_battery_kwh DOUBLE,
    max_area_m2 DOUBLE,
    zeh_area_m2 DOUBLE,
    total_cost DOUBLE,
    pv_cost DOUBLE,
    battery_cost DOUBLE,
    energy_cost DOUBLE,
    baseline_cost DOUBLE,
    savings_pct DOUBLE,
    relative_gap DOUBLE,
    controller_cost DOUBLE,
    demand_kwh DOUBLE,
    generation_kwh DOUBLE,
    import_kwh DOUBLE,
    export_kwh DOUBLE,
    curtailed_kwh DOUBLE,
    peak_import_kw DOUBLE,
    peak_export_kw DOUBLE,
    is_zeh BOOLEAN,
    self_sufficiency_pct DOUBLE,
    self_consumption_pct DOUBLE,
    investment DOUBLE,
    bill_saving_per_year DOUBLE,
    upkeep_per_year DOUBLE,
    payback_years DOUBLE,
    npv DOUBLE,
    co2_avoided_kg_per_year DOUBLE,
    zeh_extra_cost DOUBLE,
    pv_area_low_m2 DOUBLE,
    pv_area_high_m2 DOUBLE,
    battery_low_kwh DOUBLE,
    battery_high_kwh DOUBLE
);
COMMENT ON TABLE results.household_sizing IS 'One row per run, scenario, zeh_required and home: the best design for the home alone.';
COMMENT ON COLUMN results.household_sizing.run_id IS 'The run.';
COMMENT ON COLUMN results.household_sizing.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN results.household_sizing.zeh_required IS 'Whether net zero was required.';
COMMENT ON COLUMN results.household_sizing.household_id IS 'The home.';
COMMENT ON COLUMN results.household_sizing.status IS 'optimal, or infeasible where the roof is too small for net zero; the figures of the design are then null.';
COMMENT ON COLUMN results.household_sizing.pv_area_m2 IS 'PV area, owned panels included.';
COMMENT ON COLUMN results.household_sizing.pv_kwp IS 'Rated power of that area.';
COMMENT ON COLUMN results.household_sizing.battery_kwh IS 'Battery capacity, an owned one included.';
COMMENT ON COLUMN results.household_sizing.added_pv_area_m2 IS 'PV area to buy. Less than pv_area_m2 only with keep_existing.';
COMMENT ON COLUMN results.household_sizing.added_battery_kwh IS 'Battery capacity to buy.';
COMMENT ON COLUMN results.household_sizing.max_area_m2 IS 'The roof limit.';
COMMENT ON COLUMN results.household_sizing.zeh_area_m2 IS 'Least area that reaches net zero; null if the roof yields nothing. For the community, best roofs first, and past their limit at their mean yield.';
COMMENT ON COLUMN results.household_sizing.total_cost IS 'The LP objective over the window: pv_cost + battery_cost + energy_cost. In currency.';
COMMENT ON COLUMN results.household_sizing.pv_cost IS 'The window''s share of the cost of added PV. In currency.';
COMMENT ON COLUMN results.household_sizing.battery_cost IS 'The window''s share of the cost of the added battery. In currency.';
COMMENT ON COLUMN results.household_sizing.energy_cost IS 'Imports paid less exports earned, under least-cost operation. In currency.';
COMMENT ON COLUMN results.household_sizing.baseline_cost IS 'Cost of importing all demand. In currency.';
COMMENT ON COLUMN results.household_sizing.savings_pct IS '100 * (1 - total_cost / baseline_cost); null unless the baseline is positive.';
COMMENT ON COLUMN results.household_sizing.relative_gap IS 'Proven bound on how far total_cost is above the optimum, as a fraction.';
COMMENT ON COLUMN results.household_sizing.controller_cost IS 'total_cost if the battery follows the plain controller. In currency.';
COMMENT ON COLUMN results.household_sizing.demand_kwh IS 'Use over the window.';
COMMENT ON COLUMN results.household_sizing.generation_kwh IS 'PV output over the window, before curtailment.';
COMMENT ON COLUMN results.household_sizing.import_kwh IS 'Imported under the controller.';
COMMENT ON COLUMN results.household_sizing.export_kwh IS 'Exported under the controller.';
COMMENT ON COLUMN results.household_sizing.curtailed_kwh IS 'PV output turned down under the controller; 0 without an export limit.';
COMMENT ON COLUMN results.household_sizing.peak_import_kw IS 'Highest half-hourly mean import under the controller.';
COMMENT ON COLUMN results.household_sizing.peak_export_kw IS 'Highest half-hourly mean export under the controller.';
COMMENT ON COLUMN results.household_sizing.is_zeh IS 'Whether generation_kwh meets the net-zero target.';
COMMENT ON COLUMN results.household_sizing.self_sufficiency_pct IS 'Share of demand not imported.';
COMMENT ON COLUMN results.household_sizing.self_consumption_pct IS 'Share of generation neither exported nor curtailed.';
COMMENT ON COLUMN results.household_sizing.investment IS 'Purchase cost of what is added. In currency.';
COMMENT ON COLUMN results.household_sizing.bill_saving_per_year IS 'Energy bill without the added equipment less energy_cost, per year. In currency.';
COMMENT ON COLUMN results.household_sizing.upkeep_per_year IS 'Upkeep of what is added. In currency.';
COMMENT ON COLUMN results.household_sizing.payback_years IS 'investment / (bill_saving_per_year - upkeep_per_year); null if nothing is bought or it never pays back.';
COMMENT ON COLUMN results.household_sizing.npv IS 'Net present value over the longer of the two lifetimes. In currency.';
COMMENT ON COLUMN results.household_sizing.co2_avoided_kg_per_year IS 'Fall in net import brought by the added equipment, times co2_kg_per_kwh.';
COMMENT ON COLUMN results.household_sizing.zeh_extra_cost IS 'total_cost less that of the same case without net zero; null in that case itself. In currency.';
COMMENT ON COLUMN results.household_sizing.pv_area_low_m2 IS 'Least PV area of any design within 1% of total_cost.';
COMMENT ON COLUMN results.household_sizing.pv_area_high_m2 IS 'Greatest PV area of any design within 1% of total_cost.';
COMMENT ON COLUMN results.household_sizing.battery_low_kwh IS 'Smallest battery of any design within 1% of total_cost.';
COMMENT ON COLUMN results.household_sizing.battery_high_kwh IS 'Largest battery of any design within 1% of total_cost.';

CREATE TABLE results.community_sizing (
    run_id INTEGER NOT NULL,
    scenario VARCHAR NOT NULL,
    zeh_required BOOLEAN NOT NULL,
    members INTEGER,
    status VARCHAR NOT NULL,
    pv_area_m2 DOUBLE,
    pv_kwp DOUBLE,
    battery_kwh DOUBLE,
    added_pv_area_m2 DOUBLE,
    added_battery_kwh DOUBLE,
    max_area_m2 DOUBLE,
    zeh_area_m2 DOUBLE,
    total_cost DOUBLE,
    pv_cost DOUBLE,
    battery_cost DOUBLE,
    energy_cost DOUBLE,
    baseline_cost DOUBLE,
    savings_pct DOUBLE,
    relative_gap DOUBLE,
    controller_cost DOUBLE,
    demand_kwh DOUBLE,
    generation_kwh DOUBLE,
    import_kwh DOUBLE,
    export_kwh DOUBLE,
    curtailed_kwh DOUBLE,
    peak_import_kw DOUBLE,
    peak_export_kw DOUBLE,
    is_zeh BOOLEAN,
    self_sufficiency_pct DOUBLE,
    self_consumption_pct DOUBLE,
    investment DOUBLE,
    bill_saving_per_year DOUBLE,
    upkeep_per_year DOUBLE,
    payback_years DOUBLE,
    npv DOUBLE,
    co2_avoided_kg_per_year DOUBLE,
    zeh_extra_cost DOUBLE,
    pv_area_low_m2 DOUBLE,
    pv_area_high_m2 DOUBLE,
    battery_low_kwh DOUBLE,
    battery_high_kwh DOUBLE,
    shaved_peak_export_kw DOUBLE
);
COMMENT ON TABLE results.community_sizing IS 'One row per run, scenario and zeh_required: the best design for all sized homes together, as totals.';
COMMENT ON COLUMN results.community_sizing.run_id IS 'The run.';
COMMENT ON COLUMN results.community_sizing.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN results.community_sizing.zeh_required IS 'Whether net zero was required.';
COMMENT ON COLUMN results.community_sizing.members IS 'Homes in the community.';
COMMENT ON COLUMN results.community_sizing.status IS 'optimal, or infeasible where the roof is too small for net zero; the figures of the design are then null.';
COMMENT ON COLUMN results.community_sizing.pv_area_m2 IS 'PV area, owned panels included.';
COMMENT ON COLUMN results.community_sizing.pv_kwp IS 'Rated power of that area.';
COMMENT ON COLUMN results.community_sizing.battery_kwh IS 'Battery capacity, an owned one included.';
COMMENT ON COLUMN results.community_sizing.added_pv_area_m2 IS 'PV area to buy. Less than pv_area_m2 only with keep_existing.';
COMMENT ON COLUMN results.community_sizing.added_battery_kwh IS 'Battery capacity to buy.';
COMMENT ON COLUMN results.community_sizing.max_area_m2 IS 'The roof limit.';
COMMENT ON COLUMN results.community_sizing.zeh_area_m2 IS 'Least area that reaches net zero; null if the roof yields nothing. For the community, best roofs first, and past their limit at their mean yield.';
COMMENT ON COLUMN results.community_sizing.total_cost IS 'The LP objective over the window: pv_cost + battery_cost + energy_cost. In currency.';
COMMENT ON COLUMN results.community_sizing.pv_cost IS 'The window''s share of the cost of added PV. In currency.';
COMMENT ON COLUMN results.community_sizing.battery_cost IS 'The window''s share of the cost of the added battery. In currency.';
COMMENT ON COLUMN results.community_sizing.energy_cost IS 'Imports paid less exports earned, under least-cost operation. In currency.';
COMMENT ON COLUMN results.community_sizing.baseline_cost IS 'Cost of importing all demand. In currency.';
COMMENT ON COLUMN results.community_sizing.savings_pct IS '100 * (1 - total_cost / baseline_cost); null unless the baseline is positive.';
COMMENT ON COLUMN results.community_sizing.relative_gap IS 'Proven bound on how far total_cost is above the optimum, as a fraction.';
COMMENT ON COLUMN results.community_sizing.controller_cost IS 'total_cost if the battery follows the plain controller. In currency.';
COMMENT ON COLUMN results.community_sizing.demand_kwh IS 'Use over the window.';
COMMENT ON COLUMN results.community_sizing.generation_kwh IS 'PV output over the window, before curtailment.';
COMMENT ON COLUMN results.community_sizing.import_kwh IS 'Imported under the controller.';
COMMENT ON COLUMN results.community_sizing.export_kwh IS 'Exported under the controller.';
COMMENT ON COLUMN results.community_sizing.curtailed_kwh IS 'PV output turned down under the controller; 0 without an export limit.';
COMMENT ON COLUMN results.community_sizing.peak_import_kw IS 'Highest half-hourly mean import under the controller.';
COMMENT ON COLUMN results.community_sizing.peak_export_kw IS 'Highest half-hourly mean export under the controller.';
COMMENT ON COLUMN results.community_sizing.is_zeh IS 'Whether generation_kwh meets the net-zero target.';
COMMENT ON COLUMN results.community_sizing.self_sufficiency_pct IS 'Share of demand not imported.';
COMMENT ON COLUMN results.community_sizing.self_consumption_pct IS 'Share of generation neither exported nor curtailed.';
COMMENT ON COLUMN results.community_sizing.investment IS 'Purchase cost of what is added. In currency.';
COMMENT ON COLUMN results.community_sizing.bill_saving_per_year IS 'Energy bill without the added equipment less energy_cost, per year. In currency.';
COMMENT ON COLUMN results.community_sizing.upkeep_per_year IS 'Upkeep of what is added. In currency.';
COMMENT ON COLUMN results.community_sizing.payback_years IS 'investment / (bill_saving_per_year - upkeep_per_year); null if nothing is bought or it never pays back.';
COMMENT ON COLUMN results.community_sizing.npv IS 'Net present value over the longer of the two lifetimes. In currency.';
COMMENT ON COLUMN results.community_sizing.co2_avoided_kg_per_year IS 'Fall in net import brought by the added equipment, times co2_kg_per_kwh.';
COMMENT ON COLUMN results.community_sizing.zeh_extra_cost IS 'total_cost less that of the same case without net zero; null in that case itself. In currency.';
COMMENT ON COLUMN results.community_sizing.pv_area_low_m2 IS 'Least PV area of any design within 1% of total_cost.';
COMMENT ON COLUMN results.community_sizing.pv_area_high_m2 IS 'Greatest PV area of any design within 1% of total_cost.';
COMMENT ON COLUMN results.community_sizing.battery_low_kwh IS 'Smallest battery of any design within 1% of total_cost.';
COMMENT ON COLUMN results.community_sizing.battery_high_kwh IS 'Largest battery of any design within 1% of total_cost.';
COMMENT ON COLUMN results.community_sizing.shaved_peak_export_kw IS 'Lowest export peak that the battery can hold at no extra cost. A bound: it needs perfect foresight.';

CREATE TABLE results.community_members (
    run_id INTEGER NOT NULL,
    scenario VARCHAR NOT NULL,
    zeh_required BOOLEAN NOT NULL,
    household_id VARCHAR,
    pv_area_m2 DOUBLE,
    pv_kwp DOUBLE,
    buildable_added_panels INTEGER,
    cost_share DOUBLE,
    alone_cost DOUBLE,
    gain DOUBLE
);
COMMENT ON TABLE results.community_members IS 'One row per run, scenario, zeh_required and home: its roof and its share in the community''s design. Null figures where that is infeasible.';
COMMENT ON COLUMN results.community_members.run_id IS 'The run.';
COMMENT ON COLUMN results.community_members.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN results.community_members.zeh_required IS 'Whether net zero was required.';
COMMENT ON COLUMN results.community_members.household_id IS 'The home.';
COMMENT ON COLUMN results.community_members.pv_area_m2 IS 'PV area on this roof.';
COMMENT ON COLUMN results.community_members.pv_kwp IS 'Rated power of that area.';
COMMENT ON COLUMN results.community_members.buildable_added_panels IS 'Panels to add on this roof in the buildable design.';
COMMENT ON COLUMN results.community_members.cost_share IS 'This home''s part of the community''s total_cost. In currency.';
COMMENT ON COLUMN results.community_members.alone_cost IS 'Its total_cost alone; null if infeasible. In currency.';
COMMENT ON COLUMN results.community_members.gain IS 'alone_cost - cost_share. In currency.';

CREATE TABLE results.scenario_summary (
    run_id INTEGER NOT NULL,
    scenario VARCHAR NOT NULL,
    zeh_required BOOLEAN NOT NULL,
    approach VARCHAR NOT NULL,
    homes INTEGER,
    feasible_homes INTEGER,
    mean_pv_area_m2 DOUBLE,
    mean_battery_kwh DOUBLE,
    zeh_share_pct DOUBLE,
    total_cost DOUBLE,
    baseline_cost DOUBLE,
    savings_pct DOUBLE,
    mean_export_kwh_per_slot DOUBLE,
    mean_import_kwh_per_slot DOUBLE,
    investment DOUBLE,
    bill_saving_per_year DOUBLE
);
COMMENT ON TABLE results.scenario_summary IS 'One row per run, scenario, approach and zeh_required: averages and totals over the homes.';
COMMENT ON COLUMN results.scenario_summary.run_id IS 'The run.';
COMMENT ON COLUMN results.scenario_summary.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN results.scenario_summary.zeh_required IS 'Whether net zero was required.';
COMMENT ON COLUMN results.scenario_summary.approach IS 'individual or community.';
COMMENT ON COLUMN results.scenario_summary.homes IS 'Homes sized.';
COMMENT ON COLUMN results.scenario_summary.feasible_homes IS 'Homes with a design. For the community, all or none.';
COMMENT ON COLUMN results.scenario_summary.mean_pv_area_m2 IS 'PV area per feasible home.';
COMMENT ON COLUMN results.scenario_summary.mean_battery_kwh IS 'Battery capacity per feasible home.';
COMMENT ON COLUMN results.scenario_summary.zeh_share_pct IS 'Share of the sized homes that reach net zero. For the community, 0 or 100.';
COMMENT ON COLUMN results.scenario_summary.total_cost IS 'Sum over the feasible homes. In currency.';
COMMENT ON COLUMN results.scenario_summary.baseline_cost IS 'Sum over the feasible homes. In currency.';
COMMENT ON COLUMN results.scenario_summary.savings_pct IS '100 * (1 - total_cost / baseline_cost).';
COMMENT ON COLUMN results.scenario_summary.mean_export_kwh_per_slot IS 'Export per feasible home and half-hour.';
COMMENT ON COLUMN results.scenario_summary.mean_import_kwh_per_slot IS 'Import per feasible home and half-hour.';
COMMENT ON COLUMN results.scenario_summary.investment IS 'Sum over the feasible homes. In currency.';
COMMENT ON COLUMN results.scenario_summary.bill_saving_per_year IS 'Sum over the feasible homes. In currency.';

CREATE TABLE results.scenario_inputs (
    run_id INTEGER NOT NULL,
    scenario VARCHAR NOT NULL,
    position INTEGER,
    pv_price_per_m2_year DOUBLE,
    battery_price_per_kwh_year DOUBLE,
    pv_cost_per_kwp DOUBLE,
    battery_cost_per_kwh DOUBLE,
    min_import_price_per_kwh DOUBLE,
    max_import_price_per_kwh DOUBLE,
    min_export_price_per_kwh DOUBLE,
    max_export_price_per_kwh DOUBLE
);
COMMENT ON TABLE results.scenario_inputs IS 'One row per run and scenario: the prices that were used.';
COMMENT ON COLUMN results.scenario_inputs.run_id IS 'The run.';
COMMENT ON COLUMN results.scenario_inputs.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN results.scenario_inputs.position IS 'Order in the settings, from 1.';
COMMENT ON COLUMN results.scenario_inputs.pv_price_per_m2_year IS 'Yearly cost of PV. In currency.';
COMMENT ON COLUMN results.scenario_inputs.battery_price_per_kwh_year IS 'Yearly cost of a battery. In currency.';
COMMENT ON COLUMN results.scenario_inputs.pv_cost_per_kwp IS 'Purchase cost of PV, given or implied by the yearly price. In currency.';
COMMENT ON COLUMN results.scenario_inputs.battery_cost_per_kwh IS 'Purchase cost of a battery, given or implied. In currency.';
COMMENT ON COLUMN results.scenario_inputs.min_import_price_per_kwh IS 'Lowest import price of any slot. In currency.';
COMMENT ON COLUMN results.scenario_inputs.max_import_price_per_kwh IS 'Highest import price of any slot. In currency.';
COMMENT ON COLUMN results.scenario_inputs.min_export_price_per_kwh IS 'Lowest export price of any slot. In currency.';
COMMENT ON COLUMN results.scenario_inputs.max_export_price_per_kwh IS 'Highest export price of any slot. In currency.';

CREATE TABLE results.buildable_designs (
    run_id INTEGER NOT NULL,
    scenario VARCHAR NOT NULL,
    zeh_required BOOLEAN NOT NULL,
    approach VARCHAR NOT NULL,
    household_id VARCHAR,
    status VARCHAR NOT NULL,
    added_panels INTEGER,
    battery_units INTEGER,
    battery_unit_kwh DOUBLE,
    pv_area_m2 DOUBLE,
    pv_kwp DOUBLE,
    battery_kwh DOUBLE,
    total_cost DOUBLE,
    extra_cost DOUBLE,
    investment DOUBLE,
    payback_years DOUBLE
);
COMMENT ON TABLE results.buildable_designs IS 'One row per run, scenario, zeh_required and home or community: a design in whole panels and catalogue batteries. It is the best one for a home, and a rounding of the optimum for the community.';
COMMENT ON COLUMN results.buildable_designs.run_id IS 'The run.';
COMMENT ON COLUMN results.buildable_designs.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN results.buildable_designs.zeh_required IS 'Whether net zero was required.';
COMMENT ON COLUMN results.buildable_designs.approach IS 'individual or community.';
COMMENT ON COLUMN results.buildable_designs.household_id IS 'The home; null for the community.';
COMMENT ON COLUMN results.buildable_designs.status IS 'optimal, or infeasible where whole panels cannot reach net zero.';
COMMENT ON COLUMN results.buildable_designs.added_panels IS 'Panels to buy.';
COMMENT ON COLUMN results.buildable_designs.battery_units IS 'Batteries to buy; at most 1 for a home.';
COMMENT ON COLUMN results.buildable_designs.battery_unit_kwh IS 'Catalogue size of each; null if none.';
COMMENT ON COLUMN results.buildable_designs.pv_area_m2 IS 'PV area, owned panels included.';
COMMENT ON COLUMN results.buildable_designs.pv_kwp IS 'Rated power of that area.';
COMMENT ON COLUMN results.buildable_designs.battery_kwh IS 'Battery capacity, an owned one included.';
COMMENT ON COLUMN results.buildable_designs.total_cost IS 'Exact cost of this design over the window. In currency.';
COMMENT ON COLUMN results.buildable_designs.extra_cost IS 'total_cost above the continuous optimum. In currency.';
COMMENT ON COLUMN results.buildable_designs.investment IS 'Purchase cost. In currency.';
COMMENT ON COLUMN results.buildable_designs.payback_years IS 'As in household_sizing.';

CREATE TABLE results.monthly_energy (
    run_id INTEGER NOT NULL,
    scenario VARCHAR NOT NULL,
    zeh_required BOOLEAN NOT NULL,
    approach VARCHAR NOT NULL,
    household_id VARCHAR,
    month DATE,
    demand_kwh DOUBLE,
    generation_kwh DOUBLE,
    import_kwh DOUBLE,
    export_kwh DOUBLE,
    curtailed_kwh DOUBLE
);
COMMENT ON TABLE results.monthly_energy IS 'One row per run, scenario, zeh_required, home or community, and month: energy flows of a feasible design.';
COMMENT ON COLUMN results.monthly_energy.run_id IS 'The run.';
COMMENT ON COLUMN results.monthly_energy.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN results.monthly_energy.zeh_required IS 'Whether net zero was required.';
COMMENT ON COLUMN results.monthly_energy.approach IS 'individual or community.';
COMMENT ON COLUMN results.monthly_energy.household_id IS 'The home; null for the community.';
COMMENT ON COLUMN results.monthly_energy.month IS 'First day of the local month.';
COMMENT ON COLUMN results.monthly_energy.demand_kwh IS 'Use.';
COMMENT ON COLUMN results.monthly_energy.generation_kwh IS 'PV output before curtailment.';
COMMENT ON COLUMN results.monthly_energy.import_kwh IS 'Imported under the controller.';
COMMENT ON COLUMN results.monthly_energy.export_kwh IS 'Exported under the controller.';
COMMENT ON COLUMN results.monthly_energy.curtailed_kwh IS 'PV output turned down.';

CREATE TABLE results.typical_day (
    run_id INTEGER NOT NULL,
    local_time TIME,
    demand_kwh DOUBLE,
    yield_kwh_per_m2 DOUBLE
);
COMMENT ON TABLE results.typical_day IS 'One row per run and local half-hour of the day: the mean over the window and the sized homes.';
COMMENT ON COLUMN results.typical_day.run_id IS 'The run.';
COMMENT ON COLUMN results.typical_day.local_time IS 'Start of the half-hour.';
COMMENT ON COLUMN results.typical_day.demand_kwh IS 'Use per home.';
COMMENT ON COLUMN results.typical_day.yield_kwh_per_m2 IS 'PV output per m2.';

CREATE TABLE results.community_dispatch (
    run_id INTEGER NOT NULL,
    scenario VARCHAR NOT NULL,
    zeh_required BOOLEAN NOT NULL,
    slot_start TIMESTAMPTZ,
    demand_kwh DOUBLE,
    generation_kwh DOUBLE,
    import_kwh DOUBLE,
    export_kwh DOUBLE,
    curtailed_kwh DOUBLE,
    battery_level_kwh DOUBLE,
    homes_alone_import_kwh DOUBLE,
    homes_alone_export_kwh DOUBLE,
    shaved_import_kwh DOUBLE,
    shaved_export_kwh DOUBLE,
    shaved_battery_level_kwh DOUBLE
);
COMMENT ON TABLE results.community_dispatch IS 'One row per run, scenario, zeh_required and half-hour: how the community''s design operates. Kept for the latest run and the newest what-if only.';
COMMENT ON COLUMN results.community_dispatch.run_id IS 'The run.';
COMMENT ON COLUMN results.community_dispatch.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN results.community_dispatch.zeh_required IS 'Whether net zero was required.';
COMMENT ON COLUMN results.community_dispatch.slot_start IS 'Start of the half-hour.';
COMMENT ON COLUMN results.community_dispatch.demand_kwh IS 'Use.';
COMMENT ON COLUMN results.community_dispatch.generation_kwh IS 'PV output before curtailment.';
COMMENT ON COLUMN results.community_dispatch.import_kwh IS 'Imported under the controller.';
COMMENT ON COLUMN results.community_dispatch.export_kwh IS 'Exported under the controller.';
COMMENT ON COLUMN results.community_dispatch.curtailed_kwh IS 'PV output turned down.';
COMMENT ON COLUMN results.community_dispatch.battery_level_kwh IS 'Charge at the end of the half-hour under the controller.';
COMMENT ON COLUMN results.community_dispatch.homes_alone_import_kwh IS 'Sum over the feasible homes, each with its own design.';
COMMENT ON COLUMN results.community_dispatch.homes_alone_export_kwh IS 'Sum over the feasible homes, each with its own design.';
COMMENT ON COLUMN results.community_dispatch.shaved_import_kwh IS 'Imported under the peak-shaving schedule.';
COMMENT ON COLUMN results.community_dispatch.shaved_export_kwh IS 'Exported under the peak-shaving schedule.';
COMMENT ON COLUMN results.community_dispatch.shaved_battery_level_kwh IS 'Charge at the end of the half-hour under that schedule.';

CREATE TABLE results.backtest (
    run_id INTEGER NOT NULL,
    scenario VARCHAR NOT NULL,
    zeh_required BOOLEAN NOT NULL,
    approach VARCHAR NOT NULL,
    household_id VARCHAR,
    design_last_month DATE,
    test_months INTEGER,
    pv_area_m2 DOUBLE,
    battery_kwh DOUBLE,
    total_cost DOUBLE,
    hindsight_cost DOUBLE,
    regret DOUBLE,
    baseline_cost DOUBLE,
    generation_pct DOUBLE,
    is_zeh BOOLEAN
);
COMMENT ON TABLE results.backtest IS 'One row per run, scenario, zeh_required and home or community: an earlier window''s design, costed on the months after it.';
COMMENT ON COLUMN results.backtest.run_id IS 'The run.';
COMMENT ON COLUMN results.backtest.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN results.backtest.zeh_required IS 'Whether net zero was required.';
COMMENT ON COLUMN results.backtest.approach IS 'individual or community.';
COMMENT ON COLUMN results.backtest.household_id IS 'The home; null for the community.';
COMMENT ON COLUMN results.backtest.design_last_month IS 'Last month of the window that gave the design.';
COMMENT ON COLUMN results.backtest.test_months IS 'Months after it that were costed. Under 12, the season colours the result.';
COMMENT ON COLUMN results.backtest.pv_area_m2 IS 'PV area, owned panels included.';
COMMENT ON COLUMN results.backtest.battery_kwh IS 'Battery capacity, an owned one included.';
COMMENT ON COLUMN results.backtest.total_cost IS 'Cost of that design over the test months. In currency.';
COMMENT ON COLUMN results.backtest.hindsight_cost IS 'Cost of the best design for the test months; null if infeasible. In currency.';
COMMENT ON COLUMN results.backtest.regret IS 'total_cost - hindsight_cost. Can be negative where the design missed net zero. In currency.';
COMMENT ON COLUMN results.backtest.baseline_cost IS 'Cost of importing all demand in the test months. In currency.';
COMMENT ON COLUMN results.backtest.generation_pct IS 'Generation as a share of use in the test months.';
COMMENT ON COLUMN results.backtest.is_zeh IS 'Whether it met the net-zero target in the test months.';

CREATE TABLE results.robust_designs (
    run_id INTEGER NOT NULL,
    scenario VARCHAR NOT NULL,
    zeh_required BOOLEAN NOT NULL,
    approach VARCHAR NOT NULL,
    household_id VARCHAR,
    windows INTEGER,
    homes INTEGER,
    status VARCHAR NOT NULL,
    pv_area_m2 DOUBLE,
    pv_kwp DOUBLE,
    battery_kwh DOUBLE,
    mean_total_cost DOUBLE,
    relative_gap DOUBLE
);
COMMENT ON TABLE results.robust_designs IS 'One row per run, scenario, zeh_required and home or community: least mean cost over several windows, with net zero in each where required.';
COMMENT ON COLUMN results.robust_designs.run_id IS 'The run.';
COMMENT ON COLUMN results.robust_designs.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN results.robust_designs.zeh_required IS 'Whether net zero was required.';
COMMENT ON COLUMN results.robust_designs.approach IS 'individual or community.';
COMMENT ON COLUMN results.robust_designs.household_id IS 'The home; null for the community.';
COMMENT ON COLUMN results.robust_designs.windows IS 'Windows covered, counting back from the run''s.';
COMMENT ON COLUMN results.robust_designs.homes IS 'Homes in the design. The community holds those sized in every window.';
COMMENT ON COLUMN results.robust_designs.status IS 'optimal, or infeasible where net zero fails in some window.';
COMMENT ON COLUMN results.robust_designs.pv_area_m2 IS 'PV area, owned panels included.';
COMMENT ON COLUMN results.robust_designs.pv_kwp IS 'Rated power of that area.';
COMMENT ON COLUMN results.robust_designs.battery_kwh IS 'Battery capacity, an owned one included.';
COMMENT ON COLUMN results.robust_designs.mean_total_cost IS 'Mean cost per window. In currency.';
COMMENT ON COLUMN results.robust_designs.relative_gap IS 'Proven bound on the distance from the optimum, as a fraction.';

CREATE TABLE results.price_sweep (
    run_id INTEGER NOT NULL,
    scenario VARCHAR NOT NULL,
    zeh_required BOOLEAN NOT NULL,
    approach VARCHAR NOT NULL,
    setting VARCHAR,
    price DOUBLE,
    homes INTEGER,
    feasible_homes INTEGER,
    mean_pv_area_m2 DOUBLE,
    mean_battery_kwh DOUBLE,
    zeh_share_pct DOUBLE,
    total_cost DOUBLE,
    baseline_cost DOUBLE,
    savings_pct DOUBLE,
    mean_export_kwh_per_slot DOUBLE,
    mean_import_kwh_per_slot DOUBLE,
    investment DOUBLE,
    bill_saving_per_year DOUBLE
);
COMMENT ON TABLE results.price_sweep IS 'One row per sweep run, scenario, price, approach and zeh_required.';
COMMENT ON COLUMN results.price_sweep.run_id IS 'The run.';
COMMENT ON COLUMN results.price_sweep.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN results.price_sweep.zeh_required IS 'Whether net zero was required.';
COMMENT ON COLUMN results.price_sweep.approach IS 'individual or community.';
COMMENT ON COLUMN results.price_sweep.setting IS 'The price that was varied.';
COMMENT ON COLUMN results.price_sweep.price IS 'Its value, in that setting''s unit.';
COMMENT ON COLUMN results.price_sweep.homes IS 'Homes sized.';
COMMENT ON COLUMN results.price_sweep.feasible_homes IS 'Homes with a design. For the community, all or none.';
COMMENT ON COLUMN results.price_sweep.mean_pv_area_m2 IS 'PV area per feasible home.';
COMMENT ON COLUMN results.price_sweep.mean_battery_kwh IS 'Battery capacity per feasible home.';
COMMENT ON COLUMN results.price_sweep.zeh_share_pct IS 'Share of the sized homes that reach net zero. For the community, 0 or 100.';
COMMENT ON COLUMN results.price_sweep.total_cost IS 'Sum over the feasible homes. In currency.';
COMMENT ON COLUMN results.price_sweep.baseline_cost IS 'Sum over the feasible homes. In currency.';
COMMENT ON COLUMN results.price_sweep.savings_pct IS '100 * (1 - total_cost / baseline_cost).';
COMMENT ON COLUMN results.price_sweep.mean_export_kwh_per_slot IS 'Export per feasible home and half-hour.';
COMMENT ON COLUMN results.price_sweep.mean_import_kwh_per_slot IS 'Import per feasible home and half-hour.';
COMMENT ON COLUMN results.price_sweep.investment IS 'Sum over the feasible homes. In currency.';
COMMENT ON COLUMN results.price_sweep.bill_saving_per_year IS 'Sum over the feasible homes. In currency.';

CREATE TABLE results.net_zero_incentive (
    run_id INTEGER NOT NULL,
    scenario VARCHAR NOT NULL,
    setting VARCHAR,
    status VARCHAR NOT NULL,
    threshold_price DOUBLE
);
COMMENT ON TABLE results.net_zero_incentive IS 'One row per sweep run and scenario: the least incentive at which the community reaches net zero without being required to.';
COMMENT ON COLUMN results.net_zero_incentive.run_id IS 'The run.';
COMMENT ON COLUMN results.net_zero_incentive.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN results.net_zero_incentive.setting IS 'The price that was varied.';
COMMENT ON COLUMN results.net_zero_incentive.status IS 'found; always (net zero across the whole range); or never (nowhere in it).';
COMMENT ON COLUMN results.net_zero_incentive.threshold_price IS 'The least generous price that gives net zero; null unless found.';

CREATE TABLE results.cross_checks (
    run_id INTEGER NOT NULL,
    scenario VARCHAR NOT NULL,
    zeh_required BOOLEAN NOT NULL,
    approach VARCHAR NOT NULL,
    household_id VARCHAR,
    engine_cost DOUBLE,
    pyomo_cost DOUBLE,
    relative_difference DOUBLE
);
COMMENT ON TABLE results.cross_checks IS 'One row per run: the case that was solved again through Pyomo and HiGHS.';
COMMENT ON COLUMN results.cross_checks.run_id IS 'The run.';
COMMENT ON COLUMN results.cross_checks.scenario IS 'The scenario''s name.';
COMMENT ON COLUMN results.cross_checks.zeh_required IS 'Whether net zero was required.';
COMMENT ON COLUMN results.cross_checks.approach IS 'individual or community.';
COMMENT ON COLUMN results.cross_checks.household_id IS 'The home; null for the community.';
COMMENT ON COLUMN results.cross_checks.engine_cost IS 'total_cost from the decomposition. In currency.';
COMMENT ON COLUMN results.cross_checks.pyomo_cost IS 'total_cost from Pyomo. In currency.';
COMMENT ON COLUMN results.cross_checks.relative_difference IS 'Their difference, as a fraction.';
