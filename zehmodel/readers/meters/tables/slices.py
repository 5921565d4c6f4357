"""Reads a long table in slices, with one plan for all of them.

Interval lengths, the autumn hour, counters and repeats are each told from a meter's other rows. So the rows are first
sorted out on disk, and a slice holds whole meters, whatever the order of the file. Only a meter that is too long for
one slice is cut, between days, and then each piece is read with the days around it.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import polars as pl

from zehmodel.errors import InputError
from zehmodel.readers.delivery import Delivery
from zehmodel.readers.meters.rejects import check_yield
from zehmodel.readers.spool import Spool, Ticket, open_spool
from zehmodel.readers.text import limits
from zehmodel.readers.text.chunks import Chunk
from zehmodel.readers.text.context import Context
from zehmodel.readers.text.headed_table import Table
from zehmodel.readers.text.numbers import parse_numbers
from zehmodel.readers.text.stamps import parse_stamps
from zehmodel.readers.vectors import DAY_US, Integers, grouped, is_filled, microseconds, only_where, with_series

from .assemble import apply_plan
from .blocks import may_start_a_block
from .candidates import SAMPLE_POINTS
from .kinds import MOST_LABELS
from .marks import carried_down, meter_ids
from .plan import Plan, make_plan
from .shape import Shape, find_shape, read_rows

OVERVIEW_ROWS = 1_000
MARGIN_DAYS = 2
# A row's key is its meter's number, followed by this many bits for its day.
DAY_BITS = 20
# How far the reading has come, from 0 to 1.
OnProgress = Callable[[float], None]


class HasBlocksError(Exception):
    """The header changes part of the way down, so the table must be read whole."""


@dataclass
class _Slice:
    # The first and last key of its own rows, and of those that are read with them.
    own: tuple[int, int]
    read: tuple[int, int]
    pieces: list[Ticket] = field(default_factory=list)


def read_in_slices(
    chunks: Iterator[Chunk], context: Context, scratch: Path | None, on_progress: OnProgress
) -> Iterator[Delivery]:
    with open_spool(scratch) as by_slice:
        with ExitStack() as until_sorted:
            sorter = _Sorter(until_sorted.enter_context(open_spool(scratch)), context)
            for table, share in chunks:
                sorter.add(table)
                on_progress(0.2 * share)
            if not sorter.row_count:
                return
            slices, sample = sorter.sort_into(by_slice, lambda share: on_progress(0.2 + 0.1 * share))
        plan = _plan(sample, sorter.shape, context)
        doubts: list[tuple[InputError, int]] = []
        for done, one in enumerate(slices):
            on_progress(0.3 + 0.7 * done / len(slices))
            delivery, row_count = _read(one, by_slice, sorter.last, plan, context)
            try:
                check_yield(delivery, plan.shape.telling_columns, context)
            except InputError as doubt:
                doubts.append((doubt, row_count))
            yield delivery
        # Some meters' blank or bad rows do not refuse the file, as they would not if it were read whole.
        if 2 * sum(row_count for _, row_count in doubts) > sorter.row_count:
            raise InputError(f"Most slices of a large file are refused, the first as follows. {doubts[0][0]}")


def _plan(sample: Table, shape: Shape, context: Context) -> Plan:
    rows = read_rows(sample, shape, context)
    data = rows.frame.filter(rows.is_data)
    if data.is_empty():
        raise InputError(f"{context.place}: none of its rows has a time and a meter that can be read. Mend the file.")
    plan = make_plan(rows, data, shape, context, is_thinned=True)
    # This settles the decimal mark for every slice.
    used = sorted({index for channel in plan.channels for index in channel.values})
    cells = rows.with_cells(data, shape, used)
    parse_numbers([cells[f"cells {index}"] for index in used], sample.separator, replace(context, notes=[]))
    return plan


def _read(one: _Slice, spool: Spool, last: Table, plan: Plan, context: Context) -> tuple[Delivery, int]:
    rows = pl.concat(map(spool.get, one.pieces), how="diagonal", rechunk=True)
    rows = rows if rows["line"].is_sorted() else rows.sort("line")
    is_last = last.last_line_open and rows["line"][-1] == last.rows["line"][-1]
    table = replace(last.with_rows(rows.drop("key")), last_line_open=is_last)
    delivery = apply_plan(plan, read_rows(table, plan.shape, context), context)
    if one.own == one.read:
        return delivery, rows.height
    lines = rows.filter(pl.col("key").is_between(*one.own))["line"]
    is_own = pl.col("line").is_in(lines.implode())
    readings = delivery.readings.filter(is_own)
    assumed = delivery.assumed.join(readings, on=["meter", "channel", "role", "start"], how="semi")
    return replace(delivery, readings=readings, rejects=delivery.rejects.filter(is_own), assumed=assumed), len(lines)


class _Sorter:
    """Takes the table's chunks in the file's order, and hands them back by meter and day."""

    shape: Shape
    # The last chunk's last row, under the table's header.
    last: Table

    def __init__(self, spool: Spool, context: Context) -> None:
        self.row_count = 0
        self._spool, self._context = spool, context
        self._chunks: list[Ticket] = []
        self._overview: list[pl.DataFrame] = []
        self._rare_lines: dict[tuple[str, object], int] = {}
        self._meters: dict[str | None, int] = {}

    def add(self, table: Table) -> None:
        if table.rows.is_empty():
            return
        rare = _first_rows(table)
        self._rare_lines = {cell: table.rows["line"][row] for cell, row in rare.items()} | self._rare_lines
        # A random pick, as every nth row could be the same time of day, or the same channel.
        spread = np.random.default_rng(0).integers(table.rows.height, size=OVERVIEW_ROWS)
        positions = np.unique([*spread, *rare.values(), *range(min(table.rows.height, MOST_LABELS))])
        self._overview.append(self._spool.get(self._spool.put(table.rows[positions])))
        self._chunks.append(self._spool.put(table.rows))
        self.last = table.with_rows(self._overview[-1].clear().vstack(table.rows.tail(1)))
        self.row_count += table.rows.height

    def sort_into(self, target: Spool, on_progress: OnProgress) -> tuple[list[_Slice], Table]:
        """The slices, and a sample of whole days to make the plan from."""
        overview = self.last.with_rows(pl.concat(self._overview, how="diagonal"))
        self.shape = find_shape(overview, self._context)
        # This settles the order of day and month for every chunk.
        stamp = self.shape.times.main.stamp
        parse_stamps(overview.cells(stamp), self._context, overview.heading(stamp))
        keyed, tallies, rare_keys = [], [], []
        for rows in self._keyed_chunks():
            keyed.append(self._spool.put(rows.select("key", *self._carried)))
            tallies.append(rows["key"].rle().struct.unnest().group_by("value").sum())
            rare_keys += rows["key"].filter(rows["line"].is_in(list(self._rare_lines.values()))).to_list()
        days = pl.concat(tallies).group_by("value").sum().sort("value")
        keys, cells_a_row = days["value"].to_numpy(), sum(len(values.columns) for values in self.shape.values)
        slices = _slices(keys, days["len"].to_numpy().astype(np.int64) * max(cells_a_row, 1))
        wanted = pl.Series([*self._sampled(keys), *rare_keys]).implode()
        sample = []
        for done, (chunk, marks) in enumerate(zip(self._chunks, keyed, strict=True)):
            on_progress(done / len(keyed))
            rows = self._spool.get(chunk).with_columns(self._spool.get(marks))
            sample.append(target.put(rows.filter(pl.col("key").is_in(wanted)).drop("key")))
            rows = rows if rows["key"].is_sorted() else rows.sort("key", maintain_order=True)
            in_order = rows["key"].to_numpy()
            for one in slices:
                first, stop = int(in_order.searchsorted(one.read[0])), int(in_order.searchsorted(one.read[1], "right"))
                if first < stop:
                    one.pieces.append(target.put(rows[first:stop]))
        return slices, replace(
            self.last.with_rows(pl.concat(map(target.get, sample), how="diagonal")), last_line_open=False
        )

    def _keyed_chunks(self) -> Iterator[pl.DataFrame]:
        """With `key`, and with whatever stands only on its first row carried down from chunk to chunk."""
        shape, context, when = self.shape, self._context, self.shape.times.main
        above: dict[str, object] = {}
        day = 0
        for number, ticket in enumerate(self._chunks):
            table = self.last.with_rows(self._spool.get(ticket))
            if number == 0:
                sparse = [*filter(None, [shape.meter_column, when.clock and when.stamp]), *shape.label_columns]
                self._carried = [
                    table.cells(c).name for c in sparse if not carried_down(table.cells(c)).equals(table.cells(c))
                ]
            filled = [
                pl.col(name).forward_fill().fill_null(pl.lit(above.get(name), table.rows.schema[name]))
                for name in self._carried
            ]
            table = table.with_rows(table.rows.with_columns(filled)) if filled else table
            above = table.rows.row(-1, named=True)
            walls = parse_stamps(table.cells(when.stamp), context, table.heading(when.stamp))["wall"]
            if walls.has_nulls() and may_start_a_block(table, walls.is_null(), when.stamp, bool(shape.meter_column)):
                raise HasBlocksError
            # A row with no date stays with the one before it.
            days = pl.Series(microseconds(walls) // DAY_US)
            if walls.has_nulls():
                days = only_where(is_filled(walls), days).forward_fill().fill_null(day)
            day = days[-1]
            meters = grouped(meter_ids(table, shape.meter_column, is_filled(walls), context).to_frame("id"), ["id"])
            numbers = np.array([self._meters.setdefault(meter, len(self._meters)) for meter in meters.keys["id"]])
            yield with_series(table.rows, key=pl.Series((numbers << DAY_BITS)[meters.of_rows()] + days.to_numpy()))

    def _sampled(self, keys: Integers) -> Integers:
        """Days from all over the file and from many meters, with its first and its last."""
        meters, days = keys >> DAY_BITS, keys & ((1 << DAY_BITS) - 1)
        every = -(-self.row_count * len(self.shape.values[0].columns if self.shape.values else "_") // SAMPLE_POINTS)
        # Two days in a row, as a daily counter shows itself overnight.
        is_chosen = (meters + days // 2) % every == 0
        is_chosen[[days.argmin(), len(days) - 1 - days[::-1].argmax()]] = True
        chosen: Integers = keys[is_chosen]
        return chosen


def _first_rows(table: Table) -> dict[tuple[str, object], int]:
    """The first row that has each label, and a value in each column, however rare these are."""
    found: dict[tuple[str, object], int] = {}
    for column in table.columns:
        cells = table.cells(column)
        if cells.null_count() < len(cells):
            found[column, None] = cells.is_not_null().arg_max() or 0 if cells.has_nulls() else 0
        if len(set(table.sample(column))) <= MOST_LABELS // 2 and not table.is_numeric(column):
            firsts = cells.arg_unique()
            if len(firsts) <= MOST_LABELS:
                found |= {(column, cells[row]): row for row in firsts if cells[row] is not None}
    return found


def _slices(keys: Integers, cells: Integers) -> list[_Slice]:
    """`keys` are in order, each with its number of cells."""
    meters, totals = keys >> DAY_BITS, np.cumsum(cells)
    slices, first = [], 0
    while first < len(keys):
        stop = max(int(totals.searchsorted(totals[first] - cells[first] + limits.SLICE_CELLS, "right")), first + 1)
        if stop < len(keys) and meters[stop] != meters[first]:
            stop = int(meters.searchsorted(meters[stop]))
        low = max(first - MARGIN_DAYS, int(meters.searchsorted(meters[first])))
        high = min(stop + MARGIN_DAYS, int(meters.searchsorted(meters[stop - 1], "right")))
        slices.append(_Slice((int(keys[first]), int(keys[stop - 1])), (int(keys[low]), int(keys[high - 1]))))
        first = stop
    return slices
