"""The least energy cost of given sizes: an exact dynamic programme over the charge level.

`flow` is energy into the cells; `draw` is what the battery takes from the house for it.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from zehmodel.sizing.charges import Ints
from zehmodel.sizing.kernel import kernel, step
from zehmodel.sizing.problem import Cells, Floats

from .curve import ONE, Span, drop_dearest, insert, is_cheapest, rescale, take_cheapest, take_gains
from .supply import Connection, Slot, Supply, grid_cost, grid_flow, price_above, supply_of

SEGMENTS_PER_SLOT = 5
# The columns of what `backward` gives for each month.
DEMAND_COST, PER_BATTERY, PER_LIMIT, PER_CAP, START_WORTH = range(5)


class Levies(NamedTuple):
    """A value per month: stand-ins for tiers and peak charges that keep the slots apart. See monthly.py."""

    edges: Ints  # each month's first slot, then the count of slots
    surcharge: Floats  # on every kWh imported
    cap_kwh: Floats
    over_cap: Floats  # on every kWh by which a slot's import exceeds the cap


class Site(NamedTuple):
    """All that the programme is given."""

    demand_kwh: Floats
    generation_kwh: Floats
    import_price: Floats
    export_price: Floats
    toll: Floats
    battery_kwh: float
    cells: Cells
    connection: Connection
    levies: Levies


@step
def _levied(levies: Levies, month: int) -> tuple[float, float, float]:
    return levies.surcharge[month], levies.cap_kwh[month], levies.over_cap[month]


@step
def _slots(levies: Levies, month: int) -> tuple[np.uint64, np.uint64]:
    return np.uint64(levies.edges[month]), np.uint64(levies.edges[month + 1])


@step
def _slot(site: Site, k: int, levied: tuple[float, float, float]) -> Slot:
    generation, (surcharge, cap_kwh, over_cap) = site.generation_kwh[k], levied
    spare = generation if site.connection.may_curtail else 0.0
    prices = site.export_price[k], site.import_price[k] + surcharge
    return Slot(generation - site.demand_kwh[k], spare, site.connection.export_limit_kwh, *prices, cap_kwh, over_cap)


@step
def _flow_of(draw_kwh: float, cells: Cells) -> float:
    return draw_kwh * (cells.charge_efficiency if draw_kwh > 0 else 1 / cells.discharge_efficiency)


@step
def _least_flow(slot: Slot, toll: float, most_flow: float, cells: Cells) -> tuple[float, float]:
    """The deepest discharge that the rate and the export limit allow, and the slot's cost with it."""
    draw = max(slot.net_kwh - slot.spare_kwh - slot.export_limit_kwh, -most_flow * cells.discharge_efficiency)
    flow = _flow_of(draw, cells)
    return flow, grid_cost(slot, grid_flow(slot, draw)) + max(toll * flow, 0.0)


@step
def _next_piece(supply: Supply, flow: float, most_flow: float, toll: float, cells: Cells) -> tuple[float, float]:
    """The slope of the slot's cost just above `flow`, and the flow up to which it holds. `supply` is in flows."""
    if flow < supply.first_end:
        price, end = supply.first, supply.first_end
    elif flow < supply.second_end:
        price, end = supply.second, supply.second_end
    elif flow < supply.third_end:
        price, end = supply.third, supply.third_end
    else:
        price, end = supply.last, inf
    if flow < 0:
        return price * cells.discharge_efficiency + min(toll, 0.0), min(end, 0.0)
    return price * (1 / cells.charge_efficiency) + max(toll, 0.0), min(end, most_flow)


@step
def _plain_pieces(slot: Slot, most_flow: float, toll: float, cells: Cells) -> tuple[float, float, float, float, float]:
    """Without a limit or a cap: three slopes and the flows between them, which are none and that of an idle grid."""
    idle = min(max(_flow_of(slot.net_kwh, cells), -most_flow), most_flow)
    out_of, into = cells.discharge_efficiency, 1 / cells.charge_efficiency
    middle = slot.sell * into + max(toll, 0.0) if idle > 0 else slot.buy * out_of + min(toll, 0.0)
    return slot.sell * out_of + min(toll, 0.0), min(idle, 0.0), middle, max(idle, 0.0), slot.buy * into + max(toll, 0.0)


@step
def _in_flows(supply: Supply, cells: Cells) -> Supply:
    first, first_end, second, second_end, third, third_end, last = supply
    return Supply(
        first, _flow_of(first_end, cells), second, _flow_of(second_end, cells), third, _flow_of(third_end, cells), last
    )


@kernel
def forward(site: Site, flows: Floats) -> tuple[float, Floats, Floats]:
    """Returns the least cost, and per slot the slopes where the levels were cut off below and above.

    After each slot, the levels from `left` to `right` can be reached and are allowed; `cost` is the least cost of
    `left`, and the segments add that of each higher level. The cost is infinite if the export limit cannot be held.
    `flows` is empty, or receives the flows of one schedule of least cost.
    """
    slots, cells, levies = site.demand_kwh.size, site.cells, site.levies
    lowest, highest = cells.low * site.battery_kwh, cells.high * site.battery_kwh
    most_flow = cells.rate * site.battery_kwh
    slope_below, slope_above = np.empty(slots), np.empty(slots)
    segments, middle = np.empty((2 * SEGMENTS_PER_SLOT * slots + 2, 4)), np.uint64(SEGMENTS_PER_SLOT * slots + 1)
    span, scale, left, right, cost = Span(middle, middle), 1.0, lowest, lowest, 0.0
    for month in range(levies.surcharge.size):
        levied = _levied(levies, month)
        is_plain = levied[1] == inf and site.connection.export_limit_kwh == inf
        for k in range(*_slots(levies, month)):
            # Leak: every level shrinks by the same share.
            if scale < 1e-100:
                rescale(segments, span, scale)
                scale = 1.0
            scale *= cells.keep
            unscale = 1 / scale

            # Start from the slot's least flow, which moves the low end of the curve.
            slot, toll = _slot(site, k, levied), site.toll[k]
            if is_plain:
                flow, grid = -most_flow, -most_flow * cells.discharge_efficiency - slot.net_kwh
                least_cost = (slot.buy if grid > 0 else slot.sell) * grid + max(toll * flow, 0.0)
            else:
                flow, least_cost = _least_flow(slot, toll, most_flow, cells)
            left, right = cells.keep * left + flow, cells.keep * right + most_flow
            if flow > most_flow or left > highest:
                return inf, slope_below, slope_above

            # Mostly the first piece is the cheapest of all and ends below the lowest level, so it is taken at once.
            if is_plain:
                slope, end, middle_slope, middle_end, last_slope = _plain_pieces(slot, most_flow, toll, cells)
            else:
                supply = _in_flows(supply_of(slot), cells)
                slope, end = _next_piece(supply, flow, most_flow, toll, cells)
            if flow < most_flow and left + (end - flow) < lowest and is_cheapest(segments, span, slope * scale):
                left, least_cost, flow = left + (end - flow), least_cost + slope * (end - flow), end
            if flows.size:
                flows[k] = flow

            # Merge in all higher flows. Sorted by slope, each level is reached in the cheapest way.
            if is_plain:
                if flow < end:
                    span = insert(segments, span, slope * scale, (end - flow) * unscale, k, scale)
                if end < middle_end:
                    span = insert(segments, span, middle_slope * scale, (middle_end - end) * unscale, k, scale)
                if middle_end < most_flow:
                    span = insert(segments, span, last_slope * scale, (most_flow - middle_end) * unscale, k, scale)
            else:
                while flow < most_flow:
                    slope, end = _next_piece(supply, flow, most_flow, toll, cells)
                    span = insert(segments, span, slope * scale, (end - flow) * unscale, k, scale)
                    flow = end

            # Trim to the levels that the battery allows.
            span, lift_cost, below = take_cheapest(segments, span, (lowest - left) * unscale, flows)
            span, above = drop_dearest(segments, span, (right - highest) * unscale)
            slope_below[k], slope_above[k] = below * unscale, above * unscale
            left, right, cost = max(left, lowest), min(right, highest), cost + (least_cost + lift_cost)
    return cost + take_gains(segments, span, flows), slope_below, slope_above


@kernel
def follow(site: Site, flows: Floats) -> Floats:
    """Import less export in each slot, with these flows."""
    cells, grid_kwh = site.cells, np.empty(flows.size)
    for month in range(site.levies.surcharge.size):
        levied = _levied(site.levies, month)
        for k in range(*_slots(site.levies, month)):
            draw = flows[k] * (1 / cells.charge_efficiency if flows[k] > 0 else cells.discharge_efficiency)
            grid_kwh[k] = grid_flow(_slot(site, k, levied), draw)
    return grid_kwh


@kernel
def levels_of(flows: Floats, battery_kwh: float, cells: Cells) -> Floats:
    """After each slot. The bounds only catch rounding."""
    levels, level = np.empty(flows.size), cells.low * battery_kwh
    for k in range(flows.size):
        levels[k] = level = min(max(cells.keep * level + flows[k], cells.low * battery_kwh), cells.high * battery_kwh)
    return levels


@step
def _carry_back(
    carried: float, start: np.uint64, stop: np.uint64, below: Floats, above: Floats, worths: Floats, cells: Cells
) -> tuple[float, float]:
    """Fills in `worths`: a stored kWh is worth what it will be next, unless the battery is empty or full in between.

    Returns the worth carried on to the slots before, and the marginal cost of capacity that these jumps add up to.
    """
    per_battery, k = 0.0, stop
    while k > start:
        k -= ONE
        worths[k] = worth = min(max(carried, below[k]), above[k])
        per_battery += (worth - carried) * (cells.low if worth > carried else cells.high)
        carried = cells.keep * worth
    return carried, per_battery


@step
def _clear(slot: Slot, outlet_kwh: float, toll: float, worth: float, site: Site) -> tuple[float, float, float]:
    """The slot's price, where its supply meets the battery's: full discharge, idle, full charge.

    Also gives the worth of a kWh more of outlet for the battery, and of a kWh more of rate.
    """
    cells, supply = site.cells, supply_of(slot)
    into, out_of, most_flow = cells.charge_efficiency, cells.discharge_efficiency, cells.rate * site.battery_kwh
    least, most = -min(most_flow * out_of, outlet_kwh), most_flow * (1 / into)
    charges_below, discharges_above = (worth - max(toll, 0.0)) * into, (worth - min(toll, 0.0)) * (1 / out_of)
    # Without curtailment, a cap on export forces this draw at any price.
    forced = -inf if site.connection.may_curtail else slot.net_kwh - slot.export_limit_kwh
    price = min(charges_below, price_above(supply, most))
    price = min(discharges_above, price if forced > 0 else max(price_above(supply, 0.0), price))
    price = price if forced > least else max(price_above(supply, least), price)
    discharge_gain = max(price - discharges_above, 0.0)
    outlet_worth = discharge_gain if least == -outlet_kwh else 0.0
    return price, outlet_worth, max(charges_below - price, 0.0) * (1 / into) + (discharge_gain - outlet_worth) * out_of


@kernel
def backward(site: Site, slope_below: Floats, slope_above: Floats) -> tuple[Floats, Floats, Floats]:
    """Marginal costs: of demand and (negated) of generation in each slot, and a row of others for each month.

    They solve the dual LP, so the bound that they give is tight at these sizes and holds at all others. Each month's
    part of it also holds alone, given the levels at its ends: START_WORTH is what a kWh stored before it saves.
    """
    slots, cells, levies = site.demand_kwh.size, site.cells, site.levies
    stored_worth, demand_price, generation_price = np.empty(slots), np.empty(slots), np.empty(slots)
    months, carried = np.empty((levies.surcharge.size, 5)), 0.0
    for month in range(len(months) - 1, -1, -1):
        levied, (start, stop) = _levied(levies, month), _slots(levies, month)
        carried, per_battery = _carry_back(carried, start, stop, slope_below, slope_above, stored_worth, cells)
        demand_cost = per_limit = per_cap = 0.0
        for k in range(start, stop):
            slot, demand = _slot(site, k, levied), site.demand_kwh[k]
            outlet = demand + slot.export_limit_kwh
            price, outlet_worth, rate_worth = _clear(slot, outlet, site.toll[k], stored_worth[k], site)
            demand_price[k] = price - outlet_worth
            generation_price[k] = max(price, 0.0) if site.connection.may_curtail else price
            demand_cost += demand * (price - outlet_worth)
            per_battery -= cells.rate * rate_worth
            per_limit -= max(slot.sell - price, 0.0) + outlet_worth
            per_cap -= max(price - slot.buy, 0.0)
        months[month, DEMAND_COST], months[month, PER_BATTERY] = demand_cost, per_battery
        months[month, PER_LIMIT], months[month, PER_CAP], months[month, START_WORTH] = per_limit, per_cap, carried
    months[0, PER_BATTERY] -= cells.low * carried
    return demand_price, generation_price, months
