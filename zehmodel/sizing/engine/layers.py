"""A close estimate of a home's energy cost under a tariff with few prices, in a sixth of the programme's time.

Cut the worth of a stored kWh into layers, at every price at which the battery could charge or discharge. Within a
layer the best rule is plain: charge wherever energy is cheaper than that worth, and discharge wherever it is dearer.
The cost is the sum of what the layers' batteries lack when empty, or spill when full, each times its thickness.
Without a leak that is exact. With one, each layer may time its charging apart, and the sum is a little too low.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zehmodel.sizing.charges import Ints
from zehmodel.sizing.kernel import kernel
from zehmodel.sizing.lanes import LANES, if_below, load, times_plus, total
from zehmodel.sizing.problem import Cells, Floats, Series

# With more, the programme is as fast.
MOST_PRICE_PAIRS, MOST_LAYERS = 8, 24


class Layers(NamedTuple):
    """A slot's row in the tables is `rows[k]`, plus 1 if it has a surplus, plus 2 if the rate cannot match it."""

    demand_kwh: Floats
    yield_kwh_m2: Floats
    cells: Cells
    rows: NDArray[np.uint8]
    # By row and layer: the flow, per kWh of generation less demand and per kWh of capacity.
    by_net: Floats
    by_battery: Floats
    # By row, in the same two parts: the slot's least cost if the level did not matter.
    alone_by_net: Floats
    alone_by_battery: Floats
    # By layer: the cost of a kWh lacking, and (below zero) of a kWh spilt.
    lacking: Floats
    spilt: Floats


def layers_of(series: Series, cells: Cells, tolls_follow_surplus: bool) -> Layers | None:
    """None where there are too many prices."""
    rows, first_slots = _price_pairs(series.import_price, series.export_price, series.toll)
    if first_slots.size > MOST_PRICE_PAIRS:
        return None
    # Eight rows for each pair of prices: four with a toll on discharging, and four with one on charging.
    slot = np.repeat(first_slots, 8)[:, None]
    buy, sell, row = series.import_price[slot], series.export_price[slot], np.arange(slot.size)[:, None]
    surplus, beyond_rate = row % 2 == 1, row % 4 > 1
    toll = np.abs(series.toll[slot]) * np.where(~surplus if tolls_follow_surplus else row % 8 > 3, 1.0, -1.0)
    # A slot's cost has three slopes in its flow. The middle one lies between no flow and an idle grid.
    low = sell * cells.discharge_efficiency + np.minimum(toll, 0.0)
    high = buy / cells.charge_efficiency + np.maximum(toll, 0.0)
    stores = sell / cells.charge_efficiency + np.maximum(toll, 0.0)
    holds = buy * cells.discharge_efficiency + np.minimum(toll, 0.0)
    middle = np.where(surplus, stores, holds)
    edges = np.unique(np.concatenate([low, middle, high, [[0.0]]]))
    if edges.size > MOST_LAYERS + 1:
        return None
    edges = np.append(edges, np.full(-(edges.size - 1) % LANES, edges[-1]))
    worth, thickness = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    lacking, spilt = thickness * (worth > 0), -thickness * (worth < 0)
    trades = 1.0 * (worth > high) - (worth < low)
    idles_grid = (trades == 0) & ((worth > middle) == surplus)
    by_net = (idles_grid & ~beyond_rate) * np.where(surplus, cells.charge_efficiency, 1 / cells.discharge_efficiency)
    by_battery = cells.rate * (trades + (idles_grid & beyond_rate) * np.where(surplus, 1.0, -1.0))
    alone_by_net = (by_net * np.where(surplus, spilt, lacking)).sum(axis=1) - np.where(surplus, sell, buy)[:, 0]
    alone_by_battery = (by_battery * np.where(by_battery > 0, spilt, lacking)).sum(axis=1)
    tables = by_net, by_battery, alone_by_net, alone_by_battery, lacking, spilt
    return Layers(series.demand_kwh, series.yield_kwh_m2[0], cells, rows, *tables)


@kernel
def _price_pairs(import_price: Floats, export_price: Floats, toll: Floats) -> tuple[NDArray[np.uint8], Ints]:
    """Each slot's first row, and the first slot of each pair of prices. It stops at one pair too many."""
    rows, first_slots = np.empty(toll.size, np.uint8), np.empty(MOST_PRICE_PAIRS + 1, np.int64)
    count = pair = 0
    for k in range(toll.size):
        if not k or import_price[k] != import_price[k - 1] or export_price[k] != export_price[k - 1]:
            first_slots[count], pair = k, 0
            while (
                import_price[first_slots[pair]] != import_price[k] or export_price[first_slots[pair]] != export_price[k]
            ):
                pair += 1
            count = max(count, pair + 1)
            if count == first_slots.size:
                break
        rows[k] = 8 * pair + 4 * (toll[k] > 0)
    return rows, first_slots[:count]


@kernel
def layered_cost(layers: Layers, area_m2: float, battery_kwh: float) -> tuple[float, float, float]:
    """The cost, and its derivatives by area (_a) and by capacity (_b), which every quantity carries along."""
    cells, count = layers.cells, layers.lacking.size
    lowest, highest, most_flow = cells.low * battery_kwh, cells.high * battery_kwh, cells.rate * battery_kwh
    most_surplus, most_deficit = most_flow / cells.charge_efficiency, most_flow * cells.discharge_efficiency
    # A loop of its own, since this one vectorises.
    rows = np.empty(layers.rows.size, np.uint8)
    for k in range(rows.size):
        net = area_m2 * layers.yield_kwh_m2[k] - layers.demand_kwh[k]
        rows[k] = layers.rows[k] + (net > 0) + 2 * ((net > most_surplus) | (net < -most_deficit))
    cost = cost_a = cost_b = 0.0
    for first in range(0, count, LANES):
        lacking, spilt = load(layers.lacking, first), load(layers.spilt, first)
        paid = paid_a = paid_b = level_a = lacking * 0.0
        level, level_b = level_a + lowest, level_a + cells.low
        for k in range(rows.size):
            row, net = np.uint64(rows[k]), area_m2 * layers.yield_kwh_m2[k] - layers.demand_kwh[k]
            place = row * np.uint64(count) + np.uint64(first)
            by_net, by_battery = load(layers.by_net, place), load(layers.by_battery, place)
            # The levels if the batteries took everything, and then within their bounds.
            free = level * cells.keep + times_plus(by_net, net, by_battery * battery_kwh)
            free_a = times_plus(level_a, cells.keep, by_net * layers.yield_kwh_m2[k])
            free_b = level_b * cells.keep + by_battery
            level = if_below(free, lowest, lowest, free)
            level = if_below(highest, level, highest, level)
            level_a = if_below(free, lowest, 0.0, if_below(highest, free, 0.0, free_a))
            level_b = if_below(free, lowest, cells.low, if_below(highest, free, cells.high, free_b))
            price = if_below(free, lowest, lacking, spilt)
            paid = paid + price * (level - free)
            paid_a = paid_a + price * (level_a - free_a)
            paid_b = paid_b + price * (level_b - free_b)
            if not first:
                cost += layers.alone_by_net[row] * net
                cost_a += layers.alone_by_net[row] * layers.yield_kwh_m2[k]
                cost_b += layers.alone_by_battery[row]
        if not first:
            cost += cost_b * battery_kwh
        cost, cost_a, cost_b = cost + total(paid), cost_a + total(paid_a), cost_b + total(paid_b)
    return cost, cost_a, cost_b
