"""Keeps a lossy battery from charging and discharging in one slot.

At a negative price a plain LP does both at once, to be paid for the energy that it burns. So each such slot gets a
direction, and going against it pays a toll just above the most that burning could earn. The LP stays convex and never
understates a cost. Directions are then taken from its schedule and the LP is solved again, until the cost stops
falling; by then no toll is paid.
"""

from math import inf

import numpy as np

from zehmodel.sizing.kernel import kernel
from zehmodel.sizing.problem import Floats, Problem
from zehmodel.sizing.roofs import generation

from .billing import Schedule, Scheduler
from .decomposition import Search, first_guess
from .scout import scout_for
from .solution import Solution

MOST_ROUNDS = 10


def could_burn_energy(problem: Problem) -> bool:
    return problem.cells.cycle_loss > 0 and any(series.has_negative_prices for series in problem.series)


def minimise(problem: Problem, zeh_required: bool, search: Search | None = None, gap: float = 0.0) -> Solution:
    """`search` may come from an earlier solution of the same problem."""
    if could_burn_energy(problem):
        return _minimise_one_way(problem, zeh_required, gap)
    search = search or Search(problem)
    return Solution(zeh_required, search.minimise(zeh_required, gap=gap), search)


def _following_surplus(problem: Problem, area_m2: Floats) -> Problem:
    generated = [generation(series.yield_kwh_m2, area_m2) for series in problem.series]
    return _tolled(problem, [(kwh, kwh) for kwh in generated], inf)


def _following(problem: Problem, schedules: list[Schedule], trickle_kwh: float) -> Problem:
    return _tolled(problem, [(schedule.generation_kwh, schedule.flow_kwh) for schedule in schedules], trickle_kwh)


def _tolled(problem: Problem, generation_and_flows: list[tuple[Floats, Floats]], trickle_kwh: float) -> Problem:
    loss, windows = problem.cells.cycle_loss, zip(problem.series, generation_and_flows, strict=True)
    return problem.with_tolls(
        [_tolls(s.demand_kwh, *kwh, s.import_price, s.export_price, loss, trickle_kwh) for s, kwh in windows]
    )


@kernel
def _tolls(
    demand_kwh: Floats,
    generation_kwh: Floats,
    flow_kwh: Floats,
    buy: Floats,
    sell: Floats,
    loss: float,
    trickle_kwh: float,
) -> Floats:
    """A slot follows a flow of more than a trickle. Otherwise it charges if it has a surplus, or is paid to import."""
    tolls = np.empty(demand_kwh.size)
    for k in range(tolls.size):
        toll, is_offered = 1.01 * max(-sell[k], 0.0) * loss, (generation_kwh[k] > demand_kwh[k]) | (buy[k] < 0)
        charges = flow_kwh[k] > 0 if abs(flow_kwh[k]) > trickle_kwh else is_offered
        tolls[k] = -toll if charges else toll
    return tolls


def _trickles(problem: Problem) -> tuple[float, float]:
    """Per kWh of capacity. At first, topping up an empty battery's leak must not turn the night into charging slots."""
    return 1.001 * (1 - problem.cells.keep) * problem.cells.low + 1e-12, 1e-12


def _schedules(problem: Problem, area_m2: Floats, battery_kwh: float) -> list[Schedule]:
    return [Scheduler(problem, series, area_m2, battery_kwh).best() for series in problem.series]


def _mean_bill(schedules: list[Schedule]) -> float:
    return sum(schedule.bill for schedule in schedules) / len(schedules)


def _minimise_one_way(problem: Problem, zeh_required: bool, gap: float) -> Solution:
    """The search holds the problem with its final tolls."""

    def following_surplus(point: Floats) -> Search:
        return Search(_following_surplus(problem, problem.ageing.pv * point[:-1]))

    search, start = following_surplus(first_guess(problem)), list[Floats]()
    may_be_met = not zeh_required or problem.is_zeh(problem.max_area_m2)
    if may_be_met and (scout := scout_for(search.problem, search.master, tolls_follow_surplus=True)):
        optimum, start = search.scouted(scout, zeh_required, gap)
        search = following_surplus(optimum)
    design = search.minimise(zeh_required, start, gap)
    # After a scout the sizes hardly move.
    for trickle in _trickles(problem)[bool(start) :] if design.feasible else ():
        for _ in range(MOST_ROUNDS):
            cost, start = design.total_cost, search.supporting_points
            area_m2, battery_kwh = problem.ageing.worn(design.roof_area_m2, design.battery_kwh)
            schedules = _schedules(search.problem, area_m2, battery_kwh)
            search = Search(_following(problem, schedules, trickle * battery_kwh))
            design = search.minimise(zeh_required, start, gap)
            if problem.relative(cost - design.total_cost, cost) <= max(gap, problem.convex_gap):
                break
    return Solution(zeh_required, design, search)


def best_schedules(problem: Problem, area_m2: Floats, battery_kwh: float) -> list[Schedule]:
    """For each window, of equipment that works as new and at today's prices. Tolls are settled for these sizes."""
    if not (battery_kwh > 0 and could_burn_energy(problem)):
        return _schedules(problem, area_m2, battery_kwh)
    tolled = _following_surplus(problem, area_m2)
    schedules = _schedules(tolled, area_m2, battery_kwh)
    for trickle in _trickles(problem):
        for _ in range(MOST_ROUNDS):
            bill, last, tolled = _mean_bill(schedules), tolled, _following(problem, schedules, trickle * battery_kwh)
            if all(np.array_equal(old.toll, new.toll) for old, new in zip(last.series, tolled.series, strict=True)):
                break
            schedules = _schedules(tolled, area_m2, battery_kwh)
            if problem.relative(bill - _mean_bill(schedules), bill) <= problem.convex_gap:
                break
    return schedules


def cost_of(problem: Problem, area_m2: Floats, battery_kwh: float) -> float:
    """The total cost of given sizes as sizing counts it: under least-cost operation, and with the mean ageing."""
    bill = least_bill(problem, *problem.ageing.worn(area_m2, battery_kwh))
    return sum(problem.investment_cost(area_m2, battery_kwh)) + problem.ageing.prices * bill


def least_bill(problem: Problem, area_m2: Floats, battery_kwh: float) -> float:
    """The whole bill of equipment that works as new, at today's prices, under least-cost operation."""
    return _mean_bill(best_schedules(problem, area_m2, battery_kwh))
