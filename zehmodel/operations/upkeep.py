"""Brings what is derived from the warehouse up to date: results.duckdb, the reports and the record of the feed."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from zehmodel.errors import explain
from zehmodel.folder import Folder
from zehmodel.intake.due import has_work
from zehmodel.report.files import LATEST, REPORT, run_folders
from zehmodel.settings import Settings
from zehmodel.store.publish import is_published, publish
from zehmodel.store.published import Published
from zehmodel.store.runs import Run, save_failure
from zehmodel.store.warehouse import Warehouse
from zehmodel.zones import RULES_VERSION, local_midnight

from .health import Feed


def neighbourhood_name(folder: Folder, settings: Settings) -> str:
    return settings.name or folder.root.resolve().name


def refresh_results(folder: Folder, warehouse: Warehouse) -> None:
    if not is_published(warehouse, folder.results):
        publish(warehouse, folder.results, afresh=False)


def refresh_if_loaded(folder: Folder, settings: Settings, warehouse: Warehouse, settle_seconds: float = 0) -> bool:
    """Whether the inbox holds nothing to load. If so, publishes what a killed command may have left unpublished."""
    if has_work(folder, settings, warehouse, settle_seconds):
        return False
    refresh_feed(folder, settings, warehouse)
    refresh_results(folder, warehouse)
    return True


def refresh_feed(folder: Folder, settings: Settings, warehouse: Warehouse) -> Feed:
    stamp, feed = _stamp(folder, settings), Feed.load(folder)
    if feed is None or feed.stamp != stamp:
        feed = _read_feed(folder, settings, warehouse)
    feed.checked_at, feed.stamp = datetime.now(UTC), stamp
    feed.save(folder)
    return feed


def _stamp(folder: Folder, settings: Settings) -> str:
    """Changes with all that the feed is read from: the settings, the warehouse and the files beside it."""
    files = []
    for path in sorted(folder.root.iterdir()):
        with suppress(OSError):
            seen = path.stat()
            is_input = path.is_file() and path != folder.results
            files.append((path.name, is_input and (seen.st_ino, seen.st_size, seen.st_mtime_ns, seen.st_ctime_ns)))
    return hashlib.sha256(repr((files, settings, version("zehmodel"), RULES_VERSION)).encode()).hexdigest()


def _read_feed(folder: Folder, settings: Settings, warehouse: Warehouse) -> Feed:
    from zehmodel.intake.folder_notes import folder_notes
    from zehmodel.readers.register import read_register
    from zehmodel.window.whole_months import data_extent

    feed = Feed(checked_at=datetime.now(UTC), notes=folder_notes(folder, settings, warehouse))
    if extent := data_extent(folder, settings, warehouse):
        feed.newest_reading = extent.newest_reading
        feed.last_whole_month = extent.last_whole_month
        feed.newest_by_home = extent.newest_by_home
        homes = read_register(folder, settings).households
        homes = homes.filter(homes["household_id"].is_in(list(extent.newest_by_home)))  # An erased id stays out.
        feed.joined_at, feed.left_at = (
            {home: local_midnight(day, settings.timezone) for home, day in homes["household_id", column].rows() if day}
            for column in ("joined_on", "left_on")
        )
    return feed


def refresh_reports(folder: Folder, settings: Settings, run_id: int | None = None) -> Path | None:
    """Writes this run's report and the latest one, where missing or out of date. Returns this run's, or the latest."""
    with Published.open(folder.results) as results:
        latest = results.latest_run_id()
        changes = {each: results.last_change(each) for each in (run_id, latest) if each is not None}
    for each, changed_at in changes.items():
        pages = [_report_of(folder, each), *([folder.reports / LATEST] if each == latest else [])]
        since = max(changed_at, folder.settings.stat().st_mtime)
        if not all(page and page.exists() and page.stat().st_mtime >= since for page in pages):
            from zehmodel.report.write import write_reports

            write_reports(folder, settings.report, each, on_request=False)
    return _report_of(folder, run_id or latest) if changes else None


def _report_of(folder: Folder, run_id: int | None) -> Path | None:
    return next((path / REPORT for path in run_folders(folder.reports) if path.name.endswith(f"-{run_id}")), None)


@contextmanager
def recording_failure(folder: Folder, run: Run) -> Iterator[None]:
    """Puts a failure on record and publishes it. The warehouse must not be open around this."""
    try:
        yield
    except Exception as error:
        # If the warehouse is what failed, the first error is still the one to show.
        with suppress(Exception), Warehouse.open(folder.warehouse) as warehouse:
            save_failure(warehouse, run, explain(error))
            refresh_results(folder, warehouse)
        raise
