"""Cutting planes over the sizes alone. A point is (area of each roof..., battery capacity).

Each evaluation gives the true cost of a point and a plane under the cost of all points. The best point so far is an
upper bound on the optimum and the lowest point of the planes a lower bound, so their gap is a proof.
"""

from collections.abc import Sequence
from functools import cached_property
from math import inf

import numpy as np

from zehmodel.errors import ResultError
from zehmodel.sizing.problem import (
    ROOF_CHOICE_GAP,
    SLOTS_PER_DAY,
    Design,
    Duals,
    Floats,
    Problem,
    infeasible,
    unbounded,
)
from zehmodel.sizing.roofs import draw_fees

from .billing import BILL_TOLERANCE, Billing, Oracle
from .branching import branch_and_bound
from .controller_cut import controller_cut, controller_is_near_optimal, controller_is_optimal
from .master import Box, Lowest, Master, as_point, box_of_sizes, endless_kwh
from .operation import Cut, exact_cut
from .run_ahead import AREA, BILL, CONSTANT, COST, PER_AREA, Aim, RunAhead, can_run_ahead
from .scout import Scout, scout_for

MOST_EVALUATIONS = 2000
# An evaluation may be as rough as this share of the gap that it is meant to close.
ROUGHNESS = 0.25
# Branching starts once the planes know the cost of the undecided optimum this well.
BRANCH_GAP = 3e-4
# The gap that a community's choice of roofs settles for, after so many boxes.
GAP_AFTER_BOXES = {40: ROOF_CHOICE_GAP / 5, 200: ROOF_CHOICE_GAP * 0.99}


class Search:
    """The planes found so far for one problem. They serve with and without net zero, and for ranges and whole units."""

    def __init__(self, problem: Problem, oracle: Oracle | None = None) -> None:
        self.problem, self.master = problem, Master(problem)
        # A cheaper search whose costs are a little too low. It finds the points worth evaluating exactly.
        self.guide: Search | None = None
        if oracle is None and controller_is_near_optimal(problem):
            if controller_is_optimal(problem):
                oracle = controller_cut
            elif not self.master.is_sparse:
                self.guide = Search(problem, controller_cut)
        self._billings = [Billing(problem, series, oracle or exact_cut) for series in problem.series]
        self.points: list[Floats] = []
        self.cuts: list[Cut] = []  # of the mean bill, with ageing
        self.fee_weights: list[Floats] = []  # of each cut, on each window's fees
        self.costs: list[float] = []
        self.supporting_points: list[Floats] = []  # those whose planes hold up the last optimum
        self._wear = as_point(np.full(problem.max_area_m2.size, problem.ageing.pv), problem.ageing.battery)
        # With no battery at all, any worth of storage fits; a trace of one gives the plane that says most.
        self._trace_kwh = 1e-9 * (_daily_kwh(problem) or 1.0)
        runs_ahead = oracle is controller_cut and can_run_ahead(problem, self.master)
        self._ahead = RunAhead(problem, self.master, self._trace_kwh) if runs_ahead else None

    @cached_property
    def scout(self) -> Scout | None:
        return scout_for(self.problem, self.master)

    def evaluate(self, point: Floats, tolerance: float = 0.0) -> float:
        """The total cost of a point. Its plane joins the master, and comes within `tolerance` of that cost."""
        problem, growth = self.problem, self.problem.ageing.prices
        if len(self.cuts) >= MOST_EVALUATIONS:
            raise ResultError("The decomposition did not converge. Run again with --engine pyomo.")
        tolerance = max(tolerance, ROUGHNESS * BILL_TOLERANCE * problem.cost_scale) / growth / 2
        fees = self._learn_fees(point[:-1], tolerance)
        area_m2, battery_kwh = problem.ageing.worn(point[:-1], float(point[-1]))
        cuts, trace_kwh = [], self._trace_kwh
        for billing, fee in zip(self._billings, fees, strict=True):
            cuts.append(billing.cut(area_m2, max(battery_kwh, trace_kwh), fee, tolerance))
            if battery_kwh < trace_kwh:
                cuts[-1] = cuts[-1]._replace(energy_cost=billing.cut(area_m2, battery_kwh, fee, tolerance).energy_cost)
        cut = cuts[0] if len(cuts) == 1 else _mean(cuts)
        gradient = growth * self._wear * cut.gradient
        self.points.append(point)
        self.cuts.append(Cut(growth * cut.energy_cost, growth * cut.constant, gradient, *cut[3:]))
        self.fee_weights.append(np.array([growth * cut.above_floor / len(cuts) for cut in cuts]))
        self.master.add_planes(np.array([growth * cut.constant]), gradient[None], self.fee_weights[-1])
        investment = sum(problem.investment_cost(point[:-1], float(point[-1])))
        self.costs.append(float(investment + growth * cut.energy_cost))
        return self.costs[-1]

    def run_ahead(self, zeh_required: bool, aim: Aim) -> int:
        """Evaluates the master's next answers, where a kernel can do so alone. Returns how many."""
        if self._ahead is None or not len(rounds := self._ahead.rounds(zeh_required, aim)):
            return 0
        gradients, weights = rounds[:, PER_AREA:], np.array([self.problem.ageing.prices])
        self.points += list(rounds[:, AREA:COST])
        self.cuts += map(Cut, rounds[:, BILL].tolist(), rounds[:, CONSTANT].tolist(), gradients)
        self.fee_weights += [weights] * len(rounds)
        self.master.add_planes(rounds[:, CONSTANT], gradients, weights)
        self.costs += rounds[:, COST].tolist()
        return len(rounds)

    def learn(self, x: Floats, tolerance: float) -> float:
        """Evaluates the sizes of a master's answer."""
        if self.master.has_fees and self.master.undecided(x) is not None:
            self._learn_fees(self.master.whole_areas(x), tolerance / 2)
        return self.evaluate(self.master.point(x), tolerance)

    def _learn_fees(self, area_m2: Floats, tolerance: float) -> list[float]:
        """Of all homes, by window, at today's prices."""
        if not self.master.has_fees:
            return [0.0] * len(self._billings)
        fade = self.problem.ageing.pv
        found = [
            draw_fees(s.charges.home_demand_kwh, s.yield_kwh_m2, s.fee, fade * area_m2) for s in self.problem.series
        ]
        fees, slopes = np.swapaxes(found, 0, 1)
        self.master.add_tangents(area_m2, fees, fade * slopes, tolerance)
        return list(fees.sum(axis=1).tolist())

    def minimise(self, zeh_required: bool, start: Sequence[Floats] = (), gap: float = 0.0) -> Design:
        """The optimum, to a proven gap: the problem's own, unless `gap` is wider. `start` has points to try first."""
        problem = self.problem
        if zeh_required and not problem.is_zeh(problem.max_area_m2):
            return infeasible(problem)
        if self.guide is not None:
            self.guide.minimise(zeh_required, gap=gap)
            start = self.guide.supporting_points
        elif not start and self.scout:
            start = self.scouted(self.scout, zeh_required, gap)[1]
        for point in start:
            self.evaluate(point, 100 * BILL_TOLERANCE * problem.cost_scale)
        if not self.cuts:
            self.evaluate(first_guess(problem), inf)
        return _Descent(self, zeh_required, gap).design()

    def scouted(self, scout: Scout, zeh_required: bool, gap: float) -> tuple[Floats, list[Floats]]:
        """A scout's optimum, and points whose planes will nearly prove it."""
        guess, gap = first_guess(self.problem), max(gap, self.problem.convex_gap) / 10
        return scout.lowest(self.master.box, zeh_required, guess, gap)


def first_guess(problem: Problem) -> Floats:
    """About net zero, with storage for half a day."""
    (yields, needed_kwh), box = problem.zeh_rows[0], box_of_sizes(problem)
    share = needed_kwh / (float(problem.max_area_m2 @ yields) or inf)
    return np.minimum(np.maximum(as_point(share * problem.max_area_m2, _daily_kwh(problem) / 2), box.lower), box.upper)


def _daily_kwh(problem: Problem) -> float:
    return problem.series[0].total_demand_kwh / problem.series[0].demand_kwh.size * SLOTS_PER_DAY


def _mean(cuts: list[Cut]) -> Cut:
    costs, constants, gradients, *_ = zip(*cuts, strict=True)
    return Cut(float(np.mean(costs)), float(np.mean(constants)), np.mean(gradients, axis=0))


class _Descent:
    """One search for an optimum, and the best point so far."""

    def __init__(self, search: Search, zeh_required: bool, gap: float) -> None:
        self._search, self._master, self._problem, self._zeh_required = (
            search,
            search.master,
            search.problem,
            zeh_required,
        )
        # Half of the promise leaves room for rounding in whatever is compared with the result.
        self._target = max(gap, search.problem.convex_gap) / 2
        self._point, self._cost = search.points[0], inf
        for i in np.argsort(search.costs, kind="stable"):
            if not zeh_required or self._problem.is_zeh(search.points[i][:-1]):
                self._point, self._cost = search.points[i], search.costs[i]
                break

    def design(self) -> Design:
        problem, master, bound = self._problem, self._master, inf
        if master.switches.size:
            bound = branch_and_bound(master, self._settle, self._is_enough)
        # The best sizes of the chosen installations, which also have the duals. One may turn out not to be needed.
        box = None
        while box is None or (master.switches.size and not np.array_equal(box, master.box_of(self._point))):
            box = master.box_of(self._point)
            lowest = self._descend(box)
        assert lowest is not None, "the box holds the best point"
        bound_in_box, duals, slope = master.proof(box, lowest.duals)
        point, gap = self._point, self._gap(min(bound, bound_in_box))
        # A gap below zero would mean that a plane is no bound.
        proven = -self._target <= gap <= max(2 * self._target, problem.promised_gap)
        if not proven or (self._zeh_required and not problem.is_zeh(point[:-1])):
            raise ResultError(f"The decomposition left a gap of {gap:.1e}. Run again with --engine pyomo.")
        most_kwh = box.upper[point.size - 1]
        may_grow = problem.max_battery_kwh == inf and most_kwh == endless_kwh(problem)
        if may_grow and problem.relative(slope[point.size - 1] * most_kwh, self._cost) < -self._target:
            raise unbounded()
        self._search.supporting_points = [self._search.points[i] for i in np.flatnonzero(duals[master.plane_rows])]
        return Design("optimal", point[:-1], float(point[-1]), self._cost, max(gap, 0.0), self._duals(duals))

    def _gap(self, bound: float) -> float:
        return self._problem.relative(self._cost - bound, self._cost) if self._cost < inf else inf

    def _descend(self, box: Box) -> Lowest | None:
        """Adds planes until the box holds nothing better than the best point, or its lowest point is undecided."""
        master, problem, missed = self._master, self._problem, inf if box is self._master.box else 0.0
        search, known = self._search, len(self._search.costs)
        search.run_ahead(self._zeh_required, Aim(master.prices, inf, self._cost, (0.0, 0.0), self._target))
        for point, cost in zip(search.points[known:], search.costs[known:], strict=True):
            if cost < self._cost:
                self._point, self._cost = point, cost
        while lowest := master.lowest(box, self._zeh_required):
            estimate = master.cost(lowest.x)
            if self._gap(estimate) <= self._target:
                break
            if master.undecided(lowest.x) is not None and problem.relative(missed, estimate) <= BRANCH_GAP:
                break
            cost = search.learn(lowest.x, ROUGHNESS * min(self._cost - estimate, missed or inf))
            if cost < self._cost:
                self._point, self._cost = search.points[-1], cost
            if missed:
                missed = master.missed(lowest.x)
        return lowest

    def _settle(self, box: Box) -> tuple[float, Floats | None]:
        if (lowest := self._descend(box)) is None:
            return inf, None
        is_open = self._gap(self._master.cost(lowest.x)) > self._target
        return self._master.proof(box, lowest.duals)[0], lowest.x if is_open else None

    def _is_enough(self, bound: float, boxes: int) -> bool:
        return self._gap(bound) <= max(
            [self._target, *(gap for after, gap in GAP_AFTER_BOXES.items() if boxes >= after)]
        )

    def _duals(self, duals: Floats) -> Duals | None:
        problem, search, growth = self._problem, self._search, self._problem.ageing.prices
        weights, (yields, _) = duals[self._master.plane_rows], problem.zeh_rows[0]
        demand, export_limit, fee_weight = duals[0] * problem.zeh_target, 0.0, 0.0
        slope = self._master.prices[self._master.sizes] - duals[0] * as_point(yields, 0.0)
        for i in np.flatnonzero(weights):
            if (demand_price := (cut := search.cuts[i]).demand_price) is None:
                return None
            demand, slope = demand + weights[i] * growth * demand_price, slope + weights[i] * cut.gradient
            export_limit += weights[i] * growth * cut.per_export_limit
            fee_weight += weights[i] * search.fee_weights[i][0]
        fees = fee_weight * problem.series[0].fees(problem.ageing.pv * self._point[:-1])
        return Duals(demand, slope[:-1], float(slope[-1]), export_limit, fees)
