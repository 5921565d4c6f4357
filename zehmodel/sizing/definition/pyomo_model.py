"""The definition of the model: the paper's LPs (15) and (17) in Pyomo, with one function per piece.

A home's LP (15) is the community's (17) with one roof. Each window of data is a block of the model.
"""

from math import inf
from typing import Any

import numpy as np
import pyomo.core as pyo

from zehmodel.sizing.problem import Floats, Problem, Series

from .pyomo_bills import Model as Model
from .pyomo_bills import floor_energy_bill, pay_bill, pay_peaks, pay_sharing_fee, pay_standing_charge, pay_tiers


def build_model(problem: Problem, zeh_required: bool) -> Model:
    model = pyo.ConcreteModel()
    choose_sizes(model, problem)
    pay_fixed_costs(model, problem)
    model.window = pyo.Block(range(len(problem.series)))
    for window, series in zip(model.window.values(), problem.series, strict=True):
        operate(window, problem, series)
    if zeh_required:
        reach_net_zero(model, problem)
    minimise_cost(model, problem)
    return model


def choose_sizes(model: Model, problem: Problem) -> None:
    """(6f): owned <= area <= roof, and owned <= capacity <= largest battery. The paper owns nothing."""
    model.roofs = pyo.RangeSet(0, problem.max_area_m2.size - 1)
    model.area = pyo.Var(model.roofs, bounds=lambda _, i: (problem.owned_area_m2[i], problem.max_area_m2[i]))
    model.capacity = pyo.Var(bounds=(problem.owned_battery_kwh, problem.max_battery_kwh))


def pay_fixed_costs(model: Model, problem: Problem) -> None:
    """added <= room*installed, with installed 0 or 1, for each roof and for the battery.

    A battery without a largest size has no such row: the solver tries both of its cases.
    """
    model.fixed_cost = pyo.Expression(expr=0.0)
    if problem.pv_fixed_price:
        owned, room = problem.owned_area_m2.tolist(), (problem.max_area_m2 - problem.owned_area_m2).tolist()
        model.pv_installed = pyo.Var(model.roofs, within=pyo.Binary)
        model.pv_needs_installing = pyo.Constraint(
            model.roofs, rule=lambda m, i: m.area[i] - owned[i] <= room[i] * m.pv_installed[i]
        )
        model.fixed_cost += problem.pv_fixed_price * pyo.quicksum(model.pv_installed.values())
    if problem.battery_fixed_price:
        model.battery_installed = pyo.Var(within=pyo.Binary)
        if (room_kwh := problem.max_battery_kwh - problem.owned_battery_kwh) < inf:
            added_kwh = model.capacity - problem.owned_battery_kwh
            model.battery_needs_installing = pyo.Constraint(expr=added_kwh <= room_kwh * model.battery_installed)
        model.fixed_cost += problem.battery_fixed_price * model.battery_installed


def faded_yields(problem: Problem, series: Series) -> Floats:
    """Y times the discounted mean of what is left of it over the PV's life. Net zero keeps the new yield."""
    return problem.ageing.pv * series.yield_kwh_m2


def working_capacity(window: Model, problem: Problem) -> Any:
    """B times the discounted mean of what is left of it over the battery's life."""
    return problem.ageing.battery * window.model().capacity


def grow_prices(problem: Problem, bill: Any) -> Any:
    """The bill times the discounted mean of its growth."""
    return problem.ageing.prices * bill


def operate(window: Model, problem: Problem, series: Series) -> None:
    """The half-hourly variables and constraints of one window."""
    model, cells = window.model(), problem.cells
    window.slots = pyo.RangeSet(0, series.demand_kwh.size - 1)
    window.level = pyo.Var(window.slots, within=pyo.NonNegativeReals)
    window.imported = pyo.Var(window.slots, within=pyo.NonNegativeReals)
    window.exported = pyo.Var(window.slots, within=pyo.NonNegativeReals)
    generation = [
        pyo.quicksum(float(y) * model.area[i] for i, y in enumerate(yields) if y)
        for yields in faded_yields(problem, series).T
    ]
    # Energy into the cells: C[k] - keep*C[k-1], from C[0] = low*B.
    levels = [cells.low * working_capacity(window, problem), *window.level.values()]
    flow = [levels[k + 1] - cells.keep * levels[k] for k in window.slots]
    bound_level(window, problem)
    if cells.cycle_loss:
        draw, delivered = convert_with_losses(window, problem, flow)
    else:
        limit_rate(window, problem, flow)
        draw, delivered = flow, [-energy for energy in flow]
    if problem.export_limit_kwh < inf:
        generation = limit_export(window, problem, series, generation, delivered)
    balance_energy(window, series, generation, draw)
    energy = pay_bill(window, series) + pay_tolls(window, series) + pay_tiers(window, series)
    energy += pay_sharing_fee(window, series, faded_yields(problem, series))
    bill = floor_energy_bill(window, series, energy) + pay_peaks(window, series) + pay_standing_charge(series)
    window.energy_cost = pyo.Expression(expr=grow_prices(problem, bill))


def balance_energy(window: Model, series: Series, generation: list[Any], draw: list[Any]) -> None:
    """(15b), (17b): generation + import - export - battery's draw = demand."""
    window.balance = pyo.Constraint(
        window.slots,
        rule=lambda w, k: generation[k] + w.imported[k] - w.exported[k] - draw[k] == float(series.demand_kwh[k]),
    )


def bound_level(window: Model, problem: Problem) -> None:
    """(15c): low*B <= C[k] <= high*B."""
    capacity, cells = working_capacity(window, problem), problem.cells
    window.above_low = pyo.Constraint(window.slots, rule=lambda w, k: w.level[k] >= cells.low * capacity)
    window.below_high = pyo.Constraint(window.slots, rule=lambda w, k: w.level[k] <= cells.high * capacity)


def limit_rate(window: Model, problem: Problem, flow: list[Any]) -> None:
    """(6d), (6e): -rate*B <= flow <= rate*B. What leaks away is not part of the flow."""
    most = problem.cells.rate * working_capacity(window, problem)
    window.charge_rate = pyo.Constraint(window.slots, rule=lambda _, k: flow[k] <= most)
    window.discharge_rate = pyo.Constraint(window.slots, rule=lambda _, k: -flow[k] <= most)


def convert_with_losses(window: Model, problem: Problem, flow: list[Any]) -> tuple[list[Any], list[Any]]:
    """flow = charge - discharge, each at most rate*B; draw = charge/efficiency - discharge*efficiency."""
    cells, most = problem.cells, problem.cells.rate * working_capacity(window, problem)
    window.charge = pyo.Var(window.slots, within=pyo.NonNegativeReals)
    window.discharge = pyo.Var(window.slots, within=pyo.NonNegativeReals)
    window.storage = pyo.Constraint(window.slots, rule=lambda w, k: w.charge[k] - w.discharge[k] == flow[k])
    window.charge_rate = pyo.Constraint(window.slots, rule=lambda w, k: w.charge[k] <= most)
    window.discharge_rate = pyo.Constraint(window.slots, rule=lambda w, k: w.discharge[k] <= most)
    delivered = [window.discharge[k] * cells.discharge_efficiency for k in window.slots]
    return [window.charge[k] / cells.charge_efficiency - delivered[k] for k in window.slots], delivered


def limit_export(
    window: Model, problem: Problem, series: Series, generation: list[Any], delivered: list[Any]
) -> list[Any]:
    """export <= limit; curtailment <= generation; the battery delivers at most demand + limit. Returns the PV used."""
    limit = problem.export_limit_kwh
    window.curtailed = pyo.Var(window.slots, within=pyo.NonNegativeReals)
    window.export_limit = pyo.Constraint(window.slots, rule=lambda w, k: w.exported[k] <= limit)
    window.curtailable = pyo.Constraint(window.slots, rule=lambda w, k: w.curtailed[k] <= generation[k])
    window.outlet = pyo.Constraint(window.slots, rule=lambda _, k: delivered[k] <= float(series.demand_kwh[k]) + limit)
    return [generation[k] - window.curtailed[k] for k in window.slots]


def pay_tolls(window: Model, series: Series) -> Any:
    """A toll on going against a slot's direction takes the gain out of charging and discharging at once."""
    tolls = {int(k): float(series.toll[k]) for k in np.flatnonzero(series.toll)}
    return pyo.quicksum(
        toll * window.charge[k] if toll > 0 else -toll * window.discharge[k] for k, toll in tolls.items()
    )


def reach_net_zero(model: Model, problem: Problem) -> None:
    """(6h), in every window: sum(area*yield) >= target*sum(demand)."""

    def row(_: Model, window: int) -> Any:
        yields, needed_kwh = problem.zeh_rows[window]
        return pyo.quicksum(float(yields[i]) * model.area[i] for i in model.roofs) >= needed_kwh

    model.net_zero = pyo.Constraint(range(len(problem.series)), rule=row)


def minimise_cost(model: Model, problem: Problem) -> None:
    """(15a), (17a): the cost of what is added, plus the mean energy cost of the windows."""
    added_area = pyo.quicksum(model.area.values()) - float(problem.owned_area_m2.sum())
    model.cost = pyo.Objective(
        expr=problem.pv_price * added_area
        + problem.battery_price * (model.capacity - problem.owned_battery_kwh)
        + model.fixed_cost
        + pyo.quicksum(window.energy_cost for window in model.window.values()) / len(problem.series)
    )
