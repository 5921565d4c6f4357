"""A large file's slices are judged one by one and wait on disk, so that it can still be stored or refused whole."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from zehmodel.readers.delivery import Note
from zehmodel.readers.spool import Spool, Ticket
from zehmodel.readers.vectors import picked

from .judge import Findings, Judged, sorted_out


@dataclass
class LargeFile:
    spool: Spool
    findings: Findings = field(default_factory=Findings)
    notes: tuple[Note, ...] = ()
    # Each slice's judged readings and its rejects, and whether all its readings are to be stored.
    _tickets: list[tuple[Ticket, Ticket, bool]] = field(default_factory=list)

    def add(self, judged: Judged, rejects: pl.DataFrame) -> None:
        self.findings.add(judged, rejects.height)
        rows = picked(
            judged.rows, (name for name in judged.rows.columns if name not in ("file", "versions", "warning"))
        )
        if rows.height or rejects.height:
            self._tickets.append((self.spool.put(rows), self.spool.put(rejects), judged.accepted.height == rows.height))

    def __len__(self) -> int:
        return len(self._tickets)

    def __iter__(self) -> Iterator[tuple[Judged, pl.DataFrame]]:
        for readings, rejects, is_tidy in self._tickets:
            rows = self.spool.get(readings)
            accepted, held = (rows, rows.clear()) if is_tidy else sorted_out(rows)
            yield Judged(rows, accepted, held), self.spool.get(rejects)
