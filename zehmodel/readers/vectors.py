"""Column operations that pass by Polars' query engine, whose fixed cost would be most of a small file's."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import or_

import numpy as np
import polars as pl
from numpy.typing import NDArray

Integers = NDArray[np.int64]
MINUTE_US = 60_000_000
DAY_US = 1440 * MINUTE_US
# Up to this many runs, a dict numbers them sooner than a query starts.
_FEW_RUNS = 1_000


def with_series(frame: pl.DataFrame, **columns: pl.Series) -> pl.DataFrame:
    """As `with_columns`, for whole columns that are worked out already."""
    frame, names = frame.clone(), frame.columns
    for name in columns.keys() & names:
        frame.replace_column(names.index(name), columns.pop(name).alias(name))
    return frame.hstack([column.alias(name) for name, column in columns.items()])


def picked(frame: pl.DataFrame, names: Iterable[str]) -> pl.DataFrame:
    """As `select`, which would copy columns to align their chunks."""
    return pl.DataFrame([frame.get_column(name) for name in names])


def constant(value: Hashable, count: int, dtype: pl.DataType | type[pl.DataType]) -> pl.Series:
    return _one(value, dtype).new_from_index(0, count)


@lru_cache(maxsize=256)
def _one(value: Hashable, dtype: pl.DataType | type[pl.DataType]) -> pl.Series:
    return pl.Series([value], dtype=dtype)


def is_filled(cells: pl.Series) -> pl.Series:
    return cells.is_not_null() if cells.has_nulls() else constant(True, len(cells), pl.Boolean)


def only_where(is_kept: pl.Series, cells: pl.Series) -> pl.Series:
    """Null elsewhere."""
    return cells.zip_with(is_kept, _one(None, cells.dtype))


def filled_from(cells: pl.Series, others: pl.Series) -> pl.Series:
    """`others` stand in for nulls."""
    return others.alias(cells.name) if cells.null_count() == len(cells) else cells.zip_with(is_filled(cells), others)


def microseconds(times: pl.Series) -> Integers:
    """Of times or durations that are kept in microseconds. A null is 0."""
    numbers = times.cast(pl.Int64)
    return (numbers.fill_null(0) if numbers.has_nulls() else numbers).to_numpy()


def rows_at(frame: pl.DataFrame, positions: pl.Series) -> pl.DataFrame:
    """A null position gives a row of nulls."""
    return pl.DataFrame([column[positions] for column in frame.get_columns()])


def as_positions(numbers: Integers) -> pl.Series:
    return pl.Series(numbers.astype(np.uint32))


def run_starts(columns: Sequence[pl.Series]) -> Integers:
    """The first row, and each that differs from the one before."""
    height = len(columns[0])
    columns = [column for column in columns if column.null_count() < height]
    if height < 2 or not columns:
        return np.arange(min(height, 1))
    pairs = ((column.slice(1), column.slice(0, len(column) - 1), column.has_nulls()) for column in columns)
    differs = reduce(or_, (one.ne_missing(other) if has_nulls else one != other for one, other, has_nulls in pairs))
    return np.concatenate([[True], differs.to_numpy()]).nonzero()[0] if differs.any() else np.zeros(1, np.int64)


@dataclass(frozen=True)
class Groups:
    """Rows by their key. Quick where equal keys stand in runs, as a series' readings mostly do."""

    # The distinct ones, in the order in which they first come.
    keys: pl.DataFrame
    # For each run: its first row, its number of rows, and its key's position.
    starts: Integers
    sizes: Integers
    of_runs: Integers

    def of_rows(self) -> Integers:
        return np.repeat(self.of_runs, self.sizes)

    def positions(self) -> pl.Series:
        """`of_rows`, to index a Series with."""
        return pl.Series(np.repeat(self.of_runs.astype(np.uint32), self.sizes))

    def counts(self) -> Integers:
        return self._over_runs(self.sizes)

    def sums(self, values: Integers) -> Integers:
        return self._over_runs(np.add.reduceat(values, self.starts))

    def _over_runs(self, sums: Integers) -> Integers:
        if len(self.starts) == self.keys.height:
            return sums
        totals = np.zeros(self.keys.height, np.int64)
        np.add.at(totals, self.of_runs, sums)
        return totals

    def only_rise(self, values: Integers) -> bool:
        """Whether each group is one run, whose values rise throughout. Then none of them comes twice."""
        rises = values[1:] > values[:-1]
        rises[self.starts[1:] - 1] = True
        return len(self.starts) == self.keys.height and bool(rises.all())


def grouped(rows: pl.DataFrame, key: Sequence[str]) -> Groups:
    """Null is a value like any other."""
    columns = [rows.get_column(name) for name in key]
    starts, height = run_starts(columns), len(columns[0])
    if len(starts) < 2:
        return Groups(pl.DataFrame([column.head(1) for column in columns]), starts, starts + height, starts)
    heads, sizes = pl.DataFrame(columns), np.concatenate([starts[1:], [height]]) - starts
    heads = heads if len(starts) == height else rows_at(heads, as_positions(starts))
    firsts = _first_alike(heads)
    is_first = firsts == np.arange(len(starts))
    if is_first.all():
        return Groups(heads, starts, sizes, firsts)
    return Groups(rows_at(heads, as_positions(is_first.nonzero()[0])), starts, sizes, (is_first.cumsum() - 1)[firsts])


def _first_alike(rows: pl.DataFrame) -> Integers:
    """For each row, the position of the first that equals it."""
    if rows.height <= _FEW_RUNS:
        seen: dict[object, int] = {}
        cells = zip(*(column.to_list() for column in rows.get_columns()), strict=True)
        return np.array([seen.setdefault(row, position) for position, row in enumerate(cells)])
    return rows.with_row_index().select(pl.first("index").over(rows.columns)).to_series().to_numpy().astype(np.int64)


def distinct(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The values other than null, and each cell's position among them, which is null for a null."""
    groups = grouped(cells.to_frame("cell"), ["cell"])
    values, positions = groups.keys.to_series(), groups.positions()
    if not values.has_nulls():
        return values, positions
    blank = values.is_null().arg_max()
    return values.drop_nulls(), only_where(positions != blank, positions) - (positions > blank).cast(pl.UInt32)
