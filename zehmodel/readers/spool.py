"""Frames put aside on disk. The file has no name, so nothing is left of it however the process ends."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np
import polars as pl

from zehmodel.readers.vectors import Integers, as_positions, picked, run_starts

# Runs of this mean length take so little room that they can stay in memory.
_LONG_RUN_ROWS = 200


@dataclass(frozen=True)
class _Runs:
    sizes: Integers
    # Each run's value, or else its step from one row to the next.
    values: pl.Series
    are_steps: bool

    def column(self, dtype: pl.DataType) -> pl.Series:
        if self.are_steps:
            steps = np.repeat(self.values.to_numpy(), self.sizes)
            return pl.Series(steps.cumsum(out=steps)).cast(dtype)
        if len(self.sizes) == 1:
            return self.values.new_from_index(0, self.sizes[0])
        return self.values[pl.Series(np.repeat(np.arange(len(self.sizes), dtype=np.uint32), self.sizes))]


@dataclass(frozen=True)
class Ticket:
    schema: pl.Schema
    in_runs: dict[str, _Runs]
    # Where the other columns lie in the file.
    offset_bytes: int
    size_bytes: int


class Spool:
    """Ids repeat, and times and line numbers rise evenly. Such columns are not written, but kept as their runs."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def put(self, frame: pl.DataFrame) -> Ticket:
        in_runs = {column.name: runs for column in frame if (runs := _long_runs(column))}
        rest, packed = picked(frame, (name for name in frame.columns if name not in in_runs)), io.BytesIO()
        # Numbers pack poorly and slowly.
        rest.write_ipc(packed, compression="lz4" if pl.String in rest.dtypes else "uncompressed")
        return Ticket(frame.schema, in_runs, self._file.seek(0, io.SEEK_END), self._file.write(packed.getbuffer()))

    def get(self, ticket: Ticket) -> pl.DataFrame:
        self._file.seek(ticket.offset_bytes)
        columns = pl.read_ipc(self._file.read(ticket.size_bytes)).to_dict()
        columns |= {name: runs.column(ticket.schema[name]).alias(name) for name, runs in ticket.in_runs.items()}
        return pl.DataFrame([columns[name] for name in ticket.schema])


def _long_runs(column: pl.Series) -> _Runs | None:
    are_steps = column.dtype in (pl.Int64, pl.Datetime) and not column.has_nulls()
    if len(column) < _LONG_RUN_ROWS or not (
        are_steps or column.dtype in (pl.String, pl.Enum, pl.Categorical, pl.Int32)
    ):
        return None
    if are_steps:
        column = pl.Series(np.diff(column.cast(pl.Int64).to_numpy(), prepend=0))
    starts = run_starts([column])
    if len(starts) * _LONG_RUN_ROWS > len(column):
        return None
    values = column[as_positions(starts)]
    if values.dtype == pl.String:  # Picked text would keep all of its column's in memory.
        values = pl.Series(values.to_list(), dtype=pl.String)
    return _Runs(np.diff(starts, append=len(column)), values, are_steps)


@contextmanager
def open_spool(folder: Path | None) -> Iterator[Spool]:
    """In the system's temporary folder, if none is given."""
    with tempfile.TemporaryFile(dir=folder) as file:
        yield Spool(file)
