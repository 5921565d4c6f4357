"""The terms of a bill in Pyomo. Each function adds what it needs to a window's block, and returns what is paid."""

from itertools import pairwise
from math import inf
from typing import Any

import numpy as np
import pyomo.core as pyo

from zehmodel.months import SLOT_HOURS
from zehmodel.sizing.problem import Floats, Series

Model = Any  # Pyomo has no type annotations


def _months(series: Series) -> list[range]:
    return [range(*ends) for ends in pairwise(series.month_edges.tolist())]


def pay_bill(window: Model, series: Series) -> Any:
    """sum(import_price*import - export_price*export), with prices by slot."""
    buy, sell = series.import_price.tolist(), series.export_price.tolist()
    return pyo.quicksum(buy[k] * window.imported[k] - sell[k] * window.exported[k] for k in window.slots)


def pay_standing_charge(series: Series) -> float:
    """days * charge, whatever is used."""
    return series.charges.standing


def pay_tiers(window: Model, series: Series) -> Any:
    """sum(step * in_tier), with in_tier >= the month's import - the tier's threshold, and >= 0."""
    charges, months = series.charges, _months(series)
    if not charges.has_tiers:
        return 0.0
    tiers = [(month, tier) for month, tier in np.argwhere(charges.tier_step).tolist()]
    window.in_tier = pyo.Var(tiers, within=pyo.NonNegativeReals)

    def row(w: Model, month: int, tier: int) -> Any:
        imported = pyo.quicksum(w.imported[k] for k in months[month])
        return w.in_tier[month, tier] >= imported - float(charges.tier_above_kwh[month, tier])

    window.above_threshold = pyo.Constraint(tiers, rule=row)
    return pyo.quicksum(float(charges.tier_step[tier]) * window.in_tier[tier] for tier in tiers)


def pay_peaks(window: Model, series: Series) -> Any:
    """sum(peak_price * peak), with each month's peak >= the import of each of its slots, in kW."""
    if not series.charges.has_peaks:
        return 0.0
    prices = series.charges.peak_price.tolist()
    month_of = [month for month, slots in enumerate(_months(series)) for _ in slots]
    window.peak_kw = pyo.Var(range(len(prices)), within=pyo.NonNegativeReals)
    window.within_peak = pyo.Constraint(
        window.slots, rule=lambda w, k: w.imported[k] <= SLOT_HOURS * w.peak_kw[month_of[k]]
    )
    return pyo.quicksum(price * window.peak_kw[month] for month, price in enumerate(prices))


def pay_sharing_fee(window: Model, series: Series, yield_kwh_m2: Floats) -> Any:
    """sum(fee * (all homes' draws - import)), with a home's draw >= its demand - its own generation, and >= 0."""
    if not series.charges.sharing_fee:
        return 0.0
    area, demand_kwh, fee = window.model().area, series.charges.home_demand_kwh, series.fee.tolist()
    sunny = [(home, k) for home, k in np.argwhere(yield_kwh_m2).tolist()]
    window.drawn = pyo.Var(sunny, within=pyo.NonNegativeReals)
    window.beyond_own_roof = pyo.Constraint(
        sunny, rule=lambda w, i, k: w.drawn[i, k] + float(yield_kwh_m2[i, k]) * area[i] >= float(demand_kwh[i, k])
    )
    in_the_dark = float((series.fee * demand_kwh * (yield_kwh_m2 == 0)).sum())
    in_the_sun = pyo.quicksum(fee[k] * window.drawn[home, k] for home, k in sunny)
    return in_the_dark + in_the_sun - pyo.quicksum(fee[k] * window.imported[k] for k in window.slots)


def floor_energy_bill(window: Model, series: Series, energy_cost: Any) -> Any:
    """max(energy cost, min_energy_bill). Peak and standing charges come on top."""
    if series.charges.min_energy_bill == -inf:
        return energy_cost
    window.floored = pyo.Var(bounds=(series.charges.min_energy_bill, None))
    window.above_energy_cost = pyo.Constraint(expr=energy_cost - window.floored <= 0)
    return window.floored
