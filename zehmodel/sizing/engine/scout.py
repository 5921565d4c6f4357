"""Cutting planes over a home's estimated cost (layers.py), wholly inside a kernel.

It only proposes points. The programme then costs them, and every proof rests on the programme's planes alone.
"""

from math import inf

import numpy as np

from zehmodel.sizing.kernel import kernel
from zehmodel.sizing.problem import Ageing, Floats, Problem

from .controller_cut import controller_is_near_optimal
from .layers import Layers, layered_cost, layers_of
from .master import Box, Master
from .simplex import solve_lp

MOST_PLANES = 200
# The columns of a plane: its row in the master's first three variables, its least, its point and that point's cost.
LEAST, AREA, BATTERY, COST = range(3, 7)
# A stronger leak makes the estimate too rough to be of use.
LEAST_KEEP = 0.9995


class Scout:
    def __init__(self, problem: Problem, master: Master, layers: Layers) -> None:
        self._problem, self._layers, self._prices = problem, layers, master.prices[:3].copy()
        self._owned_cost = float(self._prices[:2] @ master.box.lower[:2])
        # Row 0 is the budget.
        self._planes, self._count = np.zeros((MOST_PLANES, 7)), 1

    def cost(self, point: Floats) -> float:
        """Leaving out all that does not depend on the sizes. The point's plane is kept."""
        sizes = point.tolist()
        for *known, cost in self._planes[self._count - 1 : 0 : -1, AREA:].tolist():
            if known == sizes:
                return float(cost) - self._owned_cost
        row = min(self._count, MOST_PLANES - 1)
        _add_plane(self._planes[row], self._layers, self._problem.ageing, self._prices, point[0], point[1])
        self._count = row + 1
        return float(self._planes[row, COST]) - self._owned_cost

    def lowest(self, box: Box, zeh_required: bool, guess: Floats, gap: float) -> tuple[Floats, list[Floats]]:
        """The cheapest point, and those whose planes hold it up."""
        if self._count == 1:
            self.cost(guess)
        # A first search learns the size of the cost, which the gap is a share of.
        tolerance = self._problem.cost_scale
        for _ in range(2):
            x, duals = self._search(self._prices, box, zeh_required, inf, tolerance)
            tolerance = gap * max(abs(float(self._prices @ x) - self._owned_cost), self._problem.cost_scale)
        return x[:2], [self._planes[row, AREA:COST].copy() for row in np.flatnonzero(duals)]

    def furthest(self, objective: Floats, box: Box, zeh_required: bool, budget: float, tolerance: float) -> Floats:
        return self._search(objective[:3], box, zeh_required, budget + self._owned_cost, tolerance)[0][:2]

    def _search(
        self, objective: Floats, box: Box, zeh_required: bool, budget: float, tolerance: float
    ) -> tuple[Floats, Floats]:
        lower, upper = box.lower[:3].copy(), box.upper[:3]
        yields, needed_kwh = self._problem.zeh_rows[0]
        if zeh_required and needed_kwh:
            lower[0] = min(max(lower[0], needed_kwh / yields[0]), upper[0])
        self._planes[0, : LEAST + 1] = (*-self._prices, -budget) if budget < inf else 0.0
        setting = self._layers, self._problem.ageing, self._prices
        self._count, x, duals = _search(self._planes, self._count, *setting, objective, lower, upper, tolerance)
        return x, duals


def scout_for(problem: Problem, master: Master, tolls_follow_surplus: bool = False) -> Scout | None:
    """None where the estimate does not hold, or the controller is faster still."""
    series, charges = problem.series[0], problem.series[0].charges
    if (
        len(problem.series) * problem.max_area_m2.size > 1
        or problem.export_limit_kwh < inf
        or problem.cells.keep < LEAST_KEEP
        or charges.are_monthly
        or charges.min_energy_bill > -inf
        or controller_is_near_optimal(problem)
    ):
        return None
    layers = layers_of(series, problem.cells, tolls_follow_surplus)
    return layers and Scout(problem, master, layers)


@kernel
def _add_plane(plane: Floats, layers: Layers, ageing: Ageing, prices: Floats, area: float, battery: float) -> None:
    # With no battery at all, any worth of storage fits; a trace of one gives the plane that says most.
    worn_area, worn_battery = ageing.pv * area, max(ageing.battery * battery, 1e-9)
    bill, per_area, per_battery = layered_cost(layers, worn_area, worn_battery)
    plane[0], plane[1], plane[2] = (
        -ageing.prices * ageing.pv * per_area,
        -ageing.prices * ageing.battery * per_battery,
        1,
    )
    plane[LEAST] = ageing.prices * (bill - per_area * worn_area - per_battery * worn_battery)
    plane[AREA], plane[BATTERY] = area, battery
    plane[COST] = prices[0] * area + prices[1] * battery + ageing.prices * bill


@kernel
def _search(
    planes: Floats,
    count: int,
    layers: Layers,
    ageing: Ageing,
    prices: Floats,
    objective: Floats,
    lower: Floats,
    upper: Floats,
    tolerance: float,
) -> tuple[int, Floats, Floats]:
    """Adds planes until they know the cost of their best point within `tolerance`. Gives the count, point, duals."""
    while True:
        x, duals = solve_lp(objective, planes[:count, :LEAST].copy(), planes[:count, LEAST].copy(), lower, upper)
        if count == MOST_PLANES:
            return count, x, duals
        _add_plane(planes[count], layers, ageing, prices, x[0], x[1])
        count += 1
        if planes[count - 1, COST] - (prices[0] * x[0] + prices[1] * x[1] + x[2]) <= tolerance:
            return count, x, duals
