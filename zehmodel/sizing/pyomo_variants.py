"""Pieces that turn the Pyomo model into the other questions we ask. They define what the fast searches must find."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from .problem import Problem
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
