"""The flow that sizes one window."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from prefect import flow

from zehmodel.folder import Folder
from zehmodel.operations.planning import Plan, Request
from zehmodel.operations.upkeep import recording_failure
from zehmodel.report.summary import counted
from zehmodel.settings import load_settings
from zehmodel.store.runs import Run

from ..terminal import say
from . import batch_tasks, tasks
from .artifacts import Progress, leave_artifacts
from .dask_cluster import workers
from .helpers import solver

if TYPE_CHECKING:
    from zehmodel.analysis.rows import Tables
    from zehmodel.analysis.study import Study
    from zehmodel.window.batches import Spread


@flow(name="size-window", flow_run_name="Size {plan.months}", validate_parameters=False)
def size_window(root: str, request: Request, plan: Plan, load_seconds: float = 0) -> int:
    """Checks, sizes, stores and publishes one window, and writes its report. The caller holds the writer's lock."""
    folder = Folder(Path(root))
    run = request.start(folder)
    run.months, run.fingerprint, run.timings["load"] = plan.months, plan.fingerprint, load_seconds
    progress = Progress(str(plan.months))
    tasks.start_solver(run)
    try:
        with recording_failure(folder, run):
            run_id = tasks.store_run(folder, run, _solve(folder, run, request, plan, progress))
    finally:
        solver.stop()
    tasks.publish_results(folder)
    say(f"Published run {run_id}.")
    report = None
    if request.trigger != "backfill":
        progress.reach(90, "Writing the report")
        report = tasks.write_report(folder, load_settings(folder.settings, for_sizing=False), run_id)
    leave_artifacts(folder, run_id, report)
    progress.reach(100, "Done")
    return run_id


def _solve(folder: Folder, run: Run, request: Request, plan: Plan, progress: Progress) -> "Tables":
    progress.reach(0, "Checking the readings")
    with workers(run.settings.service.dask_address) as spread:
        with _timed(run, "prepare"):
            study = batch_tasks.prepare_study(folder, run.settings, request, plan, spread)
        homes = counted(study.window.homes.height, "home")
        progress.reach(15, "Getting the solver ready")
        with _timed(run, "compile"):
            tasks.ready_solver()
        with _timed(run, "size"):
            if request.sweep:
                tables = tasks.sweep_prices(study, request.sweep)
            else:
                say(f"Sizing {homes} for {plan.months}, in {counted(len(run.settings.scenarios), 'scenario')}.")
                tables = _size(study, run, plan.turn, spread, progress)
    study.release()
    if (notes := tables.pop("run_notes", None)) is not None:
        run.notes += notes["note"].to_list()
    progress.reach(80, "Checking the results")
    with _timed(run, "check"):
        tasks.check_results(folder, tables)
    return tables


def _size(study: "Study", run: Run, turn: int, spread: "Spread", progress: Progress) -> "Tables":
    from zehmodel.analysis.combine import combine
    from zehmodel.analysis.cross_check import compare, pick_case
    from zehmodel.window.batches import one_by_one

    case = pick_case(study, turn)
    checked = case and tasks.cross_check.submit(case, run)
    community = batch_tasks.size_community.submit(study)
    # Pyomo is not thread-safe. The default engine releases the interpreter, so threads use every core.
    if study.settings.engine == "pyomo" and study.settings.service.dask_address is None:
        community.result()
        spread = one_by_one
    homes = batch_tasks.size_homes(study, spread, lambda share: progress.reach(20 + 5 * int(11 * share), "Sizing"))
    tables = combine(study, [homes, community.result()])
    if checked:
        progress.reach(75, "Cross-checking one case")
        tables["cross_checks"] = compare(checked.result(), tables)
    return tables


@contextmanager
def _timed(run: Run, step: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    run.timings[step] = time.perf_counter() - start
