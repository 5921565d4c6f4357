"""Joins the homes' and the community's results into a run's tables."""

from collections.abc import Sequence
from math import nan

import numpy as np
import polars as pl

from zehmodel.sizing.build import assets
from zehmodel.window.matrices import column_sums

from .quotes import uncosted_rows
from .rows import CASE, Tables, frame, notes_table, stack, tables_of
from .shares import settle
from .sharing import sharing_options
from .study import Study
from .summary import summarise
from .tariffs import half_hour_of_day, local_middles

NOTED_GAP = 1e-4
# Published in scenario_inputs as they are set.
SETTINGS = (
    "control",
    "standing_charge_per_day",
    "pv_fixed_cost",
    "battery_fixed_cost",
    "pv_fade_pct",
    "battery_fade_pct",
    "price_growth_pct",
)


def combine(study: Study, parts: Sequence[Tables]) -> Tables:
    tables = stack([*parts, tables_of({"quote_appraisals": list(uncosted_rows(study))})])
    homes, homes_alone, shared = tables["household_sizing"], tables.pop("homes_alone"), tables.pop("shared")
    tables["community_members"], tables["community_sizing"] = settle(
        tables["community_members"], tables["community_sizing"], homes
    )
    dispatches = []
    for (scenario, zeh_required), dispatch in tables["community_dispatch"].group_by(CASE, maintain_order=True):
        batches = homes_alone.filter(scenario=scenario, zeh_required=zeh_required)["grid_kwh"]
        imported, exported = batches.to_numpy().sum(axis=0)
        dispatches.append(dispatch.with_columns(homes_alone_import_kwh=imported, homes_alone_export_kwh=exported))
    return {
        **tables,
        **study.window.tables,
        "community_dispatch": pl.concat(dispatches),
        "scenario_summary": summarise(homes, tables["community_sizing"], study.window.months.slot_count),
        "sharing_options": sharing_options(study, tables, homes_alone, shared),
        "scenario_inputs": _scenario_inputs(study),
        "typical_day": _typical_day(study),
        "run_notes": notes_table(_notes(study, tables)),
    }


def _scenario_inputs(study: Study) -> pl.DataFrame:
    rows = []
    for position, name in enumerate(study.settings.scenarios, start=1):
        scenario = study.scenario(name)
        pv, battery = assets(scenario, study.settings.kwp_per_m2)
        buy, sell = study.prices(name)
        rows.append(
            {
                "scenario": name,
                "position": position,
                "pv_price_per_m2_year": pv.price_per_year,
                "battery_price_per_kwh_year": battery.price_per_year,
                "pv_cost_per_kwp": pv.purchase_cost / study.settings.kwp_per_m2,
                "battery_cost_per_kwh": battery.purchase_cost,
                "min_import_price_per_kwh": float(buy.min()),
                "max_import_price_per_kwh": float(buy.max()),
                "min_export_price_per_kwh": float(sell.min()),
                "max_export_price_per_kwh": float(sell.max()),
                "max_surcharge_per_kwh": max((tier.surcharge for tier in scenario.import_tiers), default=0.0),
                "max_peak_price_per_kw": scenario.peak_price,
                "min_energy_bill": nan if scenario.min_energy_bill is None else scenario.min_energy_bill,
                "sharing_fee_per_kwh": scenario.sharing_fee,
                "cash_flow_years": max(pv.lifetime_years, battery.lifetime_years),
                **{setting: getattr(scenario, setting) for setting in SETTINGS},
            }
        )
    return frame(rows)


def _typical_day(study: Study) -> pl.DataFrame:
    window, half_hour = study.window, half_hour_of_day(local_middles(study.window.months)).to_numpy()
    sums = {"demand_kwh": window.joint_demand_kwh, "yield_kwh_per_m2": column_sums(window.yield_kwh_m2)}
    # Not Polars' grouped mean, whose last bit differs from run to run.
    counts = np.bincount(half_hour) * window.homes.height
    means = pl.DataFrame({name: np.bincount(half_hour, values) / counts for name, values in sums.items()})
    number = pl.int_range(pl.len())
    return means.select(pl.time(number // 2, number % 2 * 30).alias("local_time"), pl.all())


def _notes(study: Study, tables: Tables) -> list[str]:
    notes, settings, months = list(study.notes), study.settings, study.window.months
    if months.count % 12:
        notes.append(f"The {months.count}-month window is not whole years, so the season colours every figure.")
    for name, scenario in settings.scenarios.items():
        if scenario.export_limit_kw is not None and study.prices(name).sell.min() < 0:
            notes.append(
                f"Scenario {name} has an export limit, so PV is curtailed wherever exporting would cost money."
            )
    free = tables["household_sizing"].filter(zeh_required=False)
    losing = free.filter(pl.col("npv") < -NOTED_GAP * pl.col("investment"))
    for name, homes in losing.group_by("scenario", maintain_order=True).len().iter_rows():
        notes.append(
            f"In scenario {name}, the design of {homes} of the {study.window.homes.height} homes loses money over its "
            f'life with control = "{study.scenario(name).control}". Buying nothing is better there: see npv.'
        )
    for row in tables["community_sizing"].filter(pl.col("relative_gap") > NOTED_GAP).iter_rows(named=True):
        notes.append(
            f"In scenario {row['scenario']}{', with net zero' * row['zeh_required']}, choosing roofs leaves the "
            f"community's cost proven to within {row['relative_gap']:.2%} of the least."
        )
    return notes
