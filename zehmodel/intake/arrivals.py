"""Reads the files that are due, safely, and hands them on in batches."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl

from zehmodel.errors import InputError
from zehmodel.folder import Folder
from zehmodel.readers.delivery import Delivery
from zehmodel.readers.spool import open_spool
from zehmodel.settings import Settings
from zehmodel.store import forgotten
from zehmodel.store.ledger import Entry, Ledger
from zehmodel.store.readings import ROWS_AT_ONCE
from zehmodel.store.warehouse import Warehouse

from .due import new_entry, reads_the_same
from .inbox import InboxFile
from .judge import Judged
from .large_files import LargeFile
from .outline import Outline
from .stored_lengths import with_stored_lengths
from .storing import LoadReport
from .tenures import owners

OnFile = Callable[[int, int, str], None]
JudgeAll = Callable[[Sequence[pl.DataFrame]], list[Judged]]
_BATCH_FILES = 1_000
# Of a large file's time. Storing it takes the rest.
_READING_SHARE = 0.7


class Arrival(NamedTuple):
    """A file just read, with its readings or the cause of its refusal."""

    entry: Entry
    outcome: Delivery | LargeFile | str
    # Takes the share of it that is stored.
    on_progress: Callable[[float], None] = lambda share: None


@dataclass
class InboxReader:
    folder: Folder
    settings: Settings
    warehouse: Warehouse
    ledger: Ledger
    tenures: pl.DataFrame
    judge_all: JudgeAll
    report: LoadReport

    def __post_init__(self) -> None:
        self._has_forgotten = forgotten.has_forgotten(self.warehouse)
        self._batch: list[Arrival] = []
        self._rows = 0

    def batches(self, due: list[InboxFile], on_file: OnFile | None) -> Iterator[list[Arrival]]:
        """The files whose content or settings are new, enough at a time to be worth a validation."""
        self.folder.state.mkdir(exist_ok=True)
        for done, file in enumerate(due):

            def tell(share: float | None, done: int = done, name: str = file.name) -> None:
                if on_file:
                    on_file(done, len(due), name if share is None else f"{name} ({share:.0%})")

            tell(None)
            yield from self._take(file, tell)
            if self._rows >= ROWS_AT_ONCE or len(self._batch) >= _BATCH_FILES:
                yield self._full_batch()
        yield self._full_batch()

    def _full_batch(self) -> list[Arrival]:
        batch, self._batch, self._rows = self._batch, [], 0
        return batch

    def _take(self, file: InboxFile, tell: Callable[[float], None]) -> Iterator[list[Arrival]]:
        """Adds the file to the batch. Yields the batch first, if that must be stored before the file can be."""
        entry, before = new_entry(file, self.settings), self.ledger.latest(file.name)
        try:
            entry = replace(entry, sha256=file.sha256())
        except OSError as error:
            cause = f"{file.name} cannot be opened: {error.strerror}. Check its permissions, then copy it in again."
            self._add(file, Arrival(entry, cause))
            return
        if before and before.sha256 == entry.sha256 and reads_the_same(before, self.settings):
            self.ledger.save(replace(before, stamp=file.stamp))
            self.report.unchanged += 1
            return
        outline, large = Outline(), None
        with ExitStack() as until_stored:
            for outcome in self._slices(file, lambda share: tell(_READING_SHARE * share)):
                if isinstance(outcome, str):
                    self._add(file, Arrival(entry, outcome))
                    return
                outline.add(outcome)
                if self._has_forgotten:
                    outcome = _without_forgotten(outcome, self.warehouse, self.tenures)
                if outcome.is_slice and large is None:
                    large = LargeFile(until_stored.enter_context(open_spool(self.folder.state)))
                    yield self._full_batch()
                if outcome.assumed.height:
                    # The readings that it corrects may be in this very batch.
                    earlier = (one.outcome for one in self._batch)
                    if any(isinstance(old, Delivery) and old.readings.height > old.assumed.height for old in earlier):
                        yield self._full_batch()
                    outcome = with_stored_lengths(outcome, self.warehouse)
                if large is None:
                    self._add(file, Arrival(outline.described(entry), outcome))
                    return
                large.add(self.judge_all([outcome.readings])[0], outcome.rejects)
                large.notes = outcome.notes
                del outcome
            if large is not None:
                storing = 1 - _READING_SHARE
                self._add(file, Arrival(outline.described(entry), large, lambda share: tell(1 - storing * (1 - share))))
                yield self._full_batch()

    def _add(self, file: InboxFile, arrival: Arrival) -> None:
        if file.has_changed():
            self.report.left.append(file.name)
            return
        self._batch.append(arrival)
        self._rows += arrival.outcome.readings.height if isinstance(arrival.outcome, Delivery) else 0

    def _slices(self, file: InboxFile, on_progress: Callable[[float], None]) -> Iterator[Delivery | str]:
        """The file's readings, which may end with why it is refused."""
        from zehmodel.readers.meters.read import read_slices

        try:
            yield from read_slices(
                file.path,
                name=file.name,
                timezone=self.settings.timezone,
                sources=self.settings.sources,
                scratch=self.folder.state,
                on_progress=on_progress,
            )
        except InputError as error:
            yield str(error)
        except (OSError, MemoryError):  # such as a full disk, which is no fault of the file
            raise
        except (Exception, pl.exceptions.PanicException) as error:  # a reader's own fault must not stop the other files
            yield f"{file.name} could not be read ({type(error).__name__}: {error}). Save it again as CSV."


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
