"""From areas to generation, and from prices to each roof's worth: the only work that grows with a community."""

from typing import NamedTuple

import numpy as np

from .charges import Floats, Ints
from .kernel import kernel
from .lanes import LANES, load, spread, store, total


class Sun(NamedTuple):
    """What one reading of the yields tells."""

    total_kwh_m2: Floats  # per roof
    lit_blocks: Ints  # the first slots of those whole blocks of LANES slots in which any roof yields


class Roofs:
    """Successive evaluations differ in few roofs and few slots, so each product is an update of the last one."""

    def __init__(self, yield_kwh_m2: Floats, sun: Sun) -> None:
        self._yield_kwh_m2, self._lit_blocks = yield_kwh_m2, sun.lit_blocks
        roofs, slots = yield_kwh_m2.shape
        self._area_m2, self._worth = np.zeros(roofs), np.zeros(roofs)
        self._generation_kwh = self._price = np.zeros(slots if roofs > 1 else 0)

    def generation(self, area_m2: Floats) -> Floats:
        """In each slot."""
        if area_m2.size == 1 or np.count_nonzero(area_m2) <= np.count_nonzero(area_m2 - self._area_m2):
            self._generation_kwh = generation(self._yield_kwh_m2, area_m2)
        else:
            self._generation_kwh = self._generation_kwh + generation(self._yield_kwh_m2, area_m2 - self._area_m2)
        self._area_m2 = area_m2
        return self._generation_kwh

    def worth(self, price: Floats) -> Floats:
        """Of a m2 on each roof, at a price per slot."""
        if self._worth.size == 1:
            return np.array([dot(self._yield_kwh_m2[0], price)])
        self._worth = self._worth + _added_worth(self._yield_kwh_m2, self._lit_blocks, price, self._price)
        self._price = price
        return self._worth


def sun_of(yield_kwh_m2: Floats) -> Sun:
    total_kwh_m2, by_block = _totals(yield_kwh_m2)
    return Sun(total_kwh_m2, LANES * np.flatnonzero(by_block))


@kernel
def generation(yield_kwh_m2: Floats, area_m2: Floats) -> Floats:
    total_kwh = np.zeros(yield_kwh_m2.shape[1])
    for roof in range(area_m2.size):
        area, yields = area_m2[roof], yield_kwh_m2[roof]
        if area:
            for k in range(total_kwh.size):
                total_kwh[k] += area * yields[k]
    return total_kwh


@kernel
def dot(left: Floats, right: Floats) -> float:
    """BLAS would start threads of its own inside ours."""
    result = 0.0
    for k in range(left.size):
        result += left[k] * right[k]
    return result


@kernel
def monthly_worth(yield_kwh_m2: Floats, price: Floats, edges: Ints) -> Floats:
    """Of a m2, with a row per month and a column per roof."""
    worth = np.empty((edges.size - 1, len(yield_kwh_m2)))
    for roof in range(len(yield_kwh_m2)):
        for month in range(len(worth)):
            start, stop = edges[month], edges[month + 1]
            worth[month, roof] = dot(yield_kwh_m2[roof, start:stop], price[start:stop])
    return worth


@kernel
def draw_fees(demand_kwh: Floats, yield_kwh_m2: Floats, fee: Floats, area_m2: Floats) -> tuple[Floats, Floats]:
    """Per home: sum(fee * max(demand - area*yield, 0)), and its slope in the area."""
    fees, slopes = np.empty(area_m2.size), np.empty(area_m2.size)
    for roof in range(area_m2.size):
        demand, yields, area = demand_kwh[roof], yield_kwh_m2[roof], area_m2[roof]
        paid = slope = 0.0
        for k in range(fee.size):
            drawn = demand[k] - area * yields[k]
            price = fee[k] * (drawn > 0)
            paid += price * drawn
            slope -= price * yields[k]
        fees[roof], slopes[roof] = paid, slope
    return fees, slopes


@kernel
def _totals(yield_kwh_m2: Floats) -> tuple[Floats, Floats]:
    """By roof, and by whole block of slots."""
    roofs, slots = yield_kwh_m2.shape
    by_roof, by_slot, by_block = np.empty(roofs), np.zeros(slots), np.empty(slots // LANES)
    for roof in range(roofs):
        yields, kwh = yield_kwh_m2[roof], 0.0
        for k in range(slots):
            kwh += yields[k]
            by_slot[k] += yields[k]
        by_roof[roof] = kwh
    for block in range(by_block.size):
        by_block[block] = total(load(by_slot, block * LANES))
    return by_roof, by_block


@kernel
def _added_worth(yield_kwh_m2: Floats, lit_blocks: Ints, price: Floats, last_price: Floats) -> Floats:
    """Reading the yields takes all the time, so it reads only the lit blocks in which a price has changed."""
    roofs, slots = yield_kwh_m2.shape
    blocks, changes, count = np.empty(lit_blocks.size, np.int64), np.empty(lit_blocks.size * LANES), 0
    for start in lit_blocks:
        change = load(price, start) - load(last_price, start)
        blocks[count] = start
        store(changes, count * LANES, change)
        count += total(change * change) > 0
    added = np.empty(roofs)
    # Four roofs at once keep more reads under way.
    for a in range(0, roofs, 4):
        b, c, d = min(a + 1, roofs - 1), min(a + 2, roofs - 1), min(a + 3, roofs - 1)
        on_a = on_b = on_c = on_d = spread(0.0)
        for i in range(count):
            start, change = blocks[i], load(changes, i * LANES)
            on_a = on_a + change * load(yield_kwh_m2, a * slots + start)
            on_b = on_b + change * load(yield_kwh_m2, b * slots + start)
            on_c = on_c + change * load(yield_kwh_m2, c * slots + start)
            on_d = on_d + change * load(yield_kwh_m2, d * slots + start)
        added[a], added[b], added[c], added[d] = total(on_a), total(on_b), total(on_c), total(on_d)
    for k in range(slots - slots % LANES, slots):
        for roof in range(roofs):
            added[roof] += yield_kwh_m2[roof, k] * (price[k] - last_price[k])
    return added
