"""Reads a table of either shape, a row per interval or a row per day: makes its plan, and applies that to its rows."""

from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import or_

import numpy as np
import polars as pl

from zehmodel.readers.delivery import ASSUMED, NO_ASSUMED, NO_READINGS, NO_REJECTS, READINGS, Delivery
from zehmodel.readers.meters.rejects import check_yield, is_cut_short, ragged_rows, rejected, unusable_rows
from zehmodel.readers.text import words
from zehmodel.readers.text.clock import place_in_time
from zehmodel.readers.text.context import Context, blank
from zehmodel.readers.text.headed_table import Table
from zehmodel.readers.text.numbers import may_have_units, parse_numbers, suffix_disagrees
from zehmodel.readers.text.row_times import as_intervals
from zehmodel.readers.text.stamps import HOUR
from zehmodel.readers.vectors import constant, grouped, is_filled, picked, with_series

from . import home_assistant
from .blocks import joined_blocks
from .counters import counter_intervals
from .kinds import unplanned
from .marks import is_estimate
from .plan import Channel, Plan, make_plan
from .shape import Rows, Shape, find_shape, read_rows

# What is needed of a row once its channel's cell is found. A counter's rows have no `assumed`.
_CELL_COLUMNS = (
    "line",
    "meter",
    "instant",
    "start",
    "end",
    "length",
    "skipped",
    "assumed",
    "number",
    "written",
    "estimated",
)


def read_table(table: Table, context: Context) -> Delivery:
    if table.rows.is_empty():
        return Delivery(context.source.name or "table", NO_READINGS, NO_REJECTS)
    shape, rows = _shape_and_rows(table, context)
    data = rows.frame if rows.is_data.all() else rows.frame.filter(rows.is_data)
    if data.is_empty():
        columns = [column for values in shape.values for column in values.columns]
        rejects = _unusable(rows, shape, columns, context)[1]
        delivery = Delivery(shape.name(context), NO_READINGS, rejects)
    else:
        delivery = apply_plan(make_plan(rows, data, shape, context), rows, context)
    check_yield(delivery, shape.telling_columns, context)
    return delivery


def apply_plan(plan: Plan, rows: Rows, context: Context) -> Delivery:
    """`rows` may be any of the table's, by `read_rows`. Lengths and counters need each meter's rows together."""
    shape = plan.shape
    columns = [
        column for channel in plan.channels for index in channel.values for column in shape.values[index].columns
    ]
    frame, rejects = _unusable(rows, shape, list(dict.fromkeys(columns)), context)
    reader = _Reader(plan, rows, context, [rejects])
    readings = reader.readings(frame) if frame.height else NO_READINGS
    rejects = pl.concat(reader.rejects).sort("line", maintain_order=True) if len(reader.rejects) > 1 else rejects
    return Delivery(shape.name(context), readings, rejects, tuple(context.notes), pl.concat(reader.assumed))


def _shape_and_rows(table: Table, context: Context) -> tuple[Shape, Rows]:
    shape = find_shape(table, context)
    rows = read_rows(table, shape, context)
    if rows.frame["wall"].has_nulls():
        labels = [column for column in shape.label_columns if column not in shape.left_out]
        keys = [*shape.times.main.columns, *labels, *filter(None, [shape.meter_column])]
        if joined := joined_blocks(table, rows.frame["wall"].is_not_null(), keys, context):
            context.notes[:] = [note for note in context.notes if note.code != "meter_from_file_name"]
            shape = find_shape(joined, context)
            rows = read_rows(joined, shape, context)
    return shape, rows


def _unusable(
    rows: Rows, shape: Shape, value_columns: list[str], context: Context
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows that can give readings, and rejects for the other rows of data."""
    table, time_columns = rows.table, shape.times.main.columns
    needed = 1 + max(map(table.columns.index, [*value_columns, *time_columns]))
    ragged = rows.days.ragged if rows.days else ragged_rows(table, rows.frame["meter"], needed)
    cut = table.last_line_open and table.rows["fields"][-1] < min(needed, table.rows["fields"].head(-1).max() or 0)
    if (cut and not rows.days) or (table.columns[-1] in value_columns and is_cut_short(table)):
        ragged = ragged.clone().scatter(len(ragged) - 1, True)
    usable = rows.is_data & ~ragged
    if usable.all():
        return rows.frame, NO_REJECTS
    frame, has_meters = rows.frame.with_columns(ragged=ragged), shape.meter_column is not None
    rejects = unusable_rows(table, frame, usable, time_columns, value_columns or time_columns, has_meters, context)
    return rows.frame.filter(usable), rejects


@dataclass
class _Reader:
    """Turns usable rows into readings, and adds to `rejects` and `assumed`."""

    plan: Plan
    source: Rows
    context: Context
    rejects: list[pl.DataFrame]
    assumed: list[pl.DataFrame] = field(default_factory=lambda: [NO_ASSUMED])
    rows: pl.DataFrame = field(init=False)

    def readings(self, frame: pl.DataFrame) -> pl.DataFrame:
        channels = self.plan.channels
        self.rows = self._with_numbers(self._in_series(frame))
        sums: dict[object, list[Channel]] = {}
        for channel in channels:
            if not channel.counter:
                sums.setdefault((channel.name, channel.role) if channel.is_addend else channel, []).append(channel)
        measured = [self._added(addends) for addends in sums.values()]
        counted = [
            self._cells(self.instants, channel).with_columns(counting=pl.lit(channel.counter))
            for channel in channels
            if channel.counter
        ]
        if counted:
            retimed = home_assistant.retiming(self.source.table)
            measured.append(counter_intervals(pl.concat(counted), self.context, retimed))
        return pl.concat(measured)

    def _added(self, addends: list[Channel]) -> pl.DataFrame:
        readings = pl.concat(self._cells(self.intervals, channel) for channel in addends)
        if len(addends) > 1:
            readings = (
                readings.group_by("meter", "channel", "role", "start", "end", maintain_order=True)
                .agg(pl.sum("kwh").round(12), pl.any("estimated"), pl.first("line", "written"), count=pl.len())
                .filter(pl.col("count") == pl.col("count").max().over("meter"))
                .select(READINGS.names())
            )
        return readings.with_columns(pl.col("kwh").clip(lower_bound=0.0)) if addends[0].is_clipped else readings

    def _in_series(self, frame: pl.DataFrame) -> pl.DataFrame:
        """A series is the rows that follow one another in time: those of a meter, and of a channel if rows have one."""
        kinds, series = self.plan.kinds, pl.Series(grouped(frame, ["meter"]).of_rows())
        if not kinds.columns:
            return with_series(frame, series=series)
        frame = frame.with_columns(kinds.of_rows(self.source.table).gather(frame["row"]), series=series)
        if frame["kind"].has_nulls():
            raise unplanned(frame.filter(pl.col("kind").is_null())["line"][0], self.context)
        names = {c.kind: c.kind if c.is_addend else (c.role, c.name) for c in self.plan.channels}
        streams = {kind: list(names.values()).index(name) for kind, name in names.items()}
        stream = pl.col("kind").replace_strict(streams, default=None)
        return frame.with_columns(series=pl.col("series") * len(names) + stream).drop_nulls("series")

    def _with_numbers(self, frame: pl.DataFrame) -> pl.DataFrame:
        channels, table = self.plan.channels, self.source.table
        used = sorted({i for channel in channels for i in (*channel.values, channel.substitute) if i is not None})
        rows = self.source.with_cells(frame, self.plan.shape, used)
        numbers = parse_numbers([rows[f"cells {index}"] for index in used], table.separator, self.context)
        qualities = {column for index in used for column in self.plan.shape.values[index].quality_columns}
        marks = [is_estimate(table.cells(c), c, self.context)[rows["row"]].alias(f"mark {c}") for c in qualities]
        return rows.hstack([*(column.alias(f"number {i}") for i, column in zip(used, numbers, strict=True)), *marks])

    @cached_property
    def instants(self) -> pl.DataFrame:
        """The rows, for counters, which are read at an instant."""
        shape, rows = self.plan.shape, self.rows
        if shape.times.end or (shape.slots and shape.slots[0].marks_end):
            rows = rows.with_columns(pl.col("wall") + pl.col("length"))
        return place_in_time(rows, self.context).with_columns(start="instant", end="instant")

    @cached_property
    def intervals(self) -> pl.DataFrame:
        return as_intervals(self.rows, self.plan.marks_end, self.context)

    def _of(self, rows: pl.DataFrame, channel: Channel) -> pl.DataFrame:
        """The rows in which the channel has a cell, with its `number`, `written` and `estimated`."""
        qualities = {column for index in channel.values for column in self.plan.shape.values[index].quality_columns}
        marks = [rows[f"mark {column}"] for column in qualities] + ([rows["marked"]] if self.source.days else [])
        estimated = reduce(or_, marks, constant(False, rows.height, pl.Boolean))
        first = channel.values[0]
        rows = with_series(rows, number=rows[f"number {first}"], written=rows[f"cells {first}"], estimated=estimated)
        if len(channel.values) > 1:
            numbers, cells = ([pl.col(f"{part} {index}") for index in channel.values] for part in ("number", "cells"))
            filled = pl.sum_horizontal(one.is_not_null() for one in numbers)
            # A phase that is missing for a moment leaves a gap, not a smaller sum.
            is_whole = filled > 0 if channel.is_in_turns else filled == filled.max().over("series")
            rows = rows.with_columns(
                number=pl.when(is_whole & (filled > 0)).then(pl.sum_horizontal(numbers)),
                written=pl.concat_str(cells, separator=" + ", ignore_nulls=True),
            )
        if channel.substitute is not None:
            stands_in = pl.col("number").is_null() & pl.col(f"number {channel.substitute}").is_not_null()
            rows = rows.with_columns(
                number=pl.when(stands_in).then(f"number {channel.substitute}").otherwise("number"),
                written=pl.when(stands_in).then(f"cells {channel.substitute}").otherwise("written"),
                estimated=pl.col("estimated") | stands_in,
            )
        is_own = is_filled(rows["number"])
        if self.plan.kinds.columns:
            is_own &= rows["kind"] == channel.kind
        rows = picked(rows, (name for name in _CELL_COLUMNS if name in rows.columns))
        return rows if is_own.all() else rows.filter(is_own)

    def _cells(self, rows: pl.DataFrame, channel: Channel) -> pl.DataFrame:
        rows, unit = self._of(rows, channel), channel.unit
        is_text = rows["written"].dtype == pl.String
        unreadable = pl.Series(np.isnan(rows["number"].to_numpy()))
        if is_text and may_have_units(rows["written"]):
            unreadable |= suffix_disagrees(rows["written"], unit)
        faults = {
            "unparseable_value": unreadable,
            "nonexistent_time": rows["skipped"],
            "off_grid_time": ~is_filled(rows["end"]),
            "interval_too_long": rows["end"] - rows["start"] > HOUR,
        }
        if (faulty := reduce(or_, faults.values())).any():
            self._reject(with_series(rows, **faults).filter(faulty), list(faults), channel)
            rows = rows.filter(~faulty)
        kwh = rows["number"] if channel.sign > 0 else 0.0 - rows["number"]
        if unit not in ("kWh", "kW") or len(channel.values) > 1:
            kwh = (kwh * words.KILO_PER_UNIT[unit]).round(12)
        if unit in words.POWER_UNITS:
            kwh *= rows["length"].dt.total_seconds() / 3600
        rows = with_series(
            rows,
            channel=constant(channel.name, rows.height, pl.String),
            role=constant(channel.role, rows.height, READINGS["role"]),
            kwh=kwh,
            written=rows["written"] if is_text else constant(None, rows.height, pl.String),
        )
        if not channel.counter and rows["assumed"].any():
            guessed = rows.filter("assumed").with_columns(is_power=unit in words.POWER_UNITS)
            self.assumed.append(guessed.select(ASSUMED.names()))
        return picked(rows, READINGS)

    def _reject(self, rows: pl.DataFrame, rules: list[str], channel: Channel) -> None:
        context = self.context
        # Fixed grids pad the skipped hour with zeros, and a counter loses nothing by a missed reading.
        rows = rows.filter(~(pl.col("skipped") & (pl.col("number") == 0)))
        if channel.counter:
            rows = rows.filter(~pl.col("written").cast(pl.String).str.contains(words.NO_VALUE.pattern))
        if rows["skipped"].any():
            context.note(
                "spring_hour",
                f"There are readings in an hour that {context.timezone} skipped. If the file's clock does not change "
                "for summer, add its zone to zeh.toml:\n"
                + context.entry(blank("timezone", '"UTC", or "Etc/GMT-1" for UTC+1')),
            )
        rule = pl.coalesce(pl.when(rule).then(pl.lit(rule)) for rule in rules)
        found = rejected(rows, rule, "written")
        # Both halves of a signed series come from the same cells.
        if not any(found.equals(earlier) for earlier in self.rejects if channel.is_clipped):
            self.rejects.append(found)
