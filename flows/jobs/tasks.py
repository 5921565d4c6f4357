"""The steps of a run, as Prefect tasks. Each opens the warehouse for itself, so that a retry starts afresh."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun

from zehmodel.errors import is_transient
from zehmodel.folder import Folder
from zehmodel.operations import upkeep
from zehmodel.operations.planning import Sweep
from zehmodel.report.summary import counted
from zehmodel.settings import Settings
from zehmodel.store.runs import Run, save_run
from zehmodel.store.warehouse import Warehouse

from ..imports import importing
from ..terminal import say, tick
from .helpers import KERNELS, PYOMO, checker, solver
from .load_messages import NOTHING_NEW, describe_load, say_notes

if TYPE_CHECKING:
    import polars as pl

    from zehmodel.analysis.cross_check import Case
    from zehmodel.analysis.rows import Tables
    from zehmodel.analysis.study import Study

P = ParamSpec("P")
R = TypeVar("R")

RETRY_DELAYS_SECONDS = [1.0, 5.0]


def _worth_retrying(task: Task[..., Any], task_run: TaskRun, state: State[Any]) -> bool:
    return isinstance(state.data, BaseException) and is_transient(state.data)


def step(name: str, *, retry: bool = False) -> Callable[[Callable[P, R]], Task[P, R]]:
    def decorate(function: Callable[P, R]) -> Task[P, R]:
        return Task(
            function,
            name=function.__name__.replace("_", "-"),
            task_run_name=name,
            # The warehouse is the only store of results, and hashing a frame for a cache key takes seconds.
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(RETRY_DELAYS_SECONDS) if retry else 0,
            retry_delay_seconds=RETRY_DELAYS_SECONDS,
            retry_condition_fn=_worth_retrying,
        )

    return decorate


@step("Load the inbox", retry=True)
def load_inbox(folder: Folder, settings: Settings, settle_seconds: float) -> bool:
    """Returns whether there was anything to load."""
    from zehmodel.intake import due, loading

    def on_file(done: int, total: int, name: str) -> None:
        tick(f"Loading file {done + 1} of {total}: {name}")

    with Warehouse.open(folder.warehouse) as warehouse:
        if has_work := due.has_work(folder, settings, warehouse, settle_seconds):
            report = loading.load_inbox(folder, settings, warehouse, settle_seconds=settle_seconds, on_file=on_file)
            for line in describe_load(report):
                say(line)
        else:
            say(NOTHING_NEW)
        say_notes(upkeep.refresh_feed(folder, settings, warehouse))
    return has_work


def start_solver(run: Run) -> None:
    """Only a cross-check of the whole window is worth a process."""
    if run.kind != "sweep" and run.settings.cross_check != "off" and not _checks_a_month(run):
        solver.start(KERNELS, PYOMO)


def _checks_a_month(run: Run) -> bool:
    return run.kind == "what_if" and run.settings.engine != "pyomo"


@step("Get the solver ready")
def ready_solver() -> None:
    from zehmodel.sizing.warm_up import warm_up

    solver.wait()  # After this the kernels load from the cache on disk.
    with importing():
        warm_up()


@step("Cross-check one case with the other engine")
def cross_check(case: "Case", run: Run) -> "pl.DataFrame":
    from zehmodel.analysis.cross_check import solve_case, solve_month

    try:
        return solve_month(case, checker.call) if _checks_a_month(run) else solve_case(case, solver.call)
    finally:
        solver.stop()


@step("Size at each price")
def sweep_prices(study: "Study", sweep: Sweep) -> "Tables":
    from zehmodel.analysis import sweep as sweeps

    prices = sweep.prices or sweeps.default_prices(study, sweep.setting, sweep.scenario)
    say(f"Sizing at {counted(len(prices), 'value')} of {sweep.setting}.")
    return sweeps.sweep_prices(study, sweep.setting, prices, sweep.scenario)


@step("Check the results")
def check_results(folder: Folder, tables: "Tables") -> None:
    from zehmodel.checks import results

    results.check_results(tables, folder)


@step("Store the run", retry=True)
def store_run(folder: Folder, run: Run, tables: "Tables") -> int:
    with Warehouse.open(folder.warehouse) as warehouse:
        return save_run(warehouse, run, tables)


@step("Publish results.duckdb", retry=True)
def publish_results(folder: Folder) -> None:
    with Warehouse.open(folder.warehouse) as warehouse:
        upkeep.refresh_results(folder, warehouse)


@step("Write the report", retry=True)
def write_report(folder: Folder, settings: Settings, run_id: int | None) -> Path | None:
    return upkeep.refresh_reports(folder, settings, run_id)
