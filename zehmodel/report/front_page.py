"""What the front page shows of the published tables and of reports/. Imports no frame library, to stay quick."""

import shlex
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from zehmodel.months import Months
from zehmodel.store import lookups, run_history
from zehmodel.store.published import Published

from . import wording
from .answer import Words, headline_scenario, read_answers, scenario_names
from .files import REPORT, STATEMENTS, run_folders, statement_names

if TYPE_CHECKING:
    from jinja2 import Environment

FRONT_PAGE = "index.html"


@dataclass(frozen=True)
class PastRun:
    run_id: int
    kind: str
    label: str | None
    error: str | None
    months: Months | None
    finished_at: datetime
    changes: list[str]
    erased_homes: int
    # Inside reports/, if it has been written and kept.
    report: str | None


@dataclass(frozen=True)
class Latest:
    run: PastRun
    is_synthetic: bool
    scenario: str
    # The report's opening sentences. None once a member is erased.
    words: list[Words] | None


@dataclass(frozen=True)
class Results:
    answer: Latest | None
    runs: list[PastRun]
    # For each home, the statement of each window's advice, newest first.
    statements: dict[str, list[tuple[Months, str]]]


def read_results(results: Published, reports: Path, chosen_scenario: str | None, local: tzinfo) -> Results:
    folders = {int(path.name.rpartition("-")[2]): path for path in run_folders(reports) if (path / REPORT).exists()}
    changes, erased = run_history.changes_by_run(results), run_history.erased_by_run(results)
    runs = [
        PastRun(
            run_id := row["run_id"],
            row["kind"],
            row["label"],
            row["error"],
            row["last_month"] and Months(row["last_month"], row["window_months"], row["timezone"]),
            datetime.fromtimestamp(row["at"], local),
            changes.get(run_id, []),
            erased.get(run_id, 0),
            f"{folders[run_id].name}/{REPORT}" if run_id in folders else None,
        )
        for row in run_history.past_runs(results)
    ]
    latest_id = results.latest_run_id()
    answer = next((_latest(results, run, chosen_scenario) for run in runs if run.run_id == latest_id), None)
    return Results(answer, runs, _statements(results, runs, folders))


def render(template: str, **context: Any) -> str:
    # A path may hold bytes that are no UTF-8.
    return _templates().get_template(template).render(**context).encode(errors="replace").decode()


def compile_templates() -> None:
    """Ahead of need, for a process that others are forked from."""
    for name in _templates().list_templates():
        if name.startswith(("front_page", "frame", "page.css")):
            _templates().get_template(name)


def _latest(results: Published, run: PastRun, chosen_scenario: str | None) -> Latest:
    record, words = lookups.run_record(results, run.run_id), None
    scenario = headline_scenario(scenario_names(results, run.run_id), chosen_scenario)
    if run.months and not run.erased_homes:
        words = list(read_answers(results, run.run_id, run.months, record["currency"])[scenario].words())
    return Latest(run, record["synthetic"], scenario, words)


def _statements(
    results: Published, runs: list[PastRun], folders: dict[int, Path]
) -> dict[str, list[tuple[Months, str]]]:
    newest = {run.months: run for run in reversed(runs) if run.kind == "sizing" and run.months and run.report}
    homes, statements = run_history.homes_by_run(results), defaultdict(list)
    for months in sorted(newest, key=lambda months: months.last, reverse=True):
        folder = folders[newest[months].run_id]
        written = {path.name for path in (folder / STATEMENTS).glob("*")}
        for home, name in statement_names(homes.get(newest[months].run_id, [])).items():
            if name in written:
                statements[home].append((months, f"{folder.name}/{STATEMENTS}/{name}"))
    return dict(sorted(statements.items()))


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    templates = Environment(
        loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined, lstrip_blocks=True
    )
    templates.filters |= {
        "erased": wording.erased,
        "count_of": wording.count,
        "span": wording.span,
        "shell": lambda path: shlex.quote(str(path)),
    }
    return templates
