"""Puts judged files in the warehouse, a batch in each transaction."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

import polars as pl

from zehmodel.readers.delivery import revision_of
from zehmodel.store import misread, quarantine, readings
from zehmodel.store.ledger import Entry, Ledger
from zehmodel.store.series import KEY
from zehmodel.store.warehouse import Warehouse

from .judge import Judged
from .large_files import LargeFile

# A file's judged readings and its rejects, whole or in slices.
Slices = list[tuple[Judged, pl.DataFrame]] | LargeFile

# From this size, searching a file for the intervals of others costs more than merging it alone.
MERGED_ALONE_ROWS = 100_000


@dataclass
class LoadReport:
    loaded: int = 0
    # Files seen before, copies included.
    unchanged: int = 0
    # The cause for each file refused in this load.
    refused: dict[str, str] = field(default_factory=dict)
    # Files still being written, left for next time.
    left: list[str] = field(default_factory=list)
    added: int = 0
    corrected: int = 0
    quarantined: int = 0
    released: int = 0
    notes: list[str] = field(default_factory=list)


class Intake:
    """Inside `batch`, each method takes the entry of a file just read, whose file_id and date are yet to be settled."""

    def __init__(self, warehouse: Warehouse, ledger: Ledger, timezone: str, present: set[str]) -> None:
        self.report = LoadReport()
        # Each with its file's name.
        self.file_notes: list[tuple[str, str]] = []
        self._warehouse = warehouse
        self._ledger = ledger
        self._timezone = timezone
        self._present = present
        self._held = quarantine.Quarantine(warehouse)
        # Accepted rows by file_id. They are merged together, because each statement has a fixed cost.
        self._waiting: dict[int, pl.DataFrame] = {}
        self._has_withdrawn = self._has_revised = False

    @contextmanager
    def batch(self) -> Iterator[None]:
        """All that is done inside is stored, or none of it."""
        self._has_withdrawn = self._has_revised = False
        with self._warehouse.transaction():
            yield
            self._write()
            if self._has_revised:
                misread.enforce_revisions(self._warehouse)
            if self._has_withdrawn:
                misread.drop_reinstated(self._warehouse)

    def refuse(self, entry: Entry, cause: str) -> None:
        entry = self._place(replace(entry, outline=None), is_refused=True)
        # Under another name a file may match no source, yet its readings are in already.
        if original := self._original(entry):
            self._save_copy(entry, original)
        else:
            self._ledger.save(replace(entry, status="refused", cause=cause))
            self.report.refused[entry.file] = cause

    def load(self, entry: Entry, slices: Slices, notes: list[str], on_progress: Callable[[float], None]) -> None:
        before = self._ledger.latest(entry.file)
        if before and (before.sha256, before.outline) == (entry.sha256, entry.outline):
            self._keep(before, entry, slices)
            return
        entry = self._place(entry, is_refused=False)
        if original := self._original(entry):
            self._save_copy(entry, original)
            return
        self._withdraw_other_series(entry, slices)
        self._held.supersede(entry, (judged.rows for judged, _ in slices), self._ledger)
        notes = notes + self._twin_notes(entry)
        self._ledger.save(replace(entry, notes="\n".join(notes) or None))

        def accepted() -> Iterator[pl.DataFrame]:
            for done, (judged, rejects) in enumerate(slices):
                on_progress(done / len(slices))
                for held in (rejects, judged.held):
                    self._held.hold(entry, held)
                    self.report.quarantined += held.height
                yield judged.accepted

        self._queue(entry, accepted(), len(slices))
        self.report.loaded += 1
        self.file_notes += [(entry.file, note) for note in notes]

    def release(self, entry: Entry, judged: Judged) -> None:
        """`judged` holds the file's quarantined readings for some meters, judged again."""
        if judged.rows["rule"].cast(pl.String).eq_missing(judged.rows["held_for"]).all():
            return
        self._held.clear_readings(entry.file_id, judged.rows["meter"].unique())
        self._held.hold(entry, judged.held)
        self._queue(entry, [judged.accepted], 1)
        self.report.released += judged.rows.height - judged.held.height

    def _keep(self, before: Entry, entry: Entry, slices: Slices) -> None:
        """For a file that reads as it did."""
        if not before.read_with:
            self._queue(before, (judged.accepted for judged, _ in slices), len(slices))
        for judged, _ in slices if before.release != entry.release else ():
            if judged.rows.select(revision_of(judged.rows).count()).item():
                self._write()
                misread.add_revisions(self._warehouse, judged.rows)
                self._has_revised = True
        kept = self._ledger.entries[before.file_id]
        self._ledger.save(replace(kept, stamp=entry.stamp, read_with=entry.read_with, version=entry.version))
        self.report.unchanged += bool(before.read_with)

    def _place(self, entry: Entry, is_refused: bool) -> Entry:
        """Settles the entry's number and date, and withdraws an earlier, different reading of the same bytes."""
        before = self._ledger.latest(entry.file)
        if before is None:
            if (moved := self._moved_since_upgrade(entry)) and moved.outline != entry.outline:
                self._withdraw(moved, entry, is_refused)
                entry = replace(entry, dated_us=moved.dated_us)
            return replace(entry, file_id=self._ledger.next_id())
        if before.sha256 != entry.sha256:
            # An edit always outranks the version that it replaces, whatever time it carries.
            file_id = before.file_id if before.status in ("refused", "withdrawn") else self._ledger.next_id()
            return replace(entry, file_id=file_id, dated_us=max(entry.dated_us, before.dated_us + 1))
        self._has_withdrawn |= before.status == "refused"  # It may have been loaded before that.
        first_read = self._ledger.entries.get(before.duplicate_of or 0, before)
        was_renamed = first_read.file not in self._present and first_read.outline == before.outline
        if first_read.status == "loaded" and (first_read is before or was_renamed):
            self._withdraw(first_read, entry, is_refused)
        return replace(entry, file_id=before.file_id, dated_us=first_read.dated_us)

    def _moved_since_upgrade(self, entry: Entry) -> Entry | None:
        """The same file as an earlier release loaded it, from another folder of the inbox."""
        for other in self._ledger.same_content(entry):
            is_gone = other.status == "loaded" and other.file not in self._present and other.release != entry.release
            if is_gone and PurePosixPath(other.file).name == PurePosixPath(entry.file).name:
                return other
        return None

    def _original(self, entry: Entry) -> Entry | None:
        """The loaded file of which this is a copy. A file edited back to what it once was is no copy."""
        same = self._ledger.same_content(entry)
        if any(other.file == entry.file for other in same):
            return None
        for other in same:
            read_alike = other.read_with == entry.read_with and other.release == entry.release
            if other.status == "loaded" and (other.outline == entry.outline if entry.outline else read_alike):
                return other
        return None

    def _twin_notes(self, entry: Entry) -> list[str]:
        """Such as one download saved under the names of two homes."""
        for twin in self._ledger.same_content(entry):
            if twin.status == "loaded" and twin.file != entry.file and twin.outline != entry.outline:
                return [f"same_content: {twin.file} holds the same bytes, but was read differently. Both are loaded."]
        return []

    def _save_copy(self, entry: Entry, original: Entry) -> None:
        self._ledger.save(replace(entry, status="duplicate", duplicate_of=original.file_id))
        self.report.unchanged += 1

    def _queue(self, entry: Entry, slices: Iterable[pl.DataFrame], count: int) -> None:
        """A file in several slices is merged at once, a slice at a time."""
        merged = readings.Merged()
        for accepted in slices:
            if count > 1 or accepted.height >= MERGED_ALONE_ROWS:
                self._merge_waiting()
            if count == 1:
                self._waiting[entry.file_id] = accepted
                return
            merged.update(readings.merge(self._warehouse, {entry.file_id: accepted}, self._ledger, self._timezone))
        self._count(merged, [entry.file_id])

    def _write(self) -> None:
        """Brings the warehouse up to date with all that waits."""
        self._merge_waiting()
        self._ledger.write()

    def _merge_waiting(self) -> None:
        self._count(readings.merge(self._warehouse, self._waiting, self._ledger, self._timezone), list(self._waiting))
        self._waiting = {}

    def _count(self, merged: readings.Merged, file_ids: list[int]) -> None:
        for file_id in file_ids:
            entry = self._ledger.entries[file_id]
            added, corrected = entry.added + merged.added[file_id], entry.corrected + merged.corrected[file_id]
            repeated = max(entry.repeated, merged.repeated[file_id])
            self._ledger.save(replace(entry, added=added, corrected=corrected, repeated=repeated))
        self.report.added += merged.added.total()
        self.report.corrected += merged.corrected.total()

    def _withdraw(self, old: Entry, new: Entry, is_refused: bool) -> None:
        """Readings that other settings merely place better are dropped. All others move to the history."""
        self._write()
        is_kept = is_refused or old.release != new.release
        versions = [entry.file_id for entry in self._ledger.versions(old.file)]
        count = misread.withdraw_file(self._warehouse, old.file_id, versions, is_kept=is_kept)
        self._has_withdrawn |= is_kept
        self._held.clear(old.file_id)
        self._ledger.save(replace(old, status="withdrawn", outline=None, added=0, corrected=0, repeated=0))
        if is_refused:
            self.report.notes.append(f"{old.file} is now refused, so its {count:,} readings moved to the history.")
        else:
            self.report.notes.append(f"{old.file} now reads differently, so its earlier readings were withdrawn.")
        self._look_again(old)

    def _withdraw_other_series(self, entry: Entry, slices: Slices) -> None:
        """The bytes of an overwritten file are gone, but its present version shows how they should have been read."""
        old = [version for version in self._ledger.versions(entry.file) if version.release != entry.release]
        if old := [version for version in old if version.status == "loaded" and version.overlaps(entry)]:
            self._write()
            spans = pl.concat(judged.rows.group_by(KEY).agg(pl.min("start"), pl.max("end")) for judged, _ in slices)
            if count := misread.withdraw_other_series(self._warehouse, [one.file_id for one in old], spans):
                self.report.notes.append(
                    f"{entry.file} now reads differently, so {count:,} readings of its earlier versions were withdrawn."
                )
                self._look_again(entry)

    def _look_again(self, withdrawn: Entry) -> None:
        """What other files had in common with it was stored only once."""
        for other in list(self._ledger.entries.values()):
            if other.file not in self._present or other.file == withdrawn.file:
                continue
            if self._ledger.latest(other.file) is not other:
                continue
            if other.duplicate_of == withdrawn.file_id:
                self._ledger.save(replace(other, read_with="", outline=None))
            elif other.repeated and other.overlaps(withdrawn):
                self._ledger.save(replace(other, read_with=""))
