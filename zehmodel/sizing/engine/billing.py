"""One window's whole bill under least-cost operation, for sizes that work as new and at today's prices."""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from zehmodel.sizing.problem import Floats, Problem, Series
from zehmodel.sizing.roofs import Roofs, generation

from .monthly import Monthly
from .operation import Cut, exact_cut, site_of
from .programme import follow, forward

# How near a bill with tiers or peaks comes to the least, as a share of the cost scale: 1e-7 of the baseline.
BILL_TOLERANCE = 1e-5

Oracle = Callable[[Problem, Series, Roofs, Floats, float], Cut]


class Billing:
    """For many sizes, each with a plane."""

    def __init__(self, problem: Problem, series: Series, oracle: Oracle = exact_cut) -> None:
        self._problem, self._series, self._oracle = problem, series.less_fee, oracle
        self._roofs = Roofs(series.yield_kwh_m2, series.sun)
        self._monthly = Monthly(series) if series.charges.are_monthly else None

    def cut(self, area_m2: Floats, battery_kwh: float, fees: float, tolerance: float) -> Cut:
        """`fees` are those on the homes' draws. The cost holds them, and the plane leaves them to `above_floor`."""
        series, charges = self._series, self._series.charges
        floor = charges.min_energy_bill - fees
        if self._monthly:
            site = site_of(self._problem, series, self._roofs.generation(area_m2), battery_kwh)
            cut = self._monthly.cut(site, area_m2, floor, tolerance)
        else:
            cut = self._oracle(self._problem, series, self._roofs, area_m2, battery_kwh)
            if cut.energy_cost < floor:
                cut = Cut(floor, floor, np.zeros_like(cut.gradient), np.zeros_like(series.demand_kwh), 0.0, 0.0)
        if not (fees or charges.standing):
            return cut
        constant = cut.constant + (1 - cut.above_floor) * fees + charges.standing
        return cut._replace(energy_cost=cut.energy_cost + fees + charges.standing, constant=constant)


class Schedule(NamedTuple):
    bill: float  # infinite, with flows that mean nothing, if the export limit cannot be held
    generation_kwh: Floats
    flow_kwh: Floats  # into the cells
    grid_kwh: Floats  # import less export


class Scheduler:
    """For one design, with a schedule."""

    def __init__(self, problem: Problem, series: Series, area_m2: Floats, battery_kwh: float) -> None:
        generation_kwh = generation(series.yield_kwh_m2, area_m2)
        self._site = site_of(problem, series.less_fee, generation_kwh, battery_kwh)
        self._charges, self._fees = series.charges, float(series.fees(area_m2).sum())
        self._tolerance = BILL_TOLERANCE * problem.cost_scale
        self._monthly = None
        if series.charges.are_monthly:  # with the areas given, all roofs are as one
            self._monthly = Monthly(replace(series, yield_kwh_m2=generation_kwh[None]))

    def best(self, export_cap_kwh: float = inf) -> Schedule:
        """A cap lowers the export limit, and gives no leave to curtail."""
        connection = self._site.connection
        capped = connection._replace(export_limit_kwh=min(export_cap_kwh, connection.export_limit_kwh))
        site, floor = self._site._replace(connection=capped), self._charges.min_energy_bill - self._fees
        flow_kwh = grid_kwh = np.zeros(site.generation_kwh.size)
        if self._monthly:
            cost = self._monthly.cut(site, np.ones(1), floor, self._tolerance).energy_cost
            if cost < inf:
                flow_kwh, grid_kwh = self._monthly.schedule()
        else:
            cost = max(forward(site, flow_kwh)[0], floor)
            grid_kwh = follow(site, flow_kwh)
        return Schedule(float(cost + self._fees + self._charges.standing), site.generation_kwh, flow_kwh, grid_kwh)
