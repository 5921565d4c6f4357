"""Solves the Pyomo model with HiGHS."""

from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from zehmodel.errors import ResultError
from zehmodel.sizing.problem import ROOF_CHOICE_GAP, Design, Duals, Floats, Problem, infeasible, unbounded

from .pyomo_model import Model, build_model

# On these LPs, twice as fast as HiGHS's default or its interior-point method.
DEVEX_SIMPLEX: dict[str, str | float] = {"solver": "simplex", "simplex_dual_edge_weight_strategy": 1}
MIP_GAP = ROOF_CHOICE_GAP / 5


class Marginals(NamedTuple):
    """By the id of a constraint, or of a variable."""

    duals: dict[int, float]
    reduced_costs: dict[int, float]
    slack: float  # by how much the objective can be above the optimum: zero but for a mixed-integer model


def optimise(model: Model, start: Design | None = None, /, **options: str | float) -> Marginals | None:
    """Loads the optimum into the model's variables. None if there is no solution.

    Pyomo compiles the model to one matrix, in a third of the time that its own link to HiGHS takes row by row.
    """
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    lower, upper = np.array([variable.bounds for variable in form.columns], dtype=np.float64).T
    lower[np.isnan(lower)], upper[np.isnan(upper)] = -np.inf, np.inf
    highs.addCols(lower.size, form.c.toarray()[0], lower, upper, 0, [], [], [])
    integers = [column for column, variable in enumerate(form.columns) if variable.is_integer()]
    for column in integers:
        highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
    highs.changeObjectiveOffset(float(form.c_offset[0]))
    rows, side = form.A.tocsr(), np.array([row.bound_type for row in form.rows])  # -1 for >=, 0 for =, 1 for <=
    least, most = np.where(side <= 0, form.rhs, -np.inf), np.where(side >= 0, form.rhs, np.inf)
    highs.addRows(side.size, least, most, rows.nnz, rows.indptr, rows.indices, rows.data)
    if start is not None:
        # With the sizes held the LP is easy, and its basis is a few steps from the optimum once they are let go.
        sizes = dict(zip(map(id, model.area.values()), start.roof_area_m2, strict=True))
        sizes[id(model.capacity)] = start.battery_kwh
        held = np.array([at for at, variable in enumerate(form.columns) if id(variable) in sizes], np.int32)
        values = np.clip([sizes[id(form.columns[at])] for at in held], lower[held], upper[held])
        highs.changeColsBounds(held.size, held, values, values)
        highs.run()
        highs.changeColsBounds(held.size, held, lower[held], upper[held])
    highs.run()

    status, statuses = highs.getModelStatus(), highspy.HighsModelStatus
    if status == statuses.kInfeasible:
        return None
    if status in (statuses.kUnbounded, statuses.kUnboundedOrInfeasible):
        raise unbounded()
    if status != statuses.kOptimal:
        raise ResultError(f"HiGHS stopped without an optimum: {highs.modelStatusToString(status)}.")
    solution = highs.getSolution()
    for variable, found in zip(form.columns, solution.col_value, strict=True):
        variable.set_value(found, skip_validation=True)
    return Marginals(
        {id(row.constraint): dual for row, dual in zip(form.rows, solution.row_dual, strict=True)},
        dict(zip(map(id, form.columns), solution.col_dual, strict=True)),
        highs.getObjectiveValue() - highs.getInfo().mip_dual_bound if integers else 0.0,
    )


def solve_with_pyomo(problem: Problem, zeh_required: bool, start: Design | None = None) -> Design:
    if zeh_required and not problem.is_zeh(problem.max_area_m2):
        return infeasible(problem)
    model = build_model(problem, zeh_required)
    # HiGHS is slow to branch on an LP of this size, so the battery's two cases and a home's roof's are tried in turn.
    batteries = (False, True) if problem.battery_fixed_price else (None,)
    roofs: tuple[bool | None, ...] = (None,)
    if problem.pv_fixed_price and problem.max_area_m2.size == 1:
        roofs = (True,) if zeh_required and not problem.is_zeh(problem.owned_area_m2) else (False, True)
    cases = [_solve_case(model, problem, battery, roof, start) for battery in batteries for roof in roofs]
    best = min((design for design, _ in cases), key=lambda design: design.total_cost)
    gap = problem.relative(best.total_cost - min(bound for _, bound in cases), best.total_cost)
    return replace(best, relative_gap=max(gap, 0.0))


def _solve_case(
    model: Model, problem: Problem, battery: bool | None, roof: bool | None, start: Design | None
) -> tuple[Design, float]:
    """With the battery and a lone roof installed or not; None where that is no question. Also gives a lower bound."""
    if battery is not None:
        model.battery_installed.fix(int(battery))
        model.capacity.setub(problem.max_battery_kwh if battery else problem.owned_battery_kwh)
    bound, installed = inf, np.array([roof is not False] * problem.max_area_m2.size)
    if problem.pv_fixed_price:
        if roof is None:
            model.pv_installed.unfix()
            slack = _solved(model, mip_rel_gap=MIP_GAP, mip_abs_gap=0.0).slack
            bound = pyo.value(model.cost) - slack
            installed = np.array([switch.value > 0.5 for switch in model.pv_installed.values()])
        for switch, is_on in zip(model.pv_installed.values(), installed, strict=True):
            switch.fix(int(is_on))
    # The simplex method ends on a vertex, where the primal and dual objectives are equal.
    marginals = _solved(model, start, **DEVEX_SIMPLEX)
    # A roof that neither yields nor costs anything is not part of the LP.
    most_m2 = np.where(installed, problem.max_area_m2, problem.owned_area_m2)
    area_m2 = np.clip([area.value or 0.0 for area in model.area.values()], problem.owned_area_m2, most_m2)
    most_kwh = problem.owned_battery_kwh if battery is False else problem.max_battery_kwh
    battery_kwh, cost = min(max(problem.owned_battery_kwh, model.capacity.value), most_kwh), pyo.value(model.cost)
    duals = _duals(model, problem, marginals, area_m2) if len(problem.series) == 1 else None
    return Design("optimal", area_m2, battery_kwh, cost, 0.0, duals), min(bound, cost)


def _solved(model: Model, start: Design | None = None, /, **options: str | float) -> Marginals:
    if (marginals := optimise(model, start, **options)) is None:
        raise ResultError("HiGHS found no solution to an LP that has one.")
    return marginals


def _duals(model: Model, problem: Problem, marginals: Marginals, area_m2: Floats) -> Duals:
    def of(block: Model, name: str) -> Any:
        rows = block.component(name)
        return (
            np.array([marginals.duals.get(id(row), 0.0) for row in rows.values()]) if rows is not None else np.zeros(1)
        )

    window, (series,), ageing = model.window[0], problem.series, problem.ageing
    outlet = of(window, "outlet")
    # Rows that only stand for a bound, and those of the fee, are put back into the prices of the sizes.
    area = np.array([marginals.reduced_costs.get(id(area), 0.0) for area in model.area.values()])
    area += of(model, "pv_needs_installing")
    for (home, k), row in window.beyond_own_roof.items() if series.charges.sharing_fee else ():
        area[home] += marginals.duals.get(id(row), 0.0) * ageing.pv * series.yield_kwh_m2[home, k]
    above_floor = -of(window, "above_energy_cost").item() if series.charges.min_energy_bill > -inf else ageing.prices
    return Duals(
        demand=of(window, "balance") + outlet + problem.zeh_target * of(model, "net_zero"),
        area=area,
        battery=marginals.reduced_costs[id(model.capacity)] + of(model, "battery_needs_installing").item(),
        export_limit=float(of(window, "export_limit").sum() + outlet.sum()),
        fees=above_floor * series.fees(ageing.pv * area_m2),
    )
