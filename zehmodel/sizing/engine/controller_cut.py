"""Costs and planes from the controller of eq. (2), where it is as good as least-cost operation."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from zehmodel.sizing.kernel import kernel, step
from zehmodel.sizing.lanes import LANES, handed_on, if_below, load, spread, total
from zehmodel.sizing.problem import Cells, Floats, Problem, Series
from zehmodel.sizing.roofs import Roofs, dot
from zehmodel.sizing.stretches import Stretches

from .master import as_point
from .operation import Cut

# What keeps the battery from taking a slot's whole surplus or deficit.
NOTHING, EMPTY, FULL, DISCHARGE_RATE, CHARGE_RATE = range(5)

Lanes = tuple[Any, Any, Any]  # of a quantity, and of its derivatives by area (_a) and by capacity (_b)


class Home(NamedTuple):
    stretches: Stretches
    cells: Cells
    buy: float
    sell: float
    total_demand_kwh: float
    total_yield_kwh_m2: float


def home_of(series: Series, cells: Cells) -> Home:
    prices = series.import_price.item(0), series.export_price.item(0)
    return Home(series.stretches, cells, *prices, series.total_demand_kwh, series.total_yield_kwh_m2.item())


def controller_is_near_optimal(problem: Problem) -> bool:
    """At flat prices a lossless battery gains nothing by waiting, apart from what it leaks meanwhile."""
    return (
        problem.cells.cycle_loss == 0
        and problem.export_limit_kwh == inf
        and all(series.has_flat_prices and series.less_fee.import_price[0] >= 0 for series in problem.series)
        and not any(series.charges.are_monthly for series in problem.series)
    )


def controller_is_optimal(problem: Problem) -> bool:
    """Where export earns money, it pays to charge later, which leaks less, and to sell the last charge."""
    return all(series.export_price[0] <= 0 for series in problem.series)


def controller_cut(problem: Problem, series: Series, roofs: Roofs, area_m2: Floats, battery_kwh: float) -> Cut:
    """As `exact_cut`, in a fraction of the time. Where export earns money, the cost is a close lower bound.

    That bound sells all generation and buys all demand at the export price, as if nothing leaked or was left over.
    What remains is the problem in which export earns nothing, and there the controller is optimal.
    """
    if area_m2.size == 1:  # two derivatives ride along in one pass, far faster than a price for every slot
        cost, constant, *gradient = home_cost(home_of(series, problem.cells), area_m2.item(), battery_kwh)
        return Cut(cost, constant, np.array(gradient))
    buy, sell = series.import_price.item(0), series.export_price.item(0)
    earned = max(sell, 0.0)
    setting = (battery_kwh, problem.cells, buy - earned, sell - earned)
    cost, price, per_battery = _cost_and_prices(series.demand_kwh, roofs.generation(area_m2), *setting)
    cost -= earned * (dot(area_m2, series.total_yield_kwh_m2) - series.total_demand_kwh)
    price += earned
    return Cut(cost, dot(series.demand_kwh, price), as_point(-roofs.worth(price), per_battery), price)


def most_left_out(problem: Problem, battery_kwh: float) -> float:
    """The most by which `controller_cut` can be too low: the worth of a full battery's leak, and of its last charge."""
    cells, slots = problem.cells, max(series.demand_kwh.size for series in problem.series)
    earned = max(float(series.export_price[0]) for series in problem.series)
    return problem.ageing.prices * earned * battery_kwh * cells.high * (1 + (1 - cells.keep) * slots)


@kernel
def home_cost(home: Home, area_m2: float, battery_kwh: float) -> tuple[float, float, float, float]:
    """The cost, and its plane: the constant, and the slopes by area and by capacity. The plane needs a battery.

    Each stretch starts where its lead leaves it. All are run again until each starts where the one before it ends.
    """
    cells, earned, rows = home.cells, max(home.sell, 0.0), len(home.stretches.demand_kwh)
    lowest, buy, sell = cells.low * battery_kwh, home.buy - earned, home.sell - earned
    start, first, stop = (spread(lowest), spread(0.0), spread(cells.low)), np.int64(0), np.int64(home.stretches.lead)
    for _ in range(1 + LANES):
        end, paid = _replay(home.stretches, first, stop, start, area_m2, battery_kwh, cells, buy, sell)
        if not first:
            start, first, stop = end, stop, np.int64(rows)
            continue
        used, start = start, (handed_on(lowest, end[0]), handed_on(0.0, end[1]), handed_on(cells.low, end[2]))
        off, off_a, off_b = start[0] - used[0], start[1] - used[1], start[2] - used[2]
        if not battery_kwh or total(off * off + off_a * off_a + off_b * off_b) == 0:
            break
    padded = home.stretches.padding * buy * (1 - cells.keep) * cells.low  # what an empty battery leaks meanwhile
    cost = total(paid[0]) - padded * battery_kwh - earned * (area_m2 * home.total_yield_kwh_m2 - home.total_demand_kwh)
    per_area, per_battery = total(paid[1]) - earned * home.total_yield_kwh_m2, total(paid[2]) - padded
    return cost, cost - per_area * area_m2 - per_battery * battery_kwh, per_area, per_battery


@step
def _replay(
    stretches: Stretches,
    first: np.int64,
    stop: np.int64,
    start: Lanes,
    area_m2: float,
    battery_kwh: float,
    cells: Cells,
    buy: float,
    sell: float,
) -> tuple[Lanes, Lanes]:
    """A lossless battery over those rows: its last levels, and what was paid."""
    lowest, highest, most_flow = cells.low * battery_kwh, cells.high * battery_kwh, cells.rate * battery_kwh
    level, level_a, level_b = start
    paid = paid_a = paid_b = spread(0.0)
    for at in range(first * LANES, stop * LANES, LANES):
        net_a = load(stretches.yield_kwh_m2, at)
        net = net_a * area_m2 - load(stretches.demand_kwh, at)
        flow = if_below(net, -most_flow, -most_flow, if_below(most_flow, net, most_flow, net))
        flow_a = if_below(net, -most_flow, 0.0, if_below(most_flow, net, 0.0, net_a))
        flow_b = if_below(net, -most_flow, -cells.rate, if_below(most_flow, net, cells.rate, 0.0))
        # The level if the battery took the whole flow, and then within its bounds.
        free, free_a, free_b = level * cells.keep + flow, level_a * cells.keep + flow_a, level_b * cells.keep + flow_b
        level = if_below(free, lowest, lowest, free)
        level = if_below(highest, level, highest, level)
        level_a = if_below(free, lowest, 0.0, if_below(highest, free, 0.0, free_a))
        level_b = if_below(free, lowest, cells.low, if_below(highest, free, cells.high, free_b))
        price = if_below(free, lowest, buy, if_below(net, -most_flow, buy, sell))
        paid = paid + price * ((level - free) + (flow - net))
        paid_a = paid_a + price * ((level_a - free_a) + (flow_a - net_a))
        paid_b = paid_b + price * ((level_b - free_b) + flow_b)
    return (level, level_a, level_b), (paid, paid_a, paid_b)


@kernel
def _cost_and_prices(
    demand_kwh: Floats, generation_kwh: Floats, battery_kwh: float, cells: Cells, buy: float, sell: float
) -> tuple[float, Floats, float]:
    """A lossless replay, then a pass backwards for the marginal costs: of demand in each slot, and of capacity."""
    lowest, highest, most_flow = cells.low * battery_kwh, cells.high * battery_kwh, cells.rate * battery_kwh
    limit = np.empty(demand_kwh.size, np.uint8)
    level, cost = lowest, 0.0
    for k in range(demand_kwh.size):
        free = cells.keep * level + (generation_kwh[k] - demand_kwh[k])
        ceiling, floor = cells.keep * level + most_flow, cells.keep * level - most_flow
        if free < max(lowest, floor):
            limit[k], level = (EMPTY, lowest) if floor < lowest else (DISCHARGE_RATE, floor)
            cost += buy * (level - free)
        elif free > min(highest, ceiling):
            limit[k], level = (FULL, highest) if ceiling > highest else (CHARGE_RATE, ceiling)
            cost += sell * (level - free)
        else:
            limit[k], level = NOTHING, free

    price = np.empty(demand_kwh.size)
    stored_worth = per_battery = 0.0
    for k in range(demand_kwh.size - 1, -1, -1):
        if limit[k] == NOTHING:
            price[k] = stored_worth
        else:
            price[k] = buy if limit[k] == EMPTY or limit[k] == DISCHARGE_RATE else sell
            if limit[k] == EMPTY or limit[k] == FULL:
                per_battery += (price[k] - stored_worth) * (cells.low if limit[k] == EMPTY else cells.high)
                stored_worth = price[k]
            else:
                per_battery -= abs(price[k] - stored_worth) * cells.rate
        stored_worth *= cells.keep
    return cost, price, per_battery - cells.low * stored_worth
