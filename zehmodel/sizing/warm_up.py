"""Compiles the kernels, or loads them from the cache on disk."""

from zehmodel.settings import Battery, Scenario

from .build import make_members, make_problem, make_series
from .control.controller import replay
from .control.peak_shaving import shave_export_peak
from .engine.buildable import best_buildable
from .solve import solve


def warm_up() -> None:
    """Sizes homes and a pair for two slots. Kernels that only some settings need are compiled when first used."""
    for homes, scenario in ((1, Scenario(battery=Battery(charge_efficiency=0.9))), (1, Scenario()), (2, Scenario())):
        series = make_series([0.0, 1.0], [[1.0, 0.0]] * homes, buy=30.0, sell=5.0)
        members = make_members(scenario, [2.0] * homes, [0.0] * homes, [0.0] * homes)
        problem = make_problem(scenario, [series], members, years=1e-3, kwp_per_m2=0.2)
        solution = solve(problem, False, "decomposition")
    best_buildable(solution, 1.0, [1.0])
    design = solution.design
    replay(problem, design.roof_area_m2, design.battery_kwh)
    shave_export_peak(problem, design.roof_area_m2, design.battery_kwh)
