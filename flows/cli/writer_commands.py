"""The commands that change a neighbourhood's folder."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from zehmodel.errors import InputError, typed
from zehmodel.folder import Folder
from zehmodel.months import parse_month
from zehmodel.operations import upkeep
from zehmodel.operations.forgetting import forget_member
from zehmodel.operations.health import Feed
from zehmodel.operations.new_folders import holds_demo, make_demo
from zehmodel.operations.planning import Request, Sweep, SweptPrice, plan_run
from zehmodel.report.summary import counted
from zehmodel.settings import Engine, load_settings, parse_overrides
from zehmodel.store.publish import publish
from zehmodel.store.warehouse import Warehouse

from ..jobs.helpers import PYOMO
from ..jobs.load_messages import say_notes
from ..jobs.writer_session import writing
from ..terminal import say, show
from .flow_setup import inbox_is_loaded, prefect_ready
from .folder_commands import existing_folder, usable_folder
from .run_output import show_run


def demo(root: Path) -> None:
    folder = usable_folder(root)
    if not holds_demo(folder):
        say(f"Making a synthetic neighbourhood in {root}.")
        make_demo(folder)
    _run(folder, Request())


def run(
    root: Path, month: str | None, engine: Engine | None, overrides: list[str], homes: list[str], label: str | None
) -> None:
    _run(existing_folder(root), _request(month, engine, overrides, homes, label))


def sweep(root: Path, setting: SweptPrice, prices: list[float], scenario: str | None, **what_if: Any) -> None:
    request = _request(**what_if)
    request.sweep = Sweep(setting=setting, prices=prices, scenario=scenario)
    _run(existing_folder(root), request)


def backfill(root: Path) -> None:
    folder = existing_folder(root)
    with writing(folder, "sizing"):
        settings = load_settings(folder.settings)
        with prefect_ready(folder):
            from ..jobs.pipeline import backfill_flow

            outcomes = backfill_flow(str(root))
        new = sum(outcome.is_new for outcome in outcomes)
        say(f"Sized {counted(new, 'window')}; {len(outcomes) - new} needed nothing. See the view advice_trend.")
        show_run(folder, outcomes[-1].run_id, upkeep.refresh_reports(folder, settings))


def report(root: Path, run_id: int | None) -> None:
    from zehmodel.report.write import write_reports

    folder = existing_folder(root)
    with writing(folder, None):
        if folder.warehouse.exists():  # After an upgrade the published tables lack what is new.
            with Warehouse.open(folder.warehouse) as warehouse:
                upkeep.refresh_results(folder, warehouse)
        show(f"Report: {write_reports(folder, load_settings(folder.settings, for_sizing=False).report, run_id)}")


def export(root: Path, file_format: Literal["xlsx", "csv", "parquet"], out: Path | None) -> None:
    from zehmodel.report.export import export_tables

    folder, scenario = existing_folder(root), None
    with suppress(InputError):  # What is published can be saved whatever has since happened to zeh.toml.
        scenario = load_settings(folder.settings, for_sizing=False).report.scenario
    for path in export_tables(folder, file_format, out, scenario):
        show(str(path))


def forget(root: Path, household_id: str) -> None:
    folder = existing_folder(root)
    with writing(folder, None):
        forget_member(folder, load_settings(folder.settings, for_sizing=False), household_id)
    show(
        f"Erased the readings and results of {household_id}, and every total and community figure that held them. "
        "Old files in the inbox will not bring them back."
    )
    show(
        f"Your own files are unchanged: take the member out of {folder.households.name} and the tables beside it, and "
        "delete their data from the inbox, backups and copies of exports."
    )
    show(f"Then size the others again: {typed('run', root)}")
    show(f"For the past windows too: {typed('backfill', root)}")


def rebuild(root: Path) -> None:
    folder = existing_folder(root)
    if not folder.warehouse.exists():
        raise InputError(f"{folder.warehouse} does not exist. Restore it, or start again: {typed('run', root)}")
    with writing(folder, None), Warehouse.open(folder.warehouse) as warehouse:
        publish(warehouse, folder.results)
    show(f"Rebuilt {folder.results} from the warehouse.")


def _request(
    month: str | None, engine: Engine | None, overrides: Sequence[str], homes: Sequence[str], label: str | None
) -> Request:
    household_ids = sorted({home.strip() for group in homes for home in group.split(",")} - {""})
    if homes and not household_ids:
        raise InputError("--homes names no home. Write it like --homes H01,H02.")
    return Request(
        month=None if month is None else parse_month(month),
        engine=engine,
        overrides=parse_overrides(overrides),
        homes=household_ids,
        label=label or None,
    )


def _run(folder: Folder, request: Request) -> None:
    with writing(folder, "sizing" if request.kind == "sizing" else None):
        run_id = _already_done(folder, request)
        if run_id is None:
            with prefect_ready(folder, *[PYOMO] * (request.kind == "what_if")):
                from ..jobs.pipeline import resize_flow

                run_id = resize_flow(str(folder.root), request).run_id
        report = upkeep.refresh_reports(folder, load_settings(folder.settings, for_sizing=False), run_id)
    show_run(folder, run_id, report)


def _already_done(folder: Folder, request: Request) -> int | None:
    """Decided before Prefect starts, which takes longer than all of this."""
    run = request.start(folder)
    with upkeep.recording_failure(folder, run):
        if not inbox_is_loaded(folder):
            return None
        with Warehouse.open(folder.warehouse) as warehouse:
            plan = plan_run(folder, run.settings, warehouse, request)
    if plan.done_by is not None:
        say_notes(Feed.load(folder))
        say(plan.nothing_new())
    return plan.done_by
