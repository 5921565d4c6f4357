"""The small LP over the sizes, which holds all that is known about their cost.

Its variables are a point (the area of each roof, then the battery's capacity) and the bill. Under a sharing fee, each
home's fee in each window follows. Under fixed costs there is a switch for each installation, 1 if anything is added;
for a community also the count of roofs that are on, since roofs are too alike to be ruled out one by one.
"""

from math import inf, log2
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from zehmodel.sizing.charges import Ints
from zehmodel.sizing.problem import ROUNDING, Floats, Problem

from .rows import DenseRows, SparseRows
from .simplex import ENDLESS_COST


class Box(NamedTuple):
    """Bounds on the master's variables."""

    lower: Floats
    upper: Floats


class Lowest(NamedTuple):
    x: Floats
    duals: Floats


def endless_kwh(problem: Problem) -> float:
    """The LP needs a finite box. Only trading with the grid could use more than all the window's energy."""
    cells, first = problem.cells, problem.series[0]
    energy_kwh = first.total_demand_kwh + float(problem.max_area_m2 @ first.total_yield_kwh_m2) + 1
    usable = min(cells.high - cells.low, cells.rate) * problem.ageing.battery
    return problem.owned_battery_kwh + 10 * energy_kwh / usable


def box_of_sizes(problem: Problem) -> Box:
    largest_kwh = problem.max_battery_kwh if problem.max_battery_kwh < inf else endless_kwh(problem)
    return Box(as_point(problem.owned_area_m2, problem.owned_battery_kwh), as_point(problem.max_area_m2, largest_kwh))


def as_point(by_roof: Floats, of_battery: float) -> Floats:
    point = np.empty(by_roof.size + 1)
    point[:-1], point[-1] = by_roof, of_battery
    return point


class Master:
    def __init__(self, problem: Problem) -> None:
        self._problem, roofs, windows = problem, problem.max_area_m2.size, len(problem.series)
        self._owned, largest = box_of_sizes(problem)
        fixed_prices = as_point(np.full(roofs, problem.pv_fixed_price), problem.battery_fixed_price)

        self.sizes, self._bill = slice(0, roofs + 1), roofs + 1
        self.has_fees = any(series.charges.sharing_fee for series in problem.series)
        self._fees = self._bill + 1 + np.arange(windows * roofs * self.has_fees).reshape(-1, roofs)
        self._switched = np.flatnonzero((fixed_prices > 0) & (largest > self._owned))  # the sizes that have a switch
        self.switches = self._bill + 1 + self._fees.size + np.arange(self._switched.size)
        roof_switches = self.switches[self._switched < roofs]
        self._count = self.switches[-1:] + 1 if roof_switches.size > 1 else self.switches[:0]

        # Each group of variables: lower bounds, upper bounds and prices.
        groups: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [
            (self._owned, largest, as_point(np.full(roofs, problem.pv_price), problem.battery_price)),
            ([-ENDLESS_COST], [ENDLESS_COST], [1.0]),
        ]
        if self.has_fees:
            most_fees = np.ravel([series.fees(np.zeros(roofs)) for series in problem.series])
            groups.append((0 * most_fees, most_fees, 0 * most_fees))
        if self.switches.size:
            groups.append((np.zeros(self.switches.size), np.ones(self.switches.size), fixed_prices[self._switched]))
            groups.append((0 * self._count, np.full(self._count.size, roof_switches.size), 0 * self._count))
        lower, upper, self.prices = (np.concatenate(parts) for parts in zip(*groups, strict=True))
        self.box, self._owned_cost = Box(lower, upper), float(self.prices[self.sizes] @ self._owned)

        self.is_sparse = bool(self.has_fees or self._count.size)
        self._rows = SparseRows(self._units()) if self.is_sparse else DenseRows(self.prices.size)
        self.plane_rows: list[int] = []
        self._add_limits(roof_switches)
        # Of each fee: its value with nothing added, and the tangents so far, as values there and slopes.
        self._owned_fees = np.array([s.fees(problem.owned_area_m2 * problem.ageing.pv) for s in problem.series])
        self._tangents = np.zeros((2, 1, *self._fees.shape))

    def _units(self) -> Floats:
        """Money is counted so that the bill is at most about 10,000. A power of two adds no rounding."""
        units = np.ones(self.prices.size)
        units[self._bill] = units[self._fees] = 2.0 ** max(0, round(log2(self._problem.cost_scale / 100)))
        return units

    def _add_limits(self, roof_switches: Ints) -> None:
        """Net zero in each window and a budget, which `rows` turns on; added <= room * switch; the count."""
        problem, windows = self._problem, len(self._problem.series)
        limits = np.zeros((windows + 1, self.prices.size))
        limits[:-1, : self._bill - 1], limits[-1] = [yields for yields, _ in problem.zeh_rows], -self.prices
        self._needed_kwh = [min(needed, float(problem.max_area_m2 @ yields)) for yields, needed in problem.zeh_rows]
        self._rows.add(limits, np.full(windows + 1, -inf))
        if self.switches.size:
            room = self.box.upper[self.sizes] - self._owned
            room[-1] *= 1 + (problem.max_battery_kwh == inf)  # so that an endless battery shows at its own bound
            columns, values = (self._switched, self.switches), (-np.ones(self.switches.size), room[self._switched])
            self._add(columns, values, -self._owned[self._switched])
        for count in self._count:
            row = np.zeros(self.prices.size)
            row[roof_switches], row[count] = 1.0, -1.0
            self._rows.add(np.array([row, -row]), np.zeros(2))

    def _add(self, columns: tuple[Ints, ...], values: tuple[Floats, ...], least: Floats) -> None:
        """Rows with one entry from each array."""
        rows = np.tile(np.arange(least.size), len(columns))
        if self.is_sparse:
            from scipy import sparse

            entries = np.concatenate(values), (rows, np.concatenate(columns))
            self._rows.add(sparse.csr_array(entries, shape=(least.size, self.prices.size)), least)
        else:
            matrix = np.zeros((least.size, self.prices.size))
            matrix[rows, np.concatenate(columns)] = np.concatenate(values)
            self._rows.add(matrix, least)

    def add_planes(self, constants: Floats, gradients: Floats, fee_weights: Floats) -> None:
        """For each row of gradients: bill >= constant + gradient @ point + the weighted sum of each window's fees."""
        rows, first = np.zeros((constants.size, self.prices.size)), self._rows.least.size
        rows[:, self.sizes], rows[:, self._bill] = -gradients, 1.0
        if self.has_fees:
            rows[:, self._fees] = -fee_weights[:, None]
        self.plane_rows += range(first, first + constants.size)
        self._rows.add(rows, constants)

    def add_tangents(self, area_m2: Floats, fees: Floats, slopes: Floats, tolerance: float) -> None:
        """Under each home's fee in each window, unless those known come within `tolerance` in all.

        A tangent turns with its roof's switch, up to the fee with nothing added. So a roof that is half on gets half
        the gain of twice the area, and cannot have the gain of its first panels for a part of the fixed cost.
        """
        added_m2 = area_m2 - self._owned[:-1]
        known = (self._tangents[0] + self._tangents[1] * added_m2).max(axis=0)
        new = fees - known > tolerance / area_m2.size
        if not new.any():
            return
        starts = fees - slopes * added_m2
        self._tangents = np.append(self._tangents, np.where(new, [starts, slopes], 0.0)[:, None], axis=1)
        roof, switch = np.nonzero(new)[1], np.zeros(self._bill, np.int64)
        switch[self._switched] = self.switches
        turn = np.where(switch[roof] > 0, (self._owned_fees - starts)[new], 0.0)
        least = starts[new] + turn - slopes[new] * self._owned[roof]
        self._add((self._fees[new], roof, switch[roof]), (np.ones(roof.size), -slopes[new], turn), least)

    def lowest(
        self, box: Box, zeh_required: bool, objective: Floats | None = None, budget: float = inf
    ) -> Lowest | None:
        """Of the cost, or of `objective` among costs within a budget. None if nothing in the box is allowed."""
        if zeh_required and not self._problem.is_zeh(box.upper[: self._bill - 1]):
            return None
        self.rows(zeh_required, budget)
        found = self._rows.solve(self.prices if objective is None else objective, *box)
        return found and Lowest(*found)

    def rows(self, zeh_required: bool, budget: float) -> tuple[Floats, Floats]:
        """Turns net zero and the budget on or off, and gives the matrix and the least of each row."""
        least, windows = self._rows.least, len(self._needed_kwh)
        least[:windows], least[windows] = self._needed_kwh if zeh_required else -inf, -(budget + self._owned_cost)
        return self._rows.matrix, least

    def cost(self, x: Floats) -> float:
        """As far as the planes know."""
        return float(self.prices @ x) - self._owned_cost

    def missed(self, x: Floats) -> float:
        """By how much the rows added since `x` was found show its cost to be too low."""
        return float(np.maximum(self._rows.least - self._rows.matrix @ x, 0.0).sum())

    def proof(self, box: Box, duals: Floats) -> tuple[float, Floats, Floats]:
        """Weak duality, whoever found the duals: a weighted mean of the rows bounds the cost in the box.

        Returns that bound, the weights, and what is left of each variable's price.
        """
        duals = duals / duals[self.plane_rows].sum()
        slope, used = self.prices - duals @ self._rows.matrix, duals > 0
        slope[self._bill] = 0.0
        bound = duals[used] @ self._rows.least[used] + slope @ np.where(slope > 0, *box) - self._owned_cost
        return float(bound), duals, slope

    def point(self, x: Floats) -> Floats:
        """The sizes, where a solver's trace above what is owned must not count as an installation."""
        point = x[self.sizes].copy()
        if self.switches.size:
            traces = self._switched[point[self._switched] - self._owned[self._switched] <= ROUNDING]
            point[traces] = self._owned[traces]
        return point

    def whole_areas(self, x: Floats) -> Floats:
        """The areas that partly switched roofs would have if they were on."""
        on = np.ones(self._bill)
        on[self._switched] = np.maximum(x[self.switches], ROUNDING)
        sizes: Floats = np.minimum(self._owned + (x[self.sizes] - self._owned) / on, self.box.upper[self.sizes])
        return sizes[:-1]

    def undecided(self, x: Floats) -> int | None:
        """The variable to branch on, if `x` pays a part of a fixed cost: the battery, the count, then a roof."""
        if not self.switches.size:
            return None
        on, added = x[self.switches], (x[self.sizes] - self._owned)[self._switched]
        doubt = np.where((on < 1 - ROUNDING) & ((on > ROUNDING) | (added > ROUNDING)), 1 - abs(on - 0.5), 0.0)
        if doubt[-1] and self._switched[-1] == self._bill - 1:
            return int(self.switches[-1])
        for count in self._count:
            if abs(x[count] - round(x[count])) > 1e-6:
                return int(count)
        return int(self.switches[doubt.argmax()]) if doubt.any() else None

    def split(self, box: Box, x: Floats) -> tuple[Box, Box]:
        """Two boxes that hold every whole choice of this one, but not `x`. The likelier comes first."""
        column = self.undecided(x)
        below, above = box.upper.copy(), box.lower.copy()
        below[column], above[column] = np.floor(x[column]), np.floor(x[column]) + 1
        halves = self._narrowed(box.lower, below), self._narrowed(above, box.upper.copy())
        is_battery = column == self.switches[-1] and self._switched[-1] == self._bill - 1
        return halves[::-1] if is_battery or x[column] % 1 > 0.5 else halves

    def box_of(self, point: Floats) -> Box:
        """All sizes of the installations that a point has."""
        if not self.switches.size:
            return Box(*self.box)
        lower, upper = self.box.lower.copy(), self.box.upper.copy()
        lower[self.switches] = upper[self.switches] = (point > self._owned)[self._switched]
        return self._narrowed(lower, upper)

    def _narrowed(self, lower: Floats, upper: Floats) -> Box:
        off = self._switched[upper[self.switches] == 0]
        upper[off] = self._owned[off]
        return Box(lower, upper)
