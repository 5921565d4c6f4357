"""The times of a table with a row per interval."""

import re
from collections.abc import Callable
from datetime import timedelta

import polars as pl

from zehmodel.readers.vectors import (
    DAY_US,
    MINUTE_US,
    constant,
    filled_from,
    is_filled,
    microseconds,
    only_where,
    with_series,
)
from zehmodel.zones import to_utc, to_wall

from . import words
from .clock import DAY, UTC_TIME, place_in_time
from .columns import TimeColumns, When, has_times, is_end
from .context import Context, NotMeterDataError, blank
from .headed_table import Table
from .lengths import MINUTES, inferred_lengths
from .stamps import HOUR, STAMPS, is_range, parse_clocks, parse_stamps, read_offset, whole_minutes

MINUTE = timedelta(minutes=1)
# The highest interval numbers that a day can have, clock changes included, and the minutes they imply.
NUMBERED_DAYS = {range(23, 26): 60, range(46, 51): 30, range(92, 101): 15, range(276, 301): 5}


def read_times(table: Table, times: TimeColumns, context: Context) -> pl.DataFrame:
    """A row of STAMPS for each of the table's. `length` is null where the file does not state it."""
    stamps = _stamps(table, times.main, times.offset, context)
    if times.end:
        stamps = _until(stamps, _stamps(table, times.end, times.offset, context), times, context)
    elif times.duration:
        stamps = stamps.with_columns(length=_durations(table.text(times.duration)))
    if context.source.interval_minutes:
        stamps = stamps.with_columns(pl.col("length").fill_null(timedelta(minutes=context.source.interval_minutes)))
    return stamps


def marks_end(
    table: Table,
    times: TimeColumns,
    rows: pl.DataFrame,
    is_native: bool,
    context: Context,
    by_the_numbers: Callable[[], bool | None] = lambda: None,
) -> bool:
    """Whether a stamp is its interval's end: as declared, as the header says, or as the numbers or whole days show."""
    clock = times.main.clock
    _refuse_daily(table, times, rows, is_native, context)
    if times.end or is_range(table.sample(clock or times.main.stamp)):
        return False
    if clock and _interval_numbers(table.text(clock)) is not None:
        return False
    if context.source.stamp:
        return context.source.stamp == "end"
    if any(is_end(column) for column in times.main.columns):
        return True
    if is_native or any(words.says(words.START, column) for column in times.main.columns):
        return False
    if any(table.text(column).str.contains(r"(^|[ T])24:00").any() for column in times.main.columns):
        return True
    if _on_last_minutes(rows["wall"]).all() and rows.height > 2:
        return True
    if (shown := by_the_numbers()) is not None or (shown := _shown_by_whole_days(rows, context)) is not None:
        return shown
    raise context.ask(
        f"nothing says whether {' and '.join(times.main.columns)} is the start or the end of each interval.",
        blank("stamp", '"start" or "end"'),
    )


def as_intervals(rows: pl.DataFrame, at_end: bool, context: Context) -> pl.DataFrame:
    """Adds `start`, `end` and `assumed` to rows of `series` and STAMPS, and `skipped` as place_in_time does."""
    if at_end and _on_last_minutes(rows["wall"]).all():
        rows = place_in_time(rows, context).with_columns(pl.col("instant").dt.truncate("1m") + MINUTE)
    else:
        rows = place_in_time(_with_closing_midnights(rows) if at_end else rows, context, marks_end=at_end)
    instants, lengths, assumed = rows["instant"], rows["length"], constant(False, rows.height, pl.Boolean)
    if lengths.has_nulls():
        existing = only_where(~rows["skipped"], instants) if rows["skipped"].any() else instants
        inferred = inferred_lengths(rows["series"], existing, context, marks_end=at_end)
        assumed = inferred["assumed"] & ~is_filled(lengths) if inferred["assumed"].any() else assumed
        instants, lengths = filled_from(inferred["instant"], instants), filled_from(lengths, inferred["length"])
    starts = instants - lengths if at_end else instants
    return with_series(rows, instant=instants, length=lengths, start=starts, end=starts + lengths, assumed=assumed)


def _on_last_minutes(walls: pl.Series) -> pl.Series:
    """00:59 closes the hour from midnight."""
    return walls.dt.minute() % 15 == 14


def _stamps(table: Table, when: When, offset_column: str | None, context: Context) -> pl.DataFrame:
    stamps = parse_stamps(table.cells(when.stamp), context, table.heading(when.stamp))
    in_utc = any(words.says(words.UTC, table.heading(column)) for column in when.columns)
    if in_utc and not context.source.timezone:
        stamps = stamps.with_columns(pl.col("offset").fill_null(_offset_in(" ".join(when.columns))))
    if offset_column:
        names = table.text(offset_column)
        offsets = {name: read_offset(name) for name in names.unique().drop_nulls()}
        given = names.replace_strict(offsets, default=None, return_dtype=STAMPS["offset"])
        stamps = stamps.with_columns(pl.col("offset").fill_null(given))
    if when.clock is None:
        return stamps
    if 2 * table.cells(when.stamp).null_count() > table.rows.height:  # The date stands on each day's first row only.
        stamps = stamps[_last_filled(table.cells(when.stamp))]
    midnight = pl.col("wall").dt.truncate("1d")
    if (numbers := _interval_numbers(table.text(when.clock))) is not None:
        return _numbered(stamps.with_columns(midnight, number=numbers), when.clock, context)
    cells = table.text(when.clock)
    if (from_zero := _whole_numbers(cells)) is not None:
        if (from_zero > 24).any():
            return _numbered(stamps.with_columns(midnight, number=from_zero + 1), when.clock, context)
        cells = from_zero.cast(pl.String) + ":00"
    clocks = parse_clocks(cells)
    walls = stamps["wall"].dt.truncate("1d") + clocks["time"]
    return with_series(
        stamps, wall=walls, offset=filled_from(clocks["offset"], stamps["offset"]), length=clocks["length"]
    )


def _last_filled(cells: pl.Series) -> pl.Series:
    return (cells.is_not_null() * pl.int_range(len(cells), eager=True)).cum_max()


def _offset_in(heading: str) -> timedelta:
    """Of a header such as `Time (UTC+10)`."""
    signed = pl.Series([heading]).str.extract(r"(?i)(?:utc|gmt) ?([-+]\d\d?(?::?\d\d)?)").item()
    return read_offset(signed or "") or timedelta(0)


def _whole_numbers(cells: pl.Series) -> pl.Series | None:
    """The cells as hours or interval numbers, unless they are times of day such as 0:30 or 1130."""
    if cells.str.contains(":", literal=True).all():
        return None
    numbers = cells.str.replace(",", ".").cast(pl.Float64, strict=False)
    whole = only_where((numbers == numbers.round()) & numbers.is_between(0, 300), numbers)
    return whole.cast(pl.Int64) if whole.count() > 0.75 * cells.count() else None


def _interval_numbers(cells: pl.Series) -> pl.Series | None:
    """The cells, if they count intervals from 1."""
    numbers = _whole_numbers(cells)
    return None if numbers is None or (numbers == 0).any() else numbers


def _numbered(days: pl.DataFrame, column: str, context: Context) -> pl.DataFrame:
    """Numbers count intervals from local midnight, so a day may have 23 or 25 hours."""
    highest = days.drop_nulls("wall").select(pl.max("number")).item()
    minutes = context.source.interval_minutes or next((m for top, m in NUMBERED_DAYS.items() if highest in top), None)
    if minutes is None:
        problem = f"the length of the intervals numbered in {column} cannot be told."
        raise context.ask(problem, blank("interval_minutes", MINUTES))
    length = timedelta(minutes=minutes)
    elapsed = pl.duration(minutes=(pl.col("number") - 1) * minutes)
    if not days["offset"].is_null().all():
        return days.select(pl.col("wall") + elapsed, "offset", length=length)
    opening, closing = to_utc(pl.col("wall"), context.timezone), to_utc(pl.col("wall") + DAY, context.timezone)
    overruns = opening + elapsed >= closing
    # A 23-hour day whose numbers still run to 24 is numbered by the clock.
    by_clock = (overruns & (elapsed < DAY)).any().over("wall")
    counted = (opening + elapsed).dt.replace_time_zone(None)
    return days.select(
        wall=pl.when(by_clock).then(pl.col("wall") + elapsed).when(~overruns).then(counted),
        offset=pl.when(~by_clock).then(timedelta(0)),
        length=length,
    )


def _until(starts: pl.DataFrame, ends: pl.DataFrame, times: TimeColumns, context: Context) -> pl.DataFrame:
    """The starts, with their lengths."""
    pairs = starts.with_columns(end=ends["wall"], end_offset=ends["offset"])
    on_the_wall = pl.col("end") - pl.col("wall")
    if times.end and times.end.stamp == times.main.stamp:
        pairs = pairs.with_columns(end=pl.when(on_the_wall < -2 * HOUR).then(pl.col("end") + DAY).otherwise("end"))
    readings = [on_the_wall - (pl.col("end_offset") - pl.col("offset")).fill_null(timedelta(0))]
    if pairs.select((pl.col("offset").is_null() & pl.col("wall").is_not_null()).any()).item():
        pairs = _with_starts_put_back(pairs, context.timezone)
        # Across a clock change, the wall clock is an hour out.
        start = to_utc(pl.col("wall"), context.timezone)
        readings += [to_utc(pl.col("end"), context.timezone, side) - start for side in ("earliest", "latest")]
    lengths = pairs.select(
        pl.min_horizontal(pl.when(length > timedelta(0)).then(length) for length in readings)
    ).to_series()
    whole = {length: whole_minutes(length) for length in lengths.unique().drop_nulls()}
    return pairs.select("wall", "offset", length=lengths.replace_strict(whole, default=None).cast(STAMPS["length"]))


def _with_starts_put_back(pairs: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """The first row after the clocks go back may start on the old clock and end on the new: 02:00 to 01:15."""
    wall = pl.col("wall")
    backwards = pl.col("offset").is_null() & (pl.col("end") <= wall) & (pl.col("end") > wall - HOUR)
    if not pairs.select(backwards.any()).item():
        return pairs

    def is_repeated(time: pl.Expr) -> pl.Expr:
        return to_utc(time, timezone) != to_utc(time, timezone, "latest")

    on_old_clock = backwards & is_repeated(wall - HOUR) & ~is_repeated(wall)
    return pairs.with_columns(wall=pl.when(on_old_clock).then(wall - HOUR).otherwise(wall))


def _durations(cells: pl.Series) -> pl.Series:
    """Minutes or seconds, or the likes of `30 min`, `PT1H` and `00:30`. Null where it is none of them."""
    text = pl.col(cells.name).str.to_lowercase()
    number = text.str.extract(r"^(?:pt)?(\d+) ?(?:[msh][a-z]*)?$").cast(pl.Int64, strict=False)
    minutes = (
        pl.when(text.str.contains(r"\d ?h"))
        .then(number * 60)
        .when(number >= 300)
        .then(number // 60)
        .when(number > 1)
        .then(number)
        .otherwise(text.str.extract(r"^0?0:(\d\d)(?::00)?$").cast(pl.Int64))
    )
    return cells.to_frame().select(pl.duration(minutes=pl.when(minutes > 0).then(minutes))).to_series()


def _refuse_daily(table: Table, times: TimeColumns, rows: pl.DataFrame, is_native: bool, context: Context) -> None:
    """A few native rows may all be at midnight, but they say so."""
    column = times.main.stamp
    if times.main.clock or context.source.interval_minutes or has_times(table, column):
        return
    walls = rows["wall"].unique()
    says_midnight = is_native and table.partly(column, re.compile(":"))
    if len(walls) > 1 and (walls.dt.truncate("1d") == walls).all() and not says_midnight:
        raise NotMeterDataError(
            f"{context.place} holds a reading a day. Readings must be hourly or finer; export those."
        )


def _shown_by_whole_days(rows: pl.DataFrame, context: Context) -> bool | None:
    """Days that run 00:00 to 23:30 are stamped by start, and days that run 00:30 to 00:00 by end."""
    stamps = _with_closing_midnights(rows)
    clocks = [stamps["wall"]]
    if not stamps["offset"].has_nulls() and context.default_timezone:
        clocks.append(to_wall((stamps["wall"] - stamps["offset"]).cast(UTC_TIME), context.timezone))
    shown = set()
    for walls_us in map(microseconds, clocks):
        earliest_us, latest_us = int(walls_us.min()), int(walls_us.max())
        step_us = (
            int(walls_us[walls_us > earliest_us].min()) - earliest_us if latest_us > earliest_us else 60 * MINUTE_US
        )
        first_us, last_us = (
            (end_us + MINUTE_US // 2) // MINUTE_US * MINUTE_US % DAY_US for end_us in (earliest_us, latest_us)
        )
        if not first_us or last_us + step_us == DAY_US:
            shown.add(False)
        elif first_us == step_us and not last_us:
            shown.add(True)
    return shown.pop() if len(shown) == 1 else None


def _with_closing_midnights(rows: pl.DataFrame) -> pl.DataFrame:
    """Some files close a day with 00:00 under that same day's date, or with 23:59, where others write 24:00."""
    wall = pl.col("wall")
    walls_us = microseconds(rows["wall"])
    minutes = walls_us % DAY_US // MINUTE_US
    last_minute = minutes == 24 * 60 - 1
    if last_minute.any() and (last_minute | (minutes % 5 == 0)).all():
        return rows.with_columns(
            wall=pl.when(pl.Series(last_minute)).then(wall.dt.truncate("1d") + DAY).otherwise(wall)
        )
    if (walls_us[1:] >= walls_us[:-1]).all():  # A closing midnight is a step back.
        return rows
    midnight = wall == wall.dt.truncate("1d")
    closing = midnight & wall.diff().over("series").is_between(-DAY, HOUR - DAY, closed="right")
    if rows.select(2 * closing.sum() > midnight.sum()).item():
        return rows.with_columns(wall=pl.when(closing).then(wall + DAY).otherwise(wall))
    return rows
