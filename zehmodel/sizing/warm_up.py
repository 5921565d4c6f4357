"""Compiles the kernels, or loads them from the cache on disk."""

from ..settings import Scenario
from .build import make_members, make_problem, make_series
from .controller import replay
from .peak_shaving import shave_export_peak
from .solve import solve


def warm_up() -> None:
    """Sizes a home for two slots. An export price above zero takes it through every kernel."""
    scenario = Scenario()
    series = make_series([0.0, 1.0], [1.0, 0.0], buy=30.0, sell=5.0)
    problem = make_problem(scenario, [series], make_members(scenario, [2.0], [0.0], [0.0]), years=1e-3, kwp_per_m2=0.2)
    design = solve(problem, False, "decomposition").design
    replay(problem, design.roof_area_m2, design.battery_kwh)
    shave_export_peak(problem, design.roof_area_m2, design.battery_kwh)
