"""What each run leaves in Prefect's UI, if there is a server to show it."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import cast
from urllib.parse import quote
from uuid import UUID

from prefect.artifacts import create_markdown_artifact, create_progress_artifact, update_progress_artifact

from zehmodel.folder import Folder
from zehmodel.operations.status import describe_quarantine, file_problems
from zehmodel.report.summary import Summary, Table
from zehmodel.store.published import Published
from zehmodel.store.run_history import erased_homes, what_if_changes

from ..server.connection import joined_url
from ..server.names import REPORTS_PATH, SERVES_REPORTS, slug
from ..terminal import tick

MOST_ROWS = 500


class Progress:
    def __init__(self, window: str) -> None:
        self._window = window
        self._shown = (0, "")
        self._artifact = cast(UUID, create_progress_artifact(0, description=window)) if joined_url() else None

    def reach(self, percent: int, step: str) -> None:
        if (percent, step) != self._shown:
            self._shown = (percent, step)
            tick(f"{step} ({percent}%)")
            if self._artifact:
                update_progress_artifact(self._artifact, percent, f"{self._window}: {step}")


def leave_artifacts(folder: Folder, run_id: int, report: Path | None) -> None:
    if not joined_url():
        return
    with Published.open(folder.results) as results:
        summary = Summary(results, run_id)
        earlier_id = summary.earlier_run_id()
        earlier = Summary(results, earlier_id) if earlier_id and not erased_homes(results, earlier_id) else None
        link = _link(folder, report) if report else None
        pages = {
            "summary": summary_page(summary, what_if_changes(results, run_id), link),
            "changes": changes_page(summary, earlier),
            "data-quality": quality_page(summary),
        }
    prefix = slug(folder) + {"sizing": "", "what_if": "-what-if", "sweep": "-sweep"}[summary.run["kind"]]
    for name, page in pages.items():
        create_markdown_artifact(page, key=f"{prefix}-{name}", description=escape(summary.heading()))


def leave_inbox_artifact(folder: Folder) -> None:
    if not joined_url():
        return
    with Published.open(folder.results) as results:
        refused = [f"- {escape(problem.message)}" for problem in file_problems(results)[:MOST_ROWS]]
        quarantine = escape(describe_quarantine(results) or "no rows")
    page = "\n\n".join(["# Inbox", "\n".join(refused) or "No file is refused.", f"In quarantine: {quarantine}."])
    create_markdown_artifact(page, key=f"{slug(folder)}-inbox", description="Refused files and rows")


def summary_page(summary: Summary, changes: Sequence[str], link: str | None) -> str:
    changed = "\n".join(f"- Changed: {escape(change)}" for change in changes)
    parts = [f"# {escape(summary.heading())}", changed, link, *map(escape, summary.notes())]
    return "\n\n".join([*filter(None, parts), *map(_table, summary.tables())])


def changes_page(summary: Summary, earlier: Summary | None) -> str:
    if earlier is None:
        return "# What changed\n\nThere is no earlier run to compare with."
    intro = f"This run's figures minus those of {escape(earlier.heading())}."
    return "\n\n".join(["# What changed", intro, *map(_table, summary.changes(earlier))])


def quality_page(summary: Summary) -> str:
    findings = summary.findings()
    details = _table(findings) if findings.rows else "Nothing was found in the readings."
    return f"# Data quality\n\nHomes: {summary.describe_homes()}.\n\n{details}"


def escape(text: str) -> str:
    """Users' text stays text: no markup, link, image or break in a table."""
    return re.sub(r"[\\`*_\[\]<>|~&!#$@]|:(?=/)|(?<=www)\.", r"\\\g<0>", " ".join(text.split()))


def _table(table: Table) -> str:
    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(map(escape, cells))} |"

    rows = [line(table.header), "|" + " --- |" * len(table.header), *map(line, table.rows[:MOST_ROWS])]
    notes = [*table.notes, *([f"The first {MOST_ROWS} rows are shown."] if len(table.rows) > MOST_ROWS else [])]
    return "\n\n".join([f"## {escape(table.title)}", "\n".join(rows), *map(escape, notes)])


def _link(folder: Folder, report: Path) -> str:
    """Browsers do not follow a file link from a web page, so our own server serves the reports."""
    served = f"{REPORTS_PATH}{slug(folder)}/{quote(report.relative_to(folder.reports).as_posix())}"
    address = served if os.environ.get(SERVES_REPORTS) else report.resolve().as_uri()
    return f"[Open the report]({address}), which is the file {escape(str(report.resolve()))}"
