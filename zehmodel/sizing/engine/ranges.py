"""How far the sizes can move before the cost rises by 1%."""

from math import inf
from typing import NamedTuple

import numpy as np

from zehmodel.sizing.problem import Floats

from .branching import branch_and_bound
from .controller_cut import most_left_out
from .decomposition import ROUGHNESS
from .master import Box, as_point
from .run_ahead import Aim
from .solution import Solution

ALLOWANCE = 0.01
# The ends of a range may cost this much more again, as a share of the allowance.
PRECISION = 0.01
# The far faster controller stands in if it can understate a cost by no more than this share of the allowance.
GUIDE_ERROR = 0.1
SCOUTED_TRIES = 2
# The most m2 or kWh by which breaking ties can move an end.
TIE_BREAK_UNITS = 1e-4
# Under fixed costs, a community's end is taken once it is within this share of the furthest, or after so many boxes.
NEAR_ENOUGH, MOST_BOXES = 0.005, 60


class Ranges(NamedTuple):
    pv_area_low_m2: float
    pv_area_high_m2: float
    battery_low_kwh: float
    battery_high_kwh: float


def near_optimal_ranges(solution: Solution) -> Ranges:
    """Each end lets the other size adapt, so two ends together can cost more than the allowance."""
    design, guide = solution.design, solution.search.guide
    allowance = ALLOWANCE * max(abs(design.total_cost), solution.search.problem.cost_scale)
    if guide and guide.cuts and most_left_out(guide.problem, design.battery_kwh) <= GUIDE_ERROR * allowance:
        solution = solution._replace(search=guide)
    master = solution.search.master
    area, battery = np.zeros((2, master.prices.size))
    area[: design.roof_area_m2.size] = battery[design.roof_area_m2.size] = 1.0
    least_area, most_area, least_battery, most_battery = (
        _End(solution, direction, allowance).find() for direction in (area, -area, battery, -battery)
    )
    return Ranges(least_area, -most_area, least_battery, -most_battery)


class _End:
    """The least of direction @ sizes that the allowance pays for."""

    def __init__(self, solution: Solution, direction: Floats, allowance: float) -> None:
        self._zeh_required, design, self._search = solution
        self._master, self._direction, self._allowance = self._search.master, direction, allowance
        self._budget, self._start = design.total_cost + allowance, as_point(design.roof_area_m2, design.battery_kwh)
        self._found = float(direction[: self._start.size] @ self._start)
        self._own_box = self._master.box_of(self._start)
        # A trace of the cost breaks ties. Without it the sizes that are not being pushed jump from bound to bound.
        self._objective = direction + TIE_BREAK_UNITS / allowance * self._master.prices

    def find(self) -> float:
        if not self._search.cuts:  # as after the other engine
            self._search.evaluate(self._start)
        if not self._scout():
            self._push(self._own_box)
        if self._master.switches.size:
            branch_and_bound(self._master, self._push_others, self._is_enough)
        return self._found

    def _scout(self) -> bool:
        """A scout's end stands if the true cost there is above its estimate by just what was allowed for."""
        if (scout := self._search.scout) is None:
            return False
        tolerance = PRECISION * self._allowance / 3
        at_start = scout.cost(self._start)
        left_out = self._budget - self._allowance - at_start
        for _ in range(SCOUTED_TRIES):
            budget = self._budget - left_out + tolerance
            if budget < at_start:
                break
            point = scout.furthest(self._objective, self._own_box, self._zeh_required, budget, tolerance)
            estimate, cost = scout.cost(point), self._search.evaluate(point)
            allowed, left_out = left_out, cost - estimate
            if abs(left_out - allowed) <= tolerance and estimate <= budget + tolerance:
                self._found = min(self._found, float(self._direction[:2] @ point))
                return True
        return False

    def _push_others(self, box: Box) -> tuple[float, Floats | None]:
        return (self._found, None) if np.array_equal(box, self._own_box) else self._push(box)

    def _is_enough(self, bound: float, boxes: int) -> bool:
        return boxes >= MOST_BOXES or bound >= self._found - self._master.is_sparse * NEAR_ENOUGH * abs(self._found)

    def _push(self, box: Box) -> tuple[float, Floats | None]:
        """Goes as far as the planes allow, and adds a plane there until the true cost agrees."""
        master, precision = self._master, PRECISION * self._allowance
        excess, missed = self._allowance, inf if box is master.box and master.is_sparse else 0.0
        search, (by_area, by_battery) = self._search, self._direction[:2].tolist()
        aim = Aim(self._objective, self._budget, self._found, (by_area, by_battery), precision)
        if search.run_ahead(self._zeh_required, aim) and search.costs[-1] - self._budget <= precision:
            self._found = float(self._direction[:2] @ search.points[-1])
            return self._found, None
        while (x := self._furthest(box)) is not None:
            reach = float(self._direction @ x)
            if reach >= self._found:
                break
            if master.undecided(x) is not None and missed <= 5 * precision:
                return reach, x
            excess = search.learn(x, ROUGHNESS * min(excess, missed or inf)) - self._budget
            if excess <= precision:
                self._found = reach
                break
            if missed:
                missed = master.missed(x)
        return self._found, None

    def _furthest(self, box: Box) -> Floats | None:
        master = self._master
        if master.switches.size and not master.is_sparse:  # the dense solver cannot tell that a budget is too small
            cheapest = master.lowest(box, self._zeh_required)
            if cheapest is None or master.cost(cheapest.x) > self._budget:
                return None
        furthest = master.lowest(box, self._zeh_required, self._objective, self._budget)
        return None if furthest is None else furthest.x
