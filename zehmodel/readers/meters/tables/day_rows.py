"""Tables with a row per day and a column per interval."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache
from itertools import pairwise

import numpy as np
import polars as pl

from zehmodel.errors import InputError
from zehmodel.readers.text import words
from zehmodel.readers.text.clock import DAY
from zehmodel.readers.text.context import Context
from zehmodel.readers.text.headed_table import FEWEST_SLOTS, Table
from zehmodel.readers.text.stamps import STAMPS, read_clocks, with_colons
from zehmodel.readers.vectors import (
    MINUTE_US,
    as_positions,
    constant,
    is_filled,
    only_where,
    picked,
    rows_at,
    with_series,
)
from zehmodel.zones import to_utc

from .marks import ESTIMATE_MARK, QUALITY
from .names import meaning_of

DAY_MINUTES = 1440
CLOCK = r"\d{1,2}:\d\d(?::\d\d)?(?: ?[ap]m\b)?"
CLOCK_LABEL = re.compile(rf"{CLOCK}(?:\s*(?:[-~\u2013\u301c]|to)\s*{CLOCK})?", re.IGNORECASE)
NUMBER_LABEL = re.compile(r"\d+(?=\D*$)")


@dataclass(frozen=True)
class Slots:
    """The columns of one quantity, in order of time."""

    heading: str
    columns: list[str]
    start_minutes: list[int]
    minutes: int
    numbered: bool
    marks_end: bool


def find_slots(table: Table, context: Context) -> tuple[list[Slots], set[str]]:
    """The series of columns that hold energy, and the names of all columns in any series."""
    families: dict[str, dict[str, str]] = defaultdict(dict)
    for column in table.columns if len(table.columns) > FEWEST_SLOTS else ():
        if found := _heading_and_label(column):
            families[found[0]][column] = found[1]
    series = {heading: labels for heading, labels in families.items() if len(labels) >= FEWEST_SLOTS}
    # A series of letters beside one of numbers gives their quality, whatever it is called.
    numeric = [heading for heading, labels in series.items() if any(map(table.is_numeric, labels))] or list(series)
    energy = [
        _slots(heading, labels, context)
        for heading, labels in series.items()
        if heading in numeric and not (meaning_of(heading).other or words.says(QUALITY, heading))
    ]
    if len({tuple(slots.start_minutes) for slots in energy}) > 1:
        raise InputError(f"{context.place} has series of interval columns that differ. Deliver each in its own file.")
    taken = {column for labels in series.values() for column in labels}
    if energy and _has_markers(table, energy[0]):
        taken |= {marker for value, marker in pairwise(table.columns) if value in energy[0].columns}
    return energy, taken


@lru_cache(maxsize=4096)
def _heading_and_label(column: str) -> tuple[str, str] | None:
    name = re.sub(r"(\d)[h.](\d\d)", r"\1:\2", with_colons(re.sub(r" #\d+$", "", column)))
    label = CLOCK_LABEL.search(name) or NUMBER_LABEL.search(name)
    return (words.words(name[: label.start()] + " " + name[label.end() :]), label[0]) if label else None


def _slots(heading: str, labels: dict[str, str], context: Context) -> Slots:
    columns, texts = list(labels), list(labels.values())
    if all(text.isdecimal() for text in texts):
        numbers = [int(text) for text in texts]
        per_day = next((n for n in (24, 48, 96, 144, 288) if len(numbers) in (n, n + n // 24)), None)
        if per_day and min(numbers) <= 1 and sorted(numbers) == list(range(min(numbers), min(numbers) + len(numbers))):
            minutes = DAY_MINUTES // per_day
            ordered = [column for _, column in sorted(zip(numbers, columns, strict=True))]
            return Slots(heading, ordered, [i * minutes for i in range(len(numbers))], minutes, True, False)
        texts = [f"{number // 100}:{number % 100:02}" for number in numbers]
    clocks = read_clocks(texts)
    marks = [-(-time // timedelta(minutes=1)) for time, _, _ in clocks if time is not None]
    if len(marks) == len(columns) and np.median(np.diff(marks)) < 0:
        columns, marks = columns[::-1], marks[::-1]
    minutes = DAY_MINUTES // max(len(set(marks)), 1)
    by_end = bool(marks) and marks[0] > 0
    if by_end:
        marks = [DAY_MINUTES if mark in (0, DAY_MINUTES - 1) else mark for mark in marks]
    starts = [mark - minutes * by_end for mark in marks]
    if len(marks) < len(columns) or starts[0] or set(starts) != set(range(0, DAY_MINUTES, minutes)):
        raise InputError(
            f"{context.place}: its {len(columns)} interval columns, {columns[0]} to {columns[-1]}, do not make up one "
            "day from midnight. Check the header."
        )
    if context.source.stamp == "end" and not by_end and clocks[0][2] is None:
        starts, by_end = [start - minutes for start in starts], True
    return Slots(heading, columns, starts, minutes, False, by_end)


@dataclass(frozen=True)
class Days:
    """How each row's cells map to time."""

    midnights: pl.DataFrame
    true_slots: pl.Series
    # A day of 46 or 50 values is counted off from midnight, whatever the header calls its columns.
    counted: pl.Series
    ragged: pl.Series


def measure_days(table: Table, slots: Slots, dates: pl.DataFrame, context: Context) -> Days:
    per_day, walls = DAY_MINUTES // slots.minutes, dates["wall"]
    is_local, true_slots = ~is_filled(dates["offset"]), constant(per_day, dates.height, pl.Int64)
    if (is_filled(walls) & is_local).any():
        walls = walls.dt.truncate("1d").zip_with(is_local, walls)
        opening = to_utc(walls, context.timezone)
        span = to_utc(walls + DAY, context.timezone) - opening
        true_slots = (span.cast(pl.Int64) // (MINUTE_US * slots.minutes)).zip_with(is_local, true_slots)
        dates = with_series(dates, wall=walls, opening=only_where(is_local, opening.cast(walls.dtype)))
    else:
        dates = with_series(dates, opening=walls)
    cells = slots.columns
    stacked = pl.concat([table.text(column) for column in cells])
    # Numbered columns that a day does not need are often padded with zeros.
    filled = stacked.str.contains("[1-9]").fill_null(False) if slots.numbered else is_filled(stacked)
    by_column = filled.to_numpy().reshape(len(cells), -1)
    days = pl.DataFrame(
        {
            "slots": true_slots,
            "used": np.where(by_column.any(axis=0), len(cells) - by_column[::-1].argmax(axis=0), 0),
            "surplus": table.rows["fields"] - len(table.columns),
        }
    )
    true, used, surplus = pl.col("slots"), pl.col("used"), pl.col("surplus")
    changes = true != per_day
    resized = changes & (surplus == true - len(cells)) & (surplus != 0)
    fits = (used <= true) & ((true < per_day) | (len(cells) >= true)) if slots.numbered else used == true
    after_slots = len(table.columns) - 1 - max(map(table.columns.index, slots.columns))
    spare_columns = len(cells) - per_day if slots.numbered else 0
    overrun = (used > pl.max_horizontal(true, per_day)) & slots.numbered
    days = days.select_seq(
        true,
        counted=(resized | (changes & fits & (len(set(slots.start_minutes)) == len(cells)))).fill_null(False),
        ragged=(~resized & ((surplus > 0) | (surplus < -after_slots - spare_columns) | overrun)).fill_null(False),
    )
    return Days(dates, days["slots"], days["counted"], days["ragged"])


def spread(table: Table, days: Days, series: list[Slots], rows: pl.DataFrame) -> pl.DataFrame:
    """Turns `rows`, whose `row` points into the table, into a row per cell, with STAMPS and `cells N`.

    `marked` is true where a letter beside the cell says that it is an estimate.
    """
    slots = series[0]
    longest = days.true_slots.filter(days.counted).max()
    count = max(len(slots.columns), longest if isinstance(longest, int) else 0)
    numbers = np.tile(np.arange(count), rows.height)
    rows = picked(rows, (name for name in rows.columns if name not in STAMPS))
    rows = rows_at(rows, as_positions(np.repeat(np.arange(rows.height), count)))
    day = rows_at(with_series(days.midnights, counted=days.counted, slots=days.true_slots), rows["row"])
    minutes = [*slots.start_minutes, *[DAY_MINUTES] * (count - len(slots.columns))]
    labelled, position = pl.Series(np.array(minutes)[numbers]), pl.Series(numbers)
    walls = only_where(labelled < DAY_MINUTES, day["wall"] + _minutes(labelled))
    offsets = day["offset"]
    if days.counted.any():
        counted_off = only_where(position < day["slots"], day["opening"] + _minutes(position * slots.minutes))
        walls = counted_off.zip_with(day["counted"], walls)
        offsets = constant(timedelta(0), rows.height, offsets.dtype).zip_with(day["counted"], offsets)
    cell = as_positions(numbers * table.rows.height + rows["row"].to_numpy())
    rows = with_series(
        rows,
        wall=walls,
        offset=offsets,
        length=constant(timedelta(minutes=slots.minutes), rows.height, STAMPS["length"]),
        **{f"cells {index}": _stacked(table, one, count, 0)[cell] for index, one in enumerate(series)},
        marked=constant(False, rows.height, pl.Boolean),
    )
    if _has_markers(table, slots):
        marked = _stacked(table, slots, count, 1).cast(pl.String).str.contains(ESTIMATE_MARK).gather(cell)
        rows = rows.with_columns(marked=marked.fill_null(False))
    return rows.drop_nulls("wall") if walls.has_nulls() else rows


def _minutes(counts: pl.Series) -> pl.Series:
    return (counts * MINUTE_US).cast(STAMPS["length"])


def _stacked(table: Table, slots: Slots, count: int, shift: int) -> pl.Series:
    """The columns end to end. Those of an extra hour are the ones that follow the last."""
    positions = [table.columns.index(column) + shift for column in slots.columns]
    positions += [positions[-1] + extra for extra in range(1, count - len(positions) + 1)]
    blank = constant(None, table.rows.height, pl.Null)
    columns = [table.rows.get_column(str(position), default=blank) for position in positions]
    dtype = pl.Float64 if all(c.dtype.is_numeric() or c.dtype == pl.Null for c in columns) else pl.String
    return pl.concat([column.cast(dtype) for column in columns], rechunk=True)


def _has_markers(table: Table, slots: Slots) -> bool:
    """Whether every value is followed by a column of quality letters."""
    first, second = map(table.columns.index, slots.columns[:2])
    return second - first == 2 and not table.is_numeric(table.columns[first + 1])
