"""Solves a problem with either engine."""

from zehmodel.settings import Engine

from .engine.decomposition import Search
from .engine.one_way import could_burn_energy, minimise
from .engine.solution import Solution as Solution
from .problem import Design, Problem


def solve(
    problem: Problem, zeh_required: bool, engine: Engine, search: Search | None = None, gap: float = 0.0
) -> Solution:
    """`search` may come from an earlier solution of the same problem. A `gap` wider than promised saves time."""
    if engine == "decomposition":
        return minimise(problem, zeh_required, search, gap)
    from .definition.pyomo_engine import solve_with_pyomo

    if could_burn_energy(problem):  # the tolls come from the programme
        search = minimise(problem, zeh_required, gap=gap).search
    search = search or Search(problem)
    return Solution(zeh_required, solve_with_pyomo(search.problem, zeh_required), search)


def solve_from(problem: Problem, zeh_required: bool, start: Design) -> Design:
    """With Pyomo, several times as fast if `start` is near the optimum. A wrong one costs only time."""
    from .definition.pyomo_engine import solve_with_pyomo

    return solve_with_pyomo(problem, zeh_required, start)


def solve_both(problem: Problem, engine: Engine) -> tuple[Solution, Solution]:
    """Without net zero, then with it. An optimum that is already net zero is the answer to both."""
    free = solve(problem, False, engine)
    if problem.is_zeh(free.design.roof_area_m2):
        return free, free._replace(zeh_required=True)
    return free, solve(problem, True, engine, free.search)
