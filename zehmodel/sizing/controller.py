"""The paper's controller, eq. (2): charge from surplus, discharge into deficit, spill or import the rest."""

from math import inf
from typing import NamedTuple

import numpy as np

from .kernel import kernel
from .operation import Cut, generation
from .problem import Cells, Floats, Problem, Series


class Dispatch(NamedTuple):
    """kWh in each slot."""

    generation_kwh: Floats
    import_kwh: Floats
    export_kwh: Floats
    curtailed_kwh: Floats
    level_kwh: Floats


def replay(problem: Problem, area_m2: Floats, battery_kwh: float) -> Dispatch:
    (series,) = problem.series
    generation_kwh = generation(series.yield_kwh_m2, area_m2)
    flows = _replay(
        series.demand_kwh, generation_kwh, series.export_price, battery_kwh, problem.cells, problem.export_limit_kwh
    )
    return Dispatch(generation_kwh, *flows)


@kernel
def _replay(
    demand_kwh: Floats, generation_kwh: Floats, export_price: Floats, battery_kwh: float, cells: Cells, limit_kwh: float
) -> tuple[Floats, Floats, Floats, Floats]:
    slots = demand_kwh.size
    imported, exported, curtailed, levels = np.zeros(slots), np.zeros(slots), np.zeros(slots), np.empty(slots)
    lowest, highest, most_flow = cells.low * battery_kwh, cells.high * battery_kwh, cells.rate * battery_kwh
    level = lowest
    for k in range(slots):
        net = generation_kwh[k] - demand_kwh[k]
        wanted = net * cells.charge_efficiency if net > 0 else net / cells.discharge_efficiency
        level *= cells.keep
        flow = min(max(wanted, -most_flow, lowest - level), most_flow, highest - level)
        level += flow
        levels[k] = level
        rest = net - (flow / cells.charge_efficiency if flow > 0 else flow * cells.discharge_efficiency)
        if flow > wanted:
            imported[k] = max(-rest, 0.0)
        elif flow < wanted and rest > 0:
            # An inverter that can curtail does so above the limit, and whenever exporting would cost money.
            exported[k] = 0.0 if limit_kwh < inf and export_price[k] < 0 else min(rest, limit_kwh)
            curtailed[k] = rest - exported[k]
    return imported, exported, curtailed, levels


def controller_is_near_optimal(problem: Problem) -> bool:
    """At flat prices a lossless battery gains nothing by waiting, apart from what it leaks meanwhile."""
    return (
        problem.max_area_m2.size == 1
        and problem.cells.cycle_loss == 0
        and problem.export_limit_kwh == inf
        and all(series.has_flat_prices and series.import_price[0] >= 0 for series in problem.series)
    )


def controller_is_optimal(problem: Problem) -> bool:
    """Where export earns money, it pays to charge later, which leaks less, and to sell the last charge."""
    return all(series.export_price[0] <= 0 for series in problem.series)


def controller_cut(problem: Problem, series: Series, area_m2: Floats, battery_kwh: float) -> Cut:
    """As `exact_cut`, in a tenth of the time. Where export earns money, the cost is a close lower bound.

    That bound sells all generation and buys all demand at the export price, as if nothing leaked or was left over.
    What remains is the problem in which export earns nothing, and there the controller is optimal.
    """
    area, buy, sell = area_m2.item(), series.import_price.item(0), series.export_price.item(0)
    earned, total_yield = max(sell, 0.0), series.total_yield_kwh_m2.item()
    cost, per_area, per_battery = _cost_and_gradient(
        series.demand_kwh, series.yield_kwh_m2[0], area, battery_kwh, problem.cells, buy - earned, sell - earned
    )
    cost -= earned * (area * total_yield - series.total_demand_kwh)
    per_area -= earned * total_yield
    return Cut(cost, cost - per_area * area - per_battery * battery_kwh, np.array([per_area, per_battery]))


def most_left_out(problem: Problem, battery_kwh: float) -> float:
    """The most by which `controller_cut` can be too low: the worth of a full battery's leak, and of its last charge."""
    cells, slots = problem.cells, max(series.demand_kwh.size for series in problem.series)
    earned = max(float(series.export_price[0]) for series in problem.series)
    return earned * battery_kwh * cells.high * (1 + (1 - cells.keep) * slots)


@kernel
def _cost_and_gradient(
    demand_kwh: Floats, yield_kwh_m2: Floats, area_m2: float, battery_kwh: float, cells: Cells, buy: float, sell: float
) -> tuple[float, float, float]:
    """A lossless replay in which each quantity carries its derivatives by area (_a) and by capacity (_b)."""
    lowest, highest, most_flow = cells.low * battery_kwh, cells.high * battery_kwh, cells.rate * battery_kwh
    level, level_a, level_b = lowest, 0.0, cells.low
    cost = cost_a = cost_b = 0.0
    for k in range(demand_kwh.size):
        # The level if the battery took everything.
        free = cells.keep * level + (area_m2 * yield_kwh_m2[k] - demand_kwh[k])
        free_a, free_b = cells.keep * level_a + yield_kwh_m2[k], cells.keep * level_b
        ceiling, floor = cells.keep * level + most_flow, cells.keep * level - most_flow
        if free < lowest and floor < lowest:
            price, level, level_a, level_b = buy, lowest, 0.0, cells.low
        elif free > highest and ceiling > highest:
            price, level, level_a, level_b = sell, highest, 0.0, cells.high
        elif free < floor:
            price, level, level_a, level_b = buy, floor, cells.keep * level_a, free_b - cells.rate
        elif free > ceiling:
            price, level, level_a, level_b = sell, ceiling, cells.keep * level_a, free_b + cells.rate
        else:
            level, level_a, level_b = free, free_a, free_b
            continue
        cost += price * (level - free)
        cost_a += price * (level_a - free_a)
        cost_b += price * (level_b - free_b)
    return cost, cost_a, cost_b
