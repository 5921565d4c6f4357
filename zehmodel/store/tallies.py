"""Running totals of the readings by series and local month, so that no question about them needs a scan."""

from datetime import datetime
from typing import cast

import numpy as np
import polars as pl

from zehmodel.months import Months, add_months, first_slot, months_between
from zehmodel.readers.vectors import Integers, microseconds, run_starts

from .load_state import are_tallies_current, mark_tallies
from .warehouse import Warehouse, sql_text

_RECOUNT_ROWS = 2_000_000


def add(warehouse: Warehouse, readings: pl.DataFrame, timezone: str, sign: int = 1) -> None:
    """A reading that straddles two months counts in the checksum of both."""
    earliest, latest = (cast(datetime, moment).date() for moment in (readings["start"].min(), readings["start"].max()))
    months = [add_months(earliest, step) for step in range(-1, months_between(earliest, latest) + 3)]
    edges_us = pl.Series([first_slot(month, timezone) for month in months]).dt.epoch("us").to_numpy()
    start_us, seconds = microseconds(readings["start"]), readings["seconds"].to_numpy().astype(np.int64)
    end_us, index = start_us + seconds * 1_000_000, edges_us.searchsorted(start_us, side="right") - 1
    hashes = readings.select(pl.struct("start", "seconds", "kwh", "estimated").hash()).to_series().to_numpy()
    ids, checksums = readings["series_id"].to_numpy(), (hashes & (2**32 - 1)).view(np.int64)
    parts = [_runs(ids, index, seconds, checksums, start_us, end_us)]
    if len(over := np.flatnonzero(end_us > edges_us[index + 1])):
        parts.append(_runs(ids[over], index[over] + 1, 0 * over, checksums[over], start_us[over], end_us[over]))
    totals = (
        pl.concat(parts)
        .lazy()
        .group_by("series_id", "index")
        .agg(
            pl.sum("seconds") * sign,
            pl.sum("checksum") * sign,
            pl.min("first_start").cast(readings.schema["start"]),
            pl.max("last_end").cast(readings.schema["start"]),
        )
        .with_columns(month=pl.lit(pl.Series(months)).gather(pl.col("index")))
        .drop("index")
    )
    warehouse.change("INSERT INTO series_months BY NAME FROM totals", totals=totals.collect(engine="in-memory"))


def _runs(
    ids: Integers, index: Integers, seconds: Integers, checksums: Integers, start_us: Integers, end_us: Integers
) -> pl.DataFrame:
    """The totals of each run of rows of one series and month, which leaves little to group."""
    starts = run_starts([pl.Series(ids), pl.Series(index)])
    return pl.DataFrame(
        {
            "series_id": ids[starts],
            "index": index[starts],
            "seconds": np.add.reduceat(seconds, starts),
            "checksum": np.add.reduceat(checksums, starts),
            "first_start": np.minimum.reduceat(start_us, starts),
            "last_end": np.maximum.reduceat(end_us, starts),
        }
    )


def invalidate(warehouse: Warehouse) -> None:
    mark_tallies(warehouse, None)


def refresh(warehouse: Warehouse, timezone: str) -> None:
    """Counts everything again if readings were removed or the time zone or its rules have changed."""
    if are_tallies_current(warehouse, timezone):
        return
    with warehouse.transaction():
        warehouse.change("DELETE FROM series_months")
        [(row_count,)] = warehouse.connection.execute("SELECT coalesce(max(rowid) + 1, 0) FROM readings").fetchall()
        for first in range(0, row_count, _RECOUNT_ROWS):
            part = warehouse.frame(f"FROM readings WHERE rowid >= {first} AND rowid < {first + _RECOUNT_ROWS}")
            if not part.is_empty():
                add(warehouse, part, timezone)
        warehouse.change(sql_text("queries/retire_series.sql"))
        mark_tallies(warehouse, timezone)


def compact(warehouse: Warehouse) -> None:
    with warehouse.transaction():
        warehouse.change(sql_text("queries/compact_tallies.sql"))


def read_tallies(warehouse: Warehouse, months: Months | None = None) -> pl.DataFrame:
    """A row per series and month, with the series' meter, role, channel and bundle."""
    period = {"first": months and months.first, "last": months and months.last}
    return warehouse.frame(sql_text("queries/tallies.sql"), period)
