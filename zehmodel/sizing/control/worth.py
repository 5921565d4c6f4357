"""What a stored kWh is worth, by level, and the flow that follows from it.

A curve holds the worth in each of LEVELS equal steps from the lowest level to the highest, and never rises.
`flow` is energy into the cells.
"""

from math import floor, inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from zehmodel.sizing.kernel import kernel, step
from zehmodel.sizing.lanes import SINGLE_LANES, count_above, if_below, load, spread, store
from zehmodel.sizing.problem import SLOTS_PER_DAY, Cells, Floats

LEVELS = SINGLE_LANES
# A curve is kept between two margins of its own length, so that it can be read at an offset.
PADDED = 3 * LEVELS + 1

Curves = NDArray[np.float32]
Five = tuple[float, float, float, float, float]


class Site(NamedTuple):
    battery_kwh: float
    cells: Cells
    export_limit_kwh: float
    import_cap_kwh: float  # per slot
    above_cap_price: float  # on top of the import price


@step
def flow_prices(net_kwh: float, buy: float, sell: float, site: Site) -> tuple[Five, Five]:
    """What a kWh of flow costs, from full discharge to full charge: five flows, and the price up to each.

    The battery's draw displaces curtailment, then export, then comes from the grid, and last from above the cap.
    Zero splits one of these four in two, since losses fall differently on its sides.
    """
    into, out_of = site.cells.charge_efficiency, site.cells.discharge_efficiency
    most = site.cells.rate * site.battery_kwh
    if site.export_limit_kwh < inf:
        sell = max(sell, 0.0)
    p1, p2, p3, p4 = min(sell, 0.0), sell, max(buy, sell), max(buy, sell) + site.above_cap_price

    def flow(draw_kwh: float) -> float:
        return min(max(draw_kwh * (into if draw_kwh > 0 else 1 / out_of), -most), most)

    def out(price: float) -> float:
        return price * out_of if price > 0 else price  # Never pay to burn energy in losses.

    def on(price: float) -> float:
        return price / into if price > 0 else price

    f1, f2, f3 = flow(net_kwh - site.export_limit_kwh), flow(net_kwh), flow(net_kwh + site.import_cap_kwh)
    if f1 > 0:
        return (0.0, f1, f2, f3, most), (out(p1), on(p1), on(p2), on(p3), on(p4))
    if f2 > 0:
        return (f1, 0.0, f2, f3, most), (out(p1), out(p2), on(p2), on(p3), on(p4))
    if f3 > 0:
        return (f1, f2, 0.0, f3, most), (out(p1), out(p2), out(p3), on(p3), on(p4))
    return (f1, f2, f3, 0.0, most), (out(p1), out(p2), out(p3), out(p4), on(p4))


@kernel
def blend_in(worth: Curves, share: float, last: Curves, day_kwh: Floats, buy: Floats, sell: Floats, site: Site) -> None:
    """Moves each slot's curve in `worth` by `share` towards what it would be if the net of `day_kwh` came again.

    Works back from the curve `last`. A kWh whose worth lies between two of a slot's prices stands where the flow at
    that price leaves it. So each such band of the curve moves by its flow, and the bands add up again.
    """
    steps_per_kwh = LEVELS / ((site.cells.high - site.cells.low) * site.battery_kwh)
    padded, curve = np.full(PADDED, -inf, np.float32), load(last, 0)
    padded[:LEVELS] = inf
    for slot in range(len(worth) - 1, -1, -1):
        blended = load(worth, slot * LEVELS)
        store(worth, slot * LEVELS, blended + (curve - blended) * share)
        store(padded, LEVELS, curve)
        curve = spread(np.float32(0.0))
        flows, prices = flow_prices(day_kwh[slot % SLOTS_PER_DAY], buy[slot], sell[slot], site)
        flow, least, base = -flows[4], np.float32(-inf), np.float32(0.0)
        for band in range(6):
            if band < 5 and flows[band] == flow:
                continue
            most = np.float32(prices[band] if band < 5 else inf)
            steps = min(max(flow * steps_per_kwh, -LEVELS), LEVELS)
            start = LEVELS + floor(steps)
            lower, upper = _within(load(padded, start), least, most), _within(load(padded, start + 1), least, most)
            curve = curve + (lower + (upper - lower) * (steps - floor(steps)) - base)
            flow, least, base = flows[min(band, 4)], most, most


@step
def _within(curve: Any, least: np.float32, most: np.float32) -> Any:
    curve = if_below(curve, least, least, curve)
    return if_below(most, curve, most, curve)


@step
def best_flow(worth: Curves, slot: int, level_kwh: float, flows: Five, prices: Five, site: Site) -> float:
    """Charges while a kWh is worth more than it costs, and discharges while it is worth less."""
    lowest, highest = site.cells.low * site.battery_kwh, site.cells.high * site.battery_kwh
    flow = -flows[4]
    for band in range(5):
        if flows[band] <= flow:
            continue
        above = count_above(load(worth, slot * LEVELS), prices[band])
        steps = float(above)
        if above and above < LEVELS:
            fall = max(worth[slot, above - 1] - worth[slot, above], 1e-12)
            steps += min(max((worth[slot, above - 1] - prices[band]) / fall, 0.0), 1.0) - 0.5
        flow = max(flow, min(flows[band], lowest + (highest - lowest) * steps / LEVELS - level_kwh))
        if flow < flows[band]:
            break
    return flow
