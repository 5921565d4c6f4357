"""Solves one case of each run with the other engine too, and refuses results on which the two disagree."""

import operator
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import polars as pl

from zehmodel.errors import ResultError
from zehmodel.settings import Engine
from zehmodel.sizing.engine.one_way import could_burn_energy
from zehmodel.sizing.problem import Design, Problem
from zehmodel.sizing.solve import Solution, solve, solve_from
from zehmodel.window.window import Window

from .rows import Tables, frame, owner
from .study import Study
from .tariffs import Prices, WindowTariff

# Room for HiGHS's own tolerances, beyond the gaps that the two engines prove.
TOLERANCE = 1e-5


class Case(NamedTuple):
    scenario: str
    zeh_required: bool
    household_id: str | None
    problem: Problem
    engine: Engine  # the one that the run does not use
    # The window's sunniest month, in which equipment is most likely to pay, and the same case in that month alone.
    month: date
    in_month: Problem


def pick_case(study: Study, turn: int) -> Case | None:
    """Successive turns move on through owners and scenarios, and in time reach every case."""
    settings = study.settings
    if settings.cross_check == "off":
        return None
    owners = [*study.household_ids, *([None] if settings.cross_check == "all" else [])]
    cases = [(scenario, zeh_required) for zeh_required in (False, True) for scenario in settings.scenarios]
    lap, place = divmod(turn, len(owners))
    household_id, (scenario, zeh_required) = owners[place], cases[(lap + place) % len(cases)]
    owned = study if household_id is None else study.only([household_id])
    problem = owned.problem(scenario)
    other: Engine = "decomposition" if settings.engine == "pyomo" else "pyomo"
    is_required = zeh_required and _can_require(problem)
    return Case(scenario, is_required, household_id, problem, other, *_sunniest_month(owned, scenario))


def _can_require(problem: Problem) -> bool:
    """An infeasible case is decided without a solver, and tolls are comparable only when settled from one start."""
    return problem.is_zeh(problem.max_area_m2) and not could_burn_energy(problem)


def _sunniest_month(study: Study, scenario: str) -> tuple[date, Problem]:
    window = study.window
    month, slots = max(window.months.each(), key=lambda each: window.yield_kwh_m2[:, each[1]].sum())
    months = replace(window.months, last=month, count=1)
    short = Window(months, window.homes, window.demand_kwh[:, slots], window.yield_kwh_m2[:, slots], {})
    tariff = WindowTariff(study.scenario(scenario), Prices(*(each[slots] for each in study.prices(scenario))), ())
    return month, Study(study.settings, short, {months: {scenario: tariff}}).problem(scenario)


def solve_case(case: Case, call: Callable[..., Design] = operator.call) -> pl.DataFrame:
    """`call(function, *arguments)` runs Pyomo, and may do so in another process."""
    return _checked(case, solve(case.problem, case.zeh_required, "decomposition"), call)


def solve_month(case: Case, call: Callable[..., Design] = operator.call) -> pl.DataFrame:
    """For a what-if, which someone is waiting for: both engines solve one month."""
    short = case._replace(problem=case.in_month, zeh_required=case.zeh_required and _can_require(case.in_month))
    fast = solve(short.problem, short.zeh_required, "decomposition")
    own = {"total_cost": fast.design.total_cost, "relative_gap": fast.design.relative_gap}
    return _checked(short, fast, call).with_columns(month=case.month, **own)


def _checked(case: Case, fast: Solution, call: Callable[..., Design]) -> pl.DataFrame:
    design = fast.design
    if case.engine == "pyomo":  # The search holds the problem with its tolls.
        design = call(solve_from, fast.search.problem, case.zeh_required, design)
    key = {"scenario": case.scenario, "zeh_required": case.zeh_required} | owner(case.household_id)
    found = {"cost": design.total_cost, "gap": design.relative_gap, "cost_scale": case.problem.cost_scale}
    return frame([key | {"engine": case.engine} | found])


def compare(checked: pl.DataFrame, tables: Tables) -> pl.DataFrame:
    row = checked.row(0, named=True)
    engine, cost, cost_scale, home = row.pop("engine"), row.pop("cost"), row.pop("cost_scale"), row["household_id"]
    design = row
    if "month" not in row:
        sizing = tables["community_sizing"] if home is None else tables["household_sizing"].filter(household_id=home)
        design = sizing.filter(scenario=row["scenario"], zeh_required=row["zeh_required"]).row(0, named=True)
    published, gaps = design.pop("total_cost"), design.pop("relative_gap") + row.pop("gap")
    engine_cost, pyomo_cost = (published, cost) if engine == "pyomo" else (cost, published)
    difference = abs(engine_cost - pyomo_cost) / max(abs(pyomo_cost), cost_scale)
    if not difference <= TOLERANCE + gaps:
        raise ResultError(
            f"The engines disagree on {home or 'the community'} in scenario {row['scenario']}: the decomposition gives "
            f"{engine_cost:.10g} and Pyomo {pyomo_cost:.10g}. Nothing was published. "
            'Please report this fault. Meanwhile, engine = "pyomo" with cross_check = "off" gives the reference answer.'
        )
    return frame([row | {"engine_cost": engine_cost, "pyomo_cost": pyomo_cost, "relative_difference": difference}])
