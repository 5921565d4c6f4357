"""The readings in force and their history. Each keeps the interval that its file gave it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import cast

import numpy as np
import polars as pl

from zehmodel.months import Months
from zehmodel.readers.delivery import REVISION
from zehmodel.readers.vectors import (
    DAY_US,
    as_positions,
    constant,
    grouped,
    microseconds,
    picked,
    rows_at,
    run_starts,
    with_series,
)

from . import tallies
from .ledger import Ledger
from .series import series_ids
from .warehouse import Warehouse, sql_text

LONGEST_READING = timedelta(days=28)
# Enough to spread the fixed costs, and few enough to keep the memory small however large a file is.
ROWS_AT_ONCE = 600_000
_INTERVAL = ["series_id", "start", "seconds"]
_COLUMNS = [*_INTERVAL, "kwh", "estimated", "file_id", "line", "confirmed_by", REVISION]
# The same reading can differ in its last bits after a change of unit.
_SAME_KWH = 1e-9


@dataclass(frozen=True)
class Merged:
    """Counts of readings, by file_id."""

    added: Counter[int] = field(default_factory=Counter)
    corrected: Counter[int] = field(default_factory=Counter)
    repeated: Counter[int] = field(default_factory=Counter)

    def update(self, more: "Merged") -> None:
        self.added.update(more.added)
        self.corrected.update(more.corrected)
        self.repeated.update(more.repeated)


def merge(warehouse: Warehouse, files: Mapping[int, pl.DataFrame], ledger: Ledger, timezone: str) -> Merged:
    """Stores the accepted rows of some files, by file_id, as if one after another. A file has a row per interval.

    The higher revision wins. Without two to compare, an actual beats an estimate, and otherwise the newer file wins.
    """
    merged = Merged()
    if not any(rows.height for rows in files.values()):
        return merged
    rows = pl.concat(files.values(), how="diagonal")
    rows = with_series(rows, file_id=part_numbers(files, files.values()))
    layouts = {file_id: ledger.entries[file_id].layout or "" for file_id in files}
    rows = with_series(
        rows,
        series_id=series_ids(warehouse, rows, layouts),
        seconds=pl.Series((microseconds(rows["end"] - rows["start"]) // 1_000_000).astype(np.int32)),
        confirmed_by=rows["file_id"],
    )
    if REVISION not in rows.columns:
        rows = rows.hstack([constant(None, rows.height, pl.Int64).alias(REVISION)])
    newness = pl.Series(ledger.newness_ranks())
    for incoming in _without_repeats(picked(rows, _COLUMNS), len(files)):
        _merge_part(warehouse, incoming, newness, timezone, merged)
    return merged


def part_numbers(numbers: Iterable[int], parts: Iterable[pl.DataFrame]) -> pl.Series:
    """For the rows of the parts, put end to end, the number of the part that each came from."""
    return pl.Series(np.repeat(np.fromiter(numbers, np.int32), [part.height for part in parts]))


def start_keys(series: pl.Series, starts: pl.Series) -> pl.Series:
    """One number for a series and a start, which is far cheaper to group by than the two."""
    return pl.Series((series.to_numpy().astype(np.int64) << 40) + microseconds(starts) // 1_000_000)


def _without_repeats(rows: pl.DataFrame, file_count: int) -> Iterator[pl.DataFrame]:
    """Parts in which no interval comes twice: every interval's first version, then the second, and so on."""
    turns = [rows]
    if file_count > 1 and (keys := start_keys(rows["series_id"], rows["start"])).n_unique() < rows.height:
        in_order = keys.to_frame("key").with_row_index().sort("key", maintain_order=True)["index"]
        repeats = keys.gather(in_order).rle()
        turn = pl.select(pl.int_ranges(repeats.struct["len"]).explode()).to_series()
        turns = rows[in_order].with_columns(turn=turn).partition_by("turn", include_key=False)
    for of_turn in turns:
        yield from of_turn.iter_slices(ROWS_AT_ONCE)


def _merge_part(
    warehouse: Warehouse, incoming: pl.DataFrame, newness: pl.Series, timezone: str, merged: Merged
) -> None:
    stored = _alongside(warehouse, "readings", incoming)
    if stored.is_empty():
        _insert(warehouse, incoming, timezone)
        merged.added.update(_per_file(incoming))
        return

    pairs = incoming.join(stored, on=_INTERVAL, suffix="_stored", maintain_order="left")
    is_newer = pl.lit(newness).gather("file_id") >= pl.lit(newness).gather("confirmed_by_stored")
    later_by = pl.col(REVISION) - pl.col(f"{REVISION}_stored")
    same_kind = pl.col("estimated") == pl.col("estimated_stored")
    is_same = same_kind & ((pl.col("kwh") - pl.col("kwh_stored")).abs() <= _SAME_KWH)
    wins = pl.when(later_by != 0).then(later_by > 0).when(same_kind).then(is_newer).otherwise("estimated_stored")

    _confirm(warehouse, pairs.with_columns(is_newer=is_newer).filter(is_same))
    winners, losers = pairs.filter(~is_same, wins), pairs.filter(~is_same, ~wins)[_COLUMNS]
    replaced = stored.join(winners, on="row_id", how="semi")
    if not replaced.is_empty():
        warehouse.change("DELETE FROM readings WHERE rowid IN (FROM replaced)", replaced=replaced.select("row_id"))
        warehouse.change("INSERT INTO reading_history BY NAME FROM replaced", replaced=replaced[_COLUMNS])
        tallies.add(warehouse, replaced, timezone, sign=-1)
    kept = _keep_in_history(warehouse, losers)
    added = incoming.join(stored, on=_INTERVAL, how="anti", maintain_order="left")
    _insert(warehouse, pl.concat([added, winners[_COLUMNS]]), timezone)
    merged.added.update(_per_file(added))
    merged.corrected.update(_per_file(winners))
    merged.repeated.update(_per_file(pairs) - _per_file(winners) - _per_file(kept))


def _confirm(warehouse: Warehouse, repeats: pl.DataFrame) -> None:
    """A stored reading that is given again takes on the newer file and the higher revision."""
    confirmed = repeats.with_columns(
        pl.max_horizontal(REVISION, f"{REVISION}_stored"),
        confirmed_by=pl.when("is_newer").then("file_id").otherwise("confirmed_by_stored"),
    ).filter(
        pl.any_horizontal(pl.col(name).ne_missing(pl.col(f"{name}_stored")) for name in ("confirmed_by", REVISION))
    )
    if not confirmed.is_empty():
        warehouse.change(
            "UPDATE readings SET confirmed_by = confirmed.confirmed_by, revision = confirmed.revision "
            "FROM confirmed WHERE readings.rowid = row_id",
            confirmed=confirmed.select("row_id", "confirmed_by", REVISION),
        )


def read_readings(warehouse: Warehouse, series_ids: Sequence[int], months: Months) -> pl.DataFrame:
    """The readings that touch the months, with `offset_s` counted from their start."""
    period = {"earliest": months.start - LONGEST_READING, "start": months.start, "end": months.end}
    return warehouse.frame(sql_text("queries/window_readings.sql"), {"series_ids": list(series_ids), **period})


def with_stored_seconds(warehouse: Warehouse, rows: pl.DataFrame) -> pl.DataFrame:
    """The rows whose series has a reading at or shortly before `start`, with its `stored_start` and `seconds`."""
    period = {"earliest": cast(datetime, rows["start"].min()) - LONGEST_READING, "last": rows["start"].max()}
    return warehouse.frame(sql_text("queries/stored_lengths.sql"), period, asked=rows).cast(rows.schema)


def _alongside(warehouse: Warehouse, table: str, incoming: pl.DataFrame) -> pl.DataFrame:
    """Stored rows that could share an interval with the incoming. The ranges let DuckDB skip all other storage."""
    ids, start = incoming["series_id"], incoming["start"]
    days = pl.Series("day", microseconds(start) // DAY_US)
    return warehouse.frame(
        f"SELECT rowid AS row_id, * FROM {table} AS stored "
        "WHERE start BETWEEN $first AND $last AND series_id BETWEEN $low AND $high "
        "AND (series_id, epoch_us(start) // 86400000000) IN (SELECT (series_id, day) FROM wanted)",
        {"first": start.min(), "last": start.max(), "low": ids.min(), "high": ids.max()},
        wanted=rows_at(pl.DataFrame([ids, days]), as_positions(run_starts([ids, days]))).unique(),
    )


def _insert(warehouse: Warehouse, rows: pl.DataFrame, timezone: str) -> None:
    if not rows.is_empty():
        warehouse.change("INSERT INTO readings BY NAME FROM incoming", incoming=rows)
        tallies.add(warehouse, rows, timezone)


def _keep_in_history(warehouse: Warehouse, losers: pl.DataFrame) -> pl.DataFrame:
    """Returns those that it did not hold yet."""
    if losers.is_empty():
        return losers
    history = _alongside(warehouse, "reading_history", losers).filter(~pl.col("withdrawn"))
    unseen = losers.join(history, on=[*_INTERVAL, "kwh", "estimated"], how="anti")
    warehouse.change("INSERT INTO reading_history BY NAME FROM unseen", unseen=unseen)
    return unseen


def _per_file(rows: pl.DataFrame) -> Counter[int]:
    files = grouped(rows, ["file_id"])
    return Counter(dict(zip(files.keys["file_id"], files.counts().tolist(), strict=True)))
