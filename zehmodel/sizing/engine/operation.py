"""Least-cost operation of given sizes at prices per kWh: its cost, and a bound on the cost of all other sizes."""

from math import inf
from typing import NamedTuple

import numpy as np

from zehmodel.sizing.problem import Floats, Problem, Series
from zehmodel.sizing.roofs import Roofs

from .master import as_point
from .programme import Levies, Site, backward, forward
from .supply import Connection

_NO_FLOWS = np.empty(0)
_NO_LEVY = np.zeros(1), np.full(1, inf), np.zeros(1)


class Cut(NamedTuple):
    """The energy cost at some sizes, and a plane under it: cost >= constant + gradient @ (areas..., battery)."""

    energy_cost: float
    constant: float
    gradient: Floats
    demand_price: Floats | None = None
    per_export_limit: float = 0.0
    # The plane's weight on what a floor covers: 1 above the floor, 0 under it. Sharing fees add to it so weighted.
    above_floor: float = 1.0


def connection_of(problem: Problem) -> Connection:
    return Connection(problem.export_limit_kwh, problem.export_limit_kwh < inf)


def site_of(problem: Problem, series: Series, generation_kwh: Floats, battery_kwh: float) -> Site:
    """Without tiers or peak charges."""
    prices = series.import_price, series.export_price, series.toll
    levies = Levies(np.array([0, generation_kwh.size]), *_NO_LEVY)
    return Site(series.demand_kwh, generation_kwh, *prices, battery_kwh, problem.cells, connection_of(problem), levies)


def exact_cut(problem: Problem, series: Series, roofs: Roofs, area_m2: Floats, battery_kwh: float) -> Cut:
    site = site_of(problem, series, roofs.generation(area_m2), battery_kwh)
    cost, slope_below, slope_above = forward(site, _NO_FLOWS)
    demand_price, generation_price, months = backward(site, slope_below, slope_above)
    constant, per_battery, per_limit, _, _ = months[0].tolist()
    if site.connection.may_curtail:
        constant += per_limit * problem.export_limit_kwh
    return Cut(cost, constant, as_point(-roofs.worth(generation_price), per_battery), demand_price, per_limit)
