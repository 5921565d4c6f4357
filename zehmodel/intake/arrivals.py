"""Reads the files that are due, in order, and has them stored in batches."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from zehmodel.readers.delivery import Delivery
from zehmodel.store import forgotten
from zehmodel.store.ledger import Ledger
from zehmodel.store.readings import ROWS_AT_ONCE
from zehmodel.store.warehouse import Warehouse

from .due import reads_the_same
from .file_reader import Arrival, FileReader
from .inbox import InboxFile
from .large_files import LargeFile
from .read_ahead import OnShare, ReadAhead
from .stored_lengths import with_stored_lengths
from .storing import LoadReport
from .tenures import owners

OnFile = Callable[[int, int, str], None]
_BATCH_FILES = 1_000
# A smaller file is read mostly by Python itself, which runs one thread at a time.
_READ_AHEAD_BYTES = 250_000
# Of a large file's time. Storing it takes the rest.
_READING_SHARE = 0.7


class _NeedsStoredReadingsError(Exception):
    """The file cannot be read before those ahead of it are stored."""


@dataclass
class InboxReader:
    files: FileReader
    warehouse: Warehouse
    ledger: Ledger
    tenures: pl.DataFrame
    store: Callable[[list[Arrival]], None]
    report: LoadReport

    def __post_init__(self) -> None:
        self._has_forgotten = forgotten.has_forgotten(self.warehouse)
        self._batch: list[Arrival] = []
        self._rows = 0

    def load(self, due: list[InboxFile], on_file: OnFile | None) -> None:
        """Stores the files whose content or settings are new, enough at a time to be worth a validation."""
        self.files.folder.state.mkdir(exist_ok=True)
        with closing(ReadAhead[Arrival | None]()) as ahead:
            for done, (file, following) in enumerate(zip(due, [*due[1:], None], strict=True)):

                def tell(share: float | None, done: int = done, name: str = file.name) -> None:
                    if on_file:
                        on_file(done, len(due), name if share is None else f"{name} ({share:.0%})")

                tell(None)
                self._take(file, following, ahead, tell)
        self._store_batch()

    def _take(
        self, file: InboxFile, following: InboxFile | None, ahead: ReadAhead[Arrival | None], tell: OnShare
    ) -> None:
        def tell_read(share: float) -> None:
            tell(_READING_SHARE * share)

        with ExitStack() as until_stored:
            arrival = ahead.take(until_stored, tell_read) or self._read_in_turn(file, until_stored, tell_read)
            if arrival is None:
                return
            if file.has_changed():
                self.report.left.append(file.name)
                return
            rows = arrival.outcome.readings.height if isinstance(arrival.outcome, Delivery) else 0
            # A very long delivery should have the memory to itself.
            if following and rows <= 2 * ROWS_AT_ONCE and self._may_read_ahead(following):
                ahead.start(partial(self._read_ahead, following))
            if is_large := isinstance(arrival.outcome, LargeFile):
                self._store_batch()
                arrival = arrival._replace(on_progress=lambda share: tell(1 - (1 - _READING_SHARE) * (1 - share)))
            self._batch.append(arrival)
            self._rows += rows
            if is_large or arrival.judged or self._rows >= ROWS_AT_ONCE or len(self._batch) >= _BATCH_FILES:
                self._store_batch()

    def _store_batch(self) -> None:
        batch, self._batch, self._rows = self._batch, [], 0
        if batch:
            self.store(batch)

    def _read_in_turn(self, file: InboxFile, scratch: ExitStack, tell: OnShare) -> Arrival | None:
        """None for a file that is as it was."""
        if isinstance(entry := self.files.identify(file), Arrival):
            return entry
        before = self.ledger.latest(file.name)
        if before and before.sha256 == entry.sha256 and reads_the_same(before, self.files.settings):
            self.ledger.save(replace(before, stamp=file.stamp))
            self.report.unchanged += 1
            return None
        return self.files.read(file, entry, self._adjusted, scratch, tell)

    def _adjusted(self, delivery: Delivery) -> Delivery:
        """To what is stored."""
        if self._has_forgotten:
            delivery = _without_forgotten(delivery, self.warehouse, self.tenures)
        if delivery.is_slice:
            self._store_batch()
        if not delivery.assumed.height:
            return delivery
        # The readings that it corrects may be in this very batch.
        earlier = (one.outcome for one in self._batch)
        if any(isinstance(old, Delivery) and old.readings.height > old.assumed.height for old in earlier):
            self._store_batch()
        return with_stored_lengths(delivery, self.warehouse)

    def _may_read_ahead(self, file: InboxFile) -> bool:
        is_new = self.ledger.latest(file.name) is None
        return file.size_bytes >= _READ_AHEAD_BYTES and is_new and not self._has_forgotten

    def _read_ahead(self, file: InboxFile, scratch: ExitStack, tell: OnShare) -> Arrival | None:
        """On the second thread, so without the warehouse and the ledger. None if it must be read in its turn."""
        if isinstance(entry := self.files.identify(file), Arrival):
            return entry
        try:
            return self.files.read(file, entry, _as_it_stands, scratch, tell)
        except _NeedsStoredReadingsError:
            scratch.close()
            return None


def _as_it_stands(delivery: Delivery) -> Delivery:
    if delivery.assumed.height:
        raise _NeedsStoredReadingsError
    return delivery


def _without_forgotten(delivery: Delivery, warehouse: Warehouse, tenures: pl.DataFrame) -> Delivery:
    """Drops the rows of erased meters: those of the erased period, and any that no home has taken over since."""
    named = {*delivery.readings["meter"].unique(), *delivery.rejects["meter"].drop_nulls()}
    erased = forgotten.forgotten_among(warehouse, "meter", named)
    if erased.is_empty():
        return delivery
    meters = erased["id"].implode()
    dropped = pl.col("meter").is_in(meters) & owners(delivery.readings, tenures).is_null()
    for meter, start, end in erased.rows():
        dropped |= (pl.col("meter") == meter) & pl.col("start").is_between(start, end, "left")
    names = erased["id"].to_list()
    is_theirs = pl.coalesce(pl.col("meter").is_in(meters), pl.col("written").str.contains_any(names))
    return replace(
        delivery,
        readings=delivery.readings.filter(~dropped),
        rejects=delivery.rejects.filter(~is_theirs.fill_null(False)),
        notes=tuple(note for note in delivery.notes if not any(name in note.message for name in names)),
    )
