"""The order of each job's steps, and the flows that the command line calls. The caller holds the writer's lock."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

from prefect import flow, tags

from zehmodel.errors import ZehError
from zehmodel.folder import Folder
from zehmodel.operations.health import Feed, feed_problems
from zehmodel.operations.planning import Request, backfill_months, due_requests, plan_run
from zehmodel.operations.schedule import month_before, scheduled_month
from zehmodel.operations.upkeep import recording_failure, refresh_if_loaded, refresh_reports
from zehmodel.report.summary import counted
from zehmodel.settings import Settings, load_settings
from zehmodel.store.runs import Trigger
from zehmodel.store.warehouse import Warehouse

from ..server.connection import joined_url
from ..server.names import tag
from ..terminal import say
from . import tasks
from .artifacts import leave_artifacts, leave_inbox_artifact
from .helpers import solver
from .load_messages import say_nothing_loaded
from .window_flow import size_window


@dataclass(frozen=True)
class Outcome:
    run_id: int
    is_new: bool


@flow(name="ingest", flow_run_name="Load the inbox")
def ingest_flow(root: str) -> None:
    ingest(Folder(Path(root)))


@flow(name="resize", flow_run_name="Load the inbox and size")
def resize_flow(root: str, request: Request) -> Outcome:
    return resize(Folder(Path(root)), request)


@flow(name="backfill", flow_run_name="Size every past window")
def backfill_flow(root: str) -> list[Outcome]:
    return backfill(Folder(Path(root)))


def ingest(folder: Folder, settle_seconds: float = 0) -> Settings:
    settings = load_settings(folder.settings, for_sizing=False)
    changed = tasks.load_inbox(folder, settings, settle_seconds)
    tasks.publish_results(folder)
    if changed:
        leave_inbox_artifact(folder)
    return settings


def resize(folder: Folder, request: Request, settle_seconds: float = 0) -> Outcome:
    start, run = time.perf_counter(), request.start(folder)
    tasks.start_solver(run)
    try:
        with recording_failure(folder, run):
            settings = ingest(folder, settle_seconds)
        outcome = _size(folder, request, load_seconds=time.perf_counter() - start)
    finally:
        solver.stop()
    if not outcome.is_new:
        leave_artifacts(folder, outcome.run_id, tasks.write_report(folder, settings, outcome.run_id))
    return outcome


def backfill(folder: Folder, settle_seconds: float = 0) -> list[Outcome]:
    with recording_failure(folder, Request(trigger="backfill").start(folder)):
        settings = ingest(folder, settle_seconds)
        with Warehouse.open(folder.warehouse) as warehouse:
            months = backfill_months(folder, settings, warehouse)
    say(f"The readings allow {counted(len(months), 'window')}.")
    return _size_each(folder, settings, [Request(trigger="backfill", month=month) for month in months])


def keep_up(folder: Folder, settle_seconds: float) -> None:
    """Loads the inbox, makes up missed months, and sizes the latest window again if its inputs have changed."""
    settings, now = load_settings(folder.settings, for_sizing=False), datetime.now(UTC)
    month = scheduled_month(settings, now)
    # Most hours bring nothing, and then a task's records would cost more than the look does.
    with Warehouse.open(folder.warehouse) as warehouse:
        is_loaded = refresh_if_loaded(folder, settings, warehouse, settle_seconds)
        is_idle = is_loaded and not due_requests(folder, settings, warehouse, month)
    if is_idle:
        say_nothing_loaded(Feed.load(folder))
        refresh_reports(folder, settings)
    else:
        settings = ingest(folder, settle_seconds)
        _size_each(folder, settings, _due(folder, settings, month))
    for problem in feed_problems(folder, settings, now):
        say(problem.message, warning=True)


def resize_month(folder: Folder, scheduled_at: datetime, trigger: Trigger, settle_seconds: float) -> None:
    """The window ends with the month before `scheduled_at`, however late the run is. Without that month it fails."""
    with recording_failure(folder, Request(trigger=trigger).start(folder)):
        settings = ingest(folder, settle_seconds)
    month = month_before(scheduled_at, settings.timezone)
    earlier = [request for request in _due(folder, settings, month) if request.month != month]
    outcome = _size_each(folder, settings, [*earlier, Request(trigger=trigger, month=month)])[-1]
    if not outcome.is_new:
        leave_artifacts(folder, outcome.run_id, tasks.write_report(folder, settings, outcome.run_id))


def _due(folder: Folder, settings: Settings, month: date) -> list[Request]:
    with Warehouse.open(folder.warehouse) as warehouse:
        return due_requests(folder, settings, warehouse, month)


def _size_each(folder: Folder, settings: Settings, requests: Sequence[Request]) -> list[Outcome]:
    """A window that cannot be sized does not hold up the ones after it. Among several, each is a run of its own."""
    outcomes, errors = [], []
    for request in requests:
        try:
            outcomes.append(_size(folder, request, as_subflow=len(requests) > 1))
        except ZehError as error:
            errors.append(f"{request.month:%Y-%m}: {error}")
    tasks.write_report(folder, settings, None)
    if errors:
        raise ZehError("\n".join(errors))
    return outcomes


def _size(folder: Folder, request: Request, load_seconds: float = 0, as_subflow: bool = False) -> Outcome:
    run = request.start(folder)
    with recording_failure(folder, run), Warehouse.open(folder.warehouse) as warehouse:
        plan = plan_run(folder, run.settings, warehouse, request)
    if plan.done_by is not None:
        say(plan.nothing_new())
        return Outcome(plan.done_by, is_new=False)
    arguments = str(folder.root), request, plan, load_seconds
    if not (as_subflow and joined_url()):
        return Outcome(size_window.fn(*arguments), is_new=True)
    # Only here: each tagged task would cost a request for a concurrency slot.
    with tags(tag(folder)):
        return Outcome(size_window(*arguments), is_new=True)
