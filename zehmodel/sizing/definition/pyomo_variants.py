"""Pieces that turn the Pyomo model into the other questions we ask. They define what the fast searches must find."""

from collections.abc import Sequence
from typing import Any

import pyomo.core as pyo

from zehmodel.sizing.problem import Problem

from .pyomo_model import Model


def buy_whole_units(model: Model, problem: Problem, panel_area_m2: float, catalogue_kwh: Sequence[float]) -> None:
    """area = owned + panels*panel area; capacity = owned + at most one battery from the catalogue."""
    model.panels = pyo.Var(model.roofs, within=pyo.NonNegativeIntegers)
    model.chosen = pyo.Var(catalogue_kwh, within=pyo.Binary)
    model.whole_panels = pyo.Constraint(
        model.roofs, rule=lambda m, i: m.area[i] == float(problem.owned_area_m2[i]) + panel_area_m2 * m.panels[i]
    )
    model.one_battery = pyo.Constraint(expr=pyo.quicksum(model.chosen.values()) <= 1)
    model.whole_battery = pyo.Constraint(
        expr=model.capacity
        == problem.owned_battery_kwh + pyo.quicksum(kwh * model.chosen[kwh] for kwh in catalogue_kwh)
    )


def stay_near_optimum(model: Model, most_cost: float, least_of: Any) -> None:
    """Minimises `least_of` in place of the cost, which may be at most `most_cost`."""
    model.cost.deactivate()
    model.near_optimum = pyo.Constraint(expr=model.cost.expr <= most_cost)
    model.goal = pyo.Objective(expr=least_of)


def shave_peak(model: Model, most_cost: float) -> None:
    """export[k] <= peak, with the least peak that the cost allows."""
    window = model.window[0]
    model.peak = pyo.Var(within=pyo.NonNegativeReals)
    model.under_peak = pyo.Constraint(window.slots, rule=lambda m, k: window.exported[k] <= m.peak)
    stay_near_optimum(model, most_cost, model.peak)


def saturate(model: Model, problem: Problem) -> None:
    """The paper's original problem (6): export only from a full battery, import only into an empty one.

    This makes the model mixed-integer. It needs a largest battery, which bounds the switches.
    """
    window, (series,), cells = model.window[0], problem.series, problem.cells
    span_kwh = (cells.high - cells.low) * problem.max_battery_kwh
    most_export = (problem.max_area_m2 @ series.yield_kwh_m2).tolist()
    most_import = (series.demand_kwh + (1 - cells.keep) * problem.max_battery_kwh).tolist()
    window.full = pyo.Var(window.slots, within=pyo.Binary)
    window.empty = pyo.Var(window.slots, within=pyo.Binary)
    window.saturation = pyo.ConstraintList()
    for k in window.slots:
        window.saturation.add(window.exported[k] <= most_export[k] * window.full[k])
        window.saturation.add(window.imported[k] <= most_import[k] * window.empty[k])
        window.saturation.add(window.level[k] >= cells.high * model.capacity - span_kwh * (1 - window.full[k]))
        window.saturation.add(window.level[k] <= cells.low * model.capacity + span_kwh * (1 - window.empty[k]))
