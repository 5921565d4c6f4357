"""The best design in whole panels and catalogue batteries."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from math import ceil, floor, inf
from typing import NamedTuple

import numpy as np

from zehmodel.sizing.kernel import kernel
from zehmodel.sizing.problem import ROUNDING, Design, Floats, Problem
from zehmodel.sizing.roofs import dot

from .decomposition import Search
from .master import as_point
from .one_way import cost_of, could_burn_energy, minimise
from .solution import Solution

# An LP's optimum leaves few roofs between two counts of panels. Past this many, the rest are rounded up.
MOST_OPEN_ROOFS = 8


class Buildable(NamedTuple):
    added_panels: Floats  # per roof
    battery_units: int
    battery_unit_kwh: float | None
    roof_area_m2: Floats
    battery_kwh: float
    total_cost: float
    relative_gap: float  # proven, to the best of all designs in whole units


def best_buildable(solution: Solution, panel_area_m2: float, catalogue_kwh: Sequence[float]) -> Buildable | None:
    """For a home, the best of all counts of panels with at most one battery.

    For a community, the best rounding of the optimum on roofs cut to whole panels, with batteries of one size:
    the largest, or one that takes at most one per member. None where whole panels cannot reach net zero.
    """
    search, problem = solution.search, solution.search.problem
    most_panels = np.floor((problem.max_area_m2 - problem.owned_area_m2) / panel_area_m2 + ROUNDING)
    if solution.zeh_required and not problem.is_zeh(problem.owned_area_m2 + most_panels * panel_area_m2):
        return None
    if most_panels.size == 1:
        panels, wanted_kwh, least_cost = np.arange(most_panels[0] + 1)[:, None], 0.0, inf
    else:
        whole_roofs = replace(problem, max_area_m2=problem.owned_area_m2 + most_panels * panel_area_m2)
        design = minimise(whole_roofs, solution.zeh_required).design
        panels, wanted_kwh = _roundings(problem, design, panel_area_m2), design.battery_kwh - problem.owned_battery_kwh
        least_cost = design.total_cost - design.relative_gap * max(abs(design.total_cost), problem.cost_scale)
    areas = problem.owned_area_m2 + panels * panel_area_m2
    batteries = _batteries(problem, wanted_kwh, catalogue_kwh)
    capacities = problem.owned_battery_kwh + np.array([units * (kwh or 0.0) for units, kwh in batteries])
    i, j, cost, bound = _cheapest(search, solution.zeh_required, areas, capacities)
    gap = max(problem.relative(cost - min(bound, least_cost), cost), 0.0)
    if could_burn_energy(problem):  # tolls suit the continuous optimum, so these sizes need their own
        cost = cost_of(problem, areas[i], capacities[j])
    return Buildable(panels[i], *batteries[j], areas[i], float(capacities[j]), float(cost), gap)


def _cheapest(search: Search, zeh_required: bool, areas: Floats, capacities: Floats) -> tuple[int, int, float, float]:
    """Of each row of areas with each capacity: the cheapest pair's positions, its cost, and a bound under all pairs.

    It evaluates whichever pair the planes put lowest, until that is one already evaluated.
    """
    problem, added_m2 = search.problem, areas - search.problem.owned_area_m2
    pv_cost = problem.pv_price * added_m2.sum(axis=1) + problem.pv_fixed_price * (added_m2 > 0).sum(axis=1)
    if zeh_required:
        for yields, needed_kwh in problem.zeh_rows:
            pv_cost[np.einsum("ir,r->i", areas, yields) < needed_kwh * (1 - ROUNDING)] = inf
    added_kwh = capacities - problem.owned_battery_kwh
    investment = pv_cost[:, None] + (problem.battery_price * added_kwh + problem.battery_fixed_price * (added_kwh > 0))
    fees = _fees(problem, areas) if search.master.has_fees else np.zeros((len(areas), len(problem.series)))
    bills, planes_used = np.full(investment.shape, -np.finfo(float).max), 0
    if search.guide:  # its planes lie a little lower, but they are many
        _raise_to_planes(bills, search.guide, 0, areas, capacities, fees)
    costs: dict[tuple[int, int], float] = {}
    while True:
        _raise_to_planes(bills, search, planes_used, areas, capacities, fees)
        bounds, planes_used = investment + bills, len(search.cuts)
        i, j = divmod(int(bounds.argmin()), len(capacities))
        if (i, j) in costs:
            return i, j, costs[i, j], float(bounds[i, j])
        costs[i, j] = search.evaluate(as_point(areas[i], capacities[j]))


def _raise_to_planes(
    bills: Floats, search: Search, first: int, areas: Floats, capacities: Floats, fees: Floats
) -> None:
    if cuts := search.cuts[first:]:
        constants, gradients = np.array([cut.constant for cut in cuts]), np.array([cut.gradient for cut in cuts])
        _raise(bills, areas, capacities, fees, constants, gradients, np.array(search.fee_weights[first:]))


@kernel
def _raise(
    bills: Floats,
    areas: Floats,
    capacities: Floats,
    fees: Floats,
    constants: Floats,
    gradients: Floats,
    weights: Floats,
) -> None:
    for i in range(len(areas)):
        for plane in range(constants.size):
            by_area = constants[plane] + dot(areas[i], gradients[plane]) + dot(fees[i], weights[plane])
            for j in range(capacities.size):
                bills[i, j] = max(bills[i, j], by_area + capacities[j] * gradients[plane, -1])


def _fees(problem: Problem, areas: Floats) -> Floats:
    """Of each rounding, by window. A roof takes one of two areas."""
    fewer, more = areas.min(axis=0), areas.max(axis=0)
    fees = [[series.fees(problem.ageing.pv * area) for area in (fewer, more)] for series in problem.series]
    return np.column_stack([np.where(areas == fewer, *pair).sum(axis=1) for pair in fees])


def _roundings(problem: Problem, design: Design, panel_area_m2: float) -> Floats:
    """Counts of panels around a continuous optimum, a row each."""
    exact = np.round((design.roof_area_m2 - problem.owned_area_m2) / panel_area_m2, 9)
    open_roofs = np.flatnonzero(exact % 1)
    if open_roofs.size > MOST_OPEN_ROOFS and problem.series[0].charges.sharing_fee:
        # A fee leaves every roof open. Each row rounds up so many of those nearest to their next panel.
        place = np.argsort(np.argsort(-(exact % 1)))
        counts = np.linspace(0, open_roofs.size, min(open_roofs.size + 1, 2**MOST_OPEN_ROOFS)).round()
        return np.where(place < counts[:, None], np.ceil(exact), np.floor(exact))
    open_roofs = open_roofs[:MOST_OPEN_ROOFS]
    panels = np.tile(np.ceil(exact), (2**open_roofs.size, 1))
    panels[:, open_roofs] -= np.array(list(product((0, 1), repeat=open_roofs.size)))
    return panels


def _batteries(problem: Problem, wanted_kwh: float, catalogue_kwh: Sequence[float]) -> list[tuple[int, float | None]]:
    """(units, size) pairs next to the wanted capacity, within the limit. Of equal totals, fewer units come first."""
    room_kwh = problem.max_battery_kwh - problem.owned_battery_kwh
    choices: list[tuple[int, float | None]] = [(0, None)]
    for kwh in sorted(catalogue_kwh, reverse=True):
        counts = {max(rounded(wanted_kwh / kwh), 1) for rounded in (floor, ceil)}
        # The smallest size always comes nearest, but nobody wants hundreds of them.
        if max(counts) <= problem.max_area_m2.size or kwh == max(catalogue_kwh):
            choices += [(units, kwh) for units in sorted(counts) if units * kwh <= room_kwh + ROUNDING]
    return choices
