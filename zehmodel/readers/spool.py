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

from zehmodel.readers.vectors import Integers, as_positions, run_starts

# Where some columns lie in the file, and their size.
_Place = tuple[int, int]
# A column is kept as its runs if it is long enough to repay a write of its own, and its runs are this long on average.
_FEWEST_ROWS = 20_000
_SHORTEST_RUNS = 8


@dataclass(frozen=True)
class Ticket:
    schema: pl.Schema
    whole: _Place | None
    in_runs: dict[str, _Place]


class Spool:
    """Ids repeat, and times and line numbers rise evenly. Such columns take far less time and space as runs."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def put(self, frame: pl.DataFrame) -> Ticket:
        in_runs = {column.name: self._write(runs) for column in frame if (runs := _as_runs(column)) is not None}
        rest = [column for column in frame if column.name not in in_runs]
        return Ticket(frame.schema, self._write(pl.DataFrame(rest)) if rest else None, in_runs)

    def get(self, ticket: Ticket) -> pl.DataFrame:
        columns = self._read(ticket.whole).to_dict() if ticket.whole else {}
        columns |= {name: _from_runs(self._read(place), ticket.schema[name]) for name, place in ticket.in_runs.items()}
        return pl.DataFrame([columns[name].alias(name) for name in ticket.schema])

    def _write(self, frame: pl.DataFrame) -> _Place:
        packed = io.BytesIO()
        # Numbers pack poorly and slowly.
        frame.write_ipc(packed, compression="lz4" if pl.String in frame.dtypes else "uncompressed")
        return self._file.seek(0, io.SEEK_END), self._file.write(packed.getbuffer())

    def _read(self, place: _Place) -> pl.DataFrame:
        self._file.seek(place[0])
        return pl.read_ipc(self._file.read(place[1]))


def _as_runs(column: pl.Series) -> pl.DataFrame | None:
    """`rows` with one `value`, or with one `step` from the row before."""
    if len(column) < _FEWEST_ROWS:
        return None
    if column.dtype in (pl.Int64, pl.Datetime) and not column.has_nulls():
        column = pl.Series("step", np.diff(column.cast(pl.Int64).to_numpy(), prepend=0))
    elif column.dtype in (pl.String, pl.Enum, pl.Categorical, pl.Int32):
        column = column.alias("value")
    else:
        return None
    starts = run_starts([column])
    if len(starts) * _SHORTEST_RUNS > len(column):
        return None
    return pl.DataFrame([column[as_positions(starts)], pl.Series("rows", np.diff(starts, append=len(column)))])


def _from_runs(runs: pl.DataFrame, dtype: pl.DataType) -> pl.Series:
    sizes: Integers = runs["rows"].to_numpy()
    if "step" in runs.columns:
        steps = np.repeat(runs["step"].to_numpy(), sizes)
        return pl.Series(steps.cumsum(out=steps)).cast(dtype)
    if runs.height == 1:
        return runs["value"].new_from_index(0, sizes[0])
    return runs["value"][pl.Series(np.repeat(np.arange(runs.height, dtype=np.uint32), sizes))]


@contextmanager
def open_spool(folder: Path | None) -> Iterator[Spool]:
    """In the system's temporary folder, if none is given."""
    with tempfile.TemporaryFile(dir=folder) as file:
        yield Spool(file)
