"""From the inbox to the warehouse: incremental, idempotent, and safe to kill at any point."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import polars as pl

from zehmodel.errors import InputError
from zehmodel.folder import Folder
from zehmodel.readers.delivery import Delivery
from zehmodel.readers.register import read_register
from zehmodel.readers.text.context import listed
from zehmodel.settings import Settings
from zehmodel.store import forgotten, quarantine, tallies
from zehmodel.store.ledger import Ledger
from zehmodel.store.load_state import JUDGED_WITH, read_state, write_state
from zehmodel.store.readings import ROWS_AT_ONCE
from zehmodel.store.series import stored_meters
from zehmodel.store.warehouse import Warehouse

from .arrivals import InboxReader, OnFile
from .due import departures, has_work, is_due, judged_with
from .file_reader import Arrival, FileReader, JudgeAll
from .inbox import list_inbox
from .judge import Findings, judge
from .storing import Intake, LoadReport, Slices
from .tenures import meter_tenures

__all__ = ["LoadReport", "forget", "has_work", "load_inbox"]

_UNNAMED_METERS_NOTE = (
    "meter_from_file_name: The files name no meter, so each is read under its own name. To give them other ids, set "
    "meter or meter_from_name in a [[sources]] entry in zeh.toml."
)


def load_inbox(
    folder: Folder,
    settings: Settings,
    warehouse: Warehouse,
    *,
    settle_seconds: float = 0,
    on_file: OnFile | None = None,
) -> LoadReport:
    """`on_file(done, total, name)` is called before each file is read. A large one's name comes again with a share."""
    rules = judged_with(folder, settings)
    tenures = meter_tenures(read_register(folder, settings), settings.timezone)
    ledger, files = Ledger(warehouse), list_inbox(folder.inbox)
    intake = Intake(warehouse, ledger, settings.timezone, present={file.name for file in files})
    report, judge_all = intake.report, partial(judge, tenures=tenures, folder=folder, settings=settings)
    tallies.refresh(warehouse, settings.timezone)

    if read_state(warehouse, JUDGED_WITH) != rules:
        with warehouse.transaction():
            write_state(warehouse, JUDGED_WITH, "")
        for batch in _held_batches(warehouse):
            verdicts = judge_all(list(batch.values()))
            with intake.batch():
                for file_id, judged in zip(batch, verdicts, strict=True):
                    intake.release(ledger.entries[file_id], judged)
        with intake.batch():
            # Other rules may let a file through that was read, but refused for its rows.
            for entry in [entry for entry in ledger.entries.values() if entry.status == "refused" and entry.readings]:
                ledger.save(replace(entry, read_with=""))
            write_state(warehouse, JUDGED_WITH, rules)

    due = [file for file in files if is_due(file, ledger, settings)]
    report.unchanged = len(files) - len(due)
    report.left = [file.name for file in due if not file.is_settled(settle_seconds)]
    # Withdrawing a misread file makes those that overlap it due again.
    while due := [file for file in files if is_due(file, ledger, settings) and file.name not in report.left]:
        store = partial(_store, intake=intake, judge_all=judge_all)
        InboxReader(FileReader(folder, settings, judge_all), warehouse, ledger, tenures, store, report).load(
            due, on_file
        )

    with intake.batch():
        for entry in departures(ledger, files, settings):
            if entry.status == "loaded" and entry.notes:
                intake.file_notes.append((entry.file, entry.notes.splitlines()[-1]))
            ledger.save(entry)
    report.notes += _said_once(intake.file_notes)
    tallies.refresh(warehouse, settings.timezone)
    tallies.compact(warehouse)
    return report


def forget(folder: Folder, settings: Settings, warehouse: Warehouse, household_id: str) -> None:
    """Erases a member's readings, history and quarantined rows. No file can bring them back."""
    register = read_register(folder, settings)
    is_member = household_id in register.households["household_id"]
    if not is_member:  # taken out of households.csv already
        register = replace(register, households=pl.DataFrame({"household_id": [household_id]}))
    tenures = meter_tenures(register, settings.timezone).filter(household_id=household_id)
    if not is_member:
        stored = {*stored_meters(warehouse), *quarantine.held_meters(warehouse)}
        erased_before = not forgotten.forgotten_among(warehouse, "household", [household_id]).is_empty()
        if stored.isdisjoint(tenures["meter"]) and not erased_before:
            raise InputError(f"{household_id!r} is not in households.csv, and no readings are stored under that id.")
    forgotten.erase(warehouse, household_id, tenures)
    tallies.refresh(warehouse, settings.timezone)


def _store(arrivals: list[Arrival], intake: Intake, judge_all: JudgeAll) -> None:
    unjudged = (one.outcome for one in arrivals if not one.judged)
    verdicts = iter(judge_all([outcome.readings for outcome in unjudged if isinstance(outcome, Delivery)]))
    with intake.batch():
        for entry, outcome, judged, on_progress in arrivals:
            if isinstance(outcome, str):
                intake.refuse(entry, outcome)
                continue
            slices: Slices
            if isinstance(outcome, Delivery):
                slices, findings = [(judged := judged or next(verdicts), outcome.rejects)], Findings()
                findings.add(judged, outcome.rejects.height)
            else:
                slices, findings = outcome, outcome.findings
            if cause := findings.refusal(entry.file):
                intake.refuse(entry, cause)
            else:
                notes = [f"{note.code}: {note.message}" for note in outcome.notes]
                intake.load(entry, slices, notes + findings.warnings, on_progress)


def _said_once(file_notes: list[tuple[str, str]]) -> list[str]:
    """Each note with the files that it is about. The ledger keeps every file's own."""
    unnamed = {note for _, note in file_notes if note.startswith("meter_from_file_name:")}
    files: dict[str, dict[str, None]] = defaultdict(dict)
    for file, note in file_notes:
        files[_UNNAMED_METERS_NOTE if len(unnamed) > 1 and note in unnamed else note][file] = None
    return [f"{listed(list(names))}: {note}" for note, names in files.items()]


def _held_batches(warehouse: Warehouse) -> Iterator[dict[int, pl.DataFrame]]:
    """By file_id, with each meter's rows together."""
    meters: dict[int, list[str]] = defaultdict(list)
    rows = 0
    for file_id, meter, count in quarantine.held_counts(warehouse):
        meters[file_id].append(meter)
        if (rows := rows + count) >= ROWS_AT_ONCE:
            yield {file_id: quarantine.held_readings(warehouse, file_id, own) for file_id, own in meters.items()}
            meters, rows = defaultdict(list), 0
    yield {file_id: quarantine.held_readings(warehouse, file_id, own) for file_id, own in meters.items()}
