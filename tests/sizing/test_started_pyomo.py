from dataclasses import replace

import pytest

from tests.sizing.problems import random_problem
from zehmodel.sizing.definition.pyomo_engine import solve_with_pyomo
from zehmodel.sizing.solve import solve_from


@pytest.mark.parametrize("seed", range(12))
def test_a_wrong_start_does_not_move_the_optimum_that_highs_proves(seed):
    problem = replace(random_problem(seed)[0], battery_fixed_price=0.5 * (seed % 2))
    zeh_required = problem.is_zeh(problem.max_area_m2)
    cold = solve_with_pyomo(problem, zeh_required)
    for share, battery_kwh in ((0.0, 0.0), (0.5, 1.0), (2.0, 1e4)):  # the first misses net zero, the last every bound
        start = replace(cold, roof_area_m2=share * problem.max_area_m2, battery_kwh=battery_kwh)
        assert solve_from(problem, zeh_required, start).total_cost == pytest.approx(cold.total_cost, rel=1e-7, abs=1e-7)
