"""Many rounds of a search in one call, for a home under the controller. Python would take ten times as long over each.

It evaluates the points that `decomposition` and `ranges` would, and leaves them the last word and the proof.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from zehmodel.sizing.kernel import kernel
from zehmodel.sizing.problem import Ageing, Floats, Problem

from .controller_cut import Home, home_cost, home_of
from .master import Master
from .simplex import solve_lp

MOST_ROUNDS = 64
# The columns of a round: its point and that point's total cost, then its bill and the plane under it.
AREA, BATTERY, COST, BILL, CONSTANT, PER_AREA, PER_BATTERY = range(7)


class Aim(NamedTuple):
    """With a budget: the least objective, to within `tolerance` of cost. Without: the least cost, to that gap."""

    objective: Floats
    budget: float
    best: float  # so far: the cost, or with a budget the `direction` @ point
    direction: tuple[float, float]
    tolerance: float


class RunAhead:
    def __init__(self, problem: Problem, master: Master, trace_kwh: float) -> None:
        (series,) = problem.series
        self._master, self._home = master, home_of(series, problem.cells)
        self._terms = problem.ageing, float(series.charges.standing), trace_kwh, problem.cost_scale

    def rounds(self, zeh_required: bool, aim: Aim) -> Floats:
        """A row for each point that it evaluated."""
        master = self._master
        rows, least = master.rows(zeh_required, aim.budget)
        lower, upper = master.box
        return _rounds(rows, least, master.prices, lower, upper, aim, self._home, *self._terms)


def can_run_ahead(problem: Problem, master: Master) -> bool:
    """Given that the controller gives the planes."""
    is_one = len(problem.series) * problem.max_area_m2.size == 1
    return is_one and master.prices.size == 3 and problem.series[0].charges.min_energy_bill == -inf


@kernel
def _rounds(
    known_rows: Floats,
    known_least: Floats,
    prices: Floats,
    lower: Floats,
    upper: Floats,
    aim: Aim,
    home: Home,
    ageing: Ageing,
    standing: float,
    trace_kwh: float,
    cost_scale: float,
) -> Floats:
    known, best = known_least.size, aim.best
    rows, least, rounds = np.empty((known + MOST_ROUNDS, 3)), np.empty(known + MOST_ROUNDS), np.empty((MOST_ROUNDS, 7))
    for i in range(known):
        rows[i, 0], rows[i, 1], rows[i, 2] = known_rows[i, 0], known_rows[i, 1], known_rows[i, 2]
        least[i] = known_least[i]
    for count in range(MOST_ROUNDS):
        row, found = known + count, rounds[count]
        x, _ = solve_lp(aim.objective, rows[:row], least[:row], lower, upper)
        investment = prices[0] * (x[0] - lower[0]) + prices[1] * (x[1] - lower[1])
        if aim.budget < inf:
            if aim.direction[0] * x[0] + aim.direction[1] * x[1] >= best:
                return rounds[:count]
        elif best < inf and (best - (investment + x[2])) / max(abs(best), cost_scale) <= aim.tolerance:
            return rounds[:count]

        area_m2, battery_kwh = ageing.pv * x[0], ageing.battery * x[1]
        bill, constant, per_area, per_battery = home_cost(home, area_m2, max(battery_kwh, trace_kwh))
        if battery_kwh < trace_kwh:
            bill = home_cost(home, area_m2, battery_kwh)[0]
        found[AREA], found[BATTERY] = x[0], x[1]
        found[BILL], found[CONSTANT] = ageing.prices * (bill + standing), ageing.prices * (constant + standing)
        found[PER_AREA] = ageing.prices * ageing.pv * per_area
        found[PER_BATTERY] = ageing.prices * ageing.battery * per_battery
        found[COST] = investment + found[BILL]
        rows[row, 0], rows[row, 1], rows[row, 2], least[row] = (
            -found[PER_AREA],
            -found[PER_BATTERY],
            1.0,
            found[CONSTANT],
        )

        if aim.budget == inf:
            best = min(best, found[COST])
        elif found[COST] - aim.budget <= aim.tolerance:
            return rounds[: count + 1]
    return rounds
