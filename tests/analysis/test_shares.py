from itertools import combinations

import numpy as np
import pytest

from tests.sizing.problems import convex_seeds, group_of, random_problem
from zehmodel.analysis.shares import cost_shares
from zehmodel.sizing.build import Members
from zehmodel.sizing.solve import solve, solve_both


def shares_of(solution, demand):
    problem, homes = solution.search.problem, len(demand)
    batteries = (np.full(homes, kwh / homes) for kwh in (problem.max_battery_kwh, problem.owned_battery_kwh))
    return cost_shares(
        problem, solution.design, Members(problem.max_area_m2, problem.owned_area_m2, *batteries), demand
    )


@pytest.mark.parametrize("engine", ["decomposition", "pyomo"])
@pytest.mark.parametrize("seed", range(30))
def test_shares_add_up_to_the_total(seed, engine):
    problem, demand = random_problem(seed, extended=seed % 3)
    for solution in solve_both(problem, engine):
        if solution.design.feasible:
            total = solution.design.total_cost
            assert abs(problem.relative(shares_of(solution, demand).sum() - total, total)) <= 1e-6


@pytest.mark.parametrize("engine", ["decomposition", "pyomo"])
@pytest.mark.parametrize("seed", convex_seeds(15, homes=4))
def test_no_group_is_better_off_leaving(seed, engine):
    problem, demand = random_problem(seed, homes=4, extended=seed % 3)
    for solution in solve_both(problem, engine):
        if solution.design.feasible:
            shares = shares_of(solution, demand)
            for group in (list(group) for size in (1, 2, 3) for group in combinations(range(4), size)):
                apart = solve(group_of(problem, demand, group), solution.zeh_required, "decomposition").design
                assert not apart.feasible or problem.relative(shares[group].sum() - apart.total_cost, 0) <= 1e-6
