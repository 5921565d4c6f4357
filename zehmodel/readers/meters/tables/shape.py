"""What each column of a table is for, and the time and meter of each row."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import polars as pl

from zehmodel.readers.text import words
from zehmodel.readers.text.columns import TimeColumns, When, declared_column, find_time_columns, missing_column
from zehmodel.readers.text.context import Context, quoted
from zehmodel.readers.text.headed_table import Table
from zehmodel.readers.text.numbers import unit_in_cells
from zehmodel.readers.text.row_times import read_times
from zehmodel.readers.vectors import is_filled
from zehmodel.settings.sources import Unit

from .day_rows import Days, Slots, find_slots, measure_days, spread
from .marks import find_meter_column, find_quality_columns, meter_ids
from .names import OBIS, meaning_of, native_role
from .panels import of_other_tables

MOST_CODES = 6
WHOLE_NUMBER = re.compile(r"-?\d+(\.0)?")
CALENDAR = words.any_of("year month week* minute* jahr monat unix")
# How surely a column holds energy: by nothing, by a word such as "value", by a role, by its own unit.
UNMARKED, WORDED, DIRECTED, MEASURED = range(4)


@dataclass(frozen=True)
class Values:
    """A column of numbers, or a day row's series of columns."""

    name: str
    heading: str
    columns: tuple[str, ...]
    unit: Unit | None
    # The columns that say whether these numbers are estimates.
    quality_columns: tuple[str, ...] = ()

    @property
    def sureness(self) -> int:
        meaning = meaning_of(self.heading)
        if self.unit:
            return MEASURED
        if meaning.role or meaning.two_way:
            return DIRECTED
        return WORDED if words.says(words.VALUE, self.name) or meaning.is_counter else UNMARKED


@dataclass(frozen=True)
class Shape:
    times: TimeColumns
    slots: list[Slots]
    meter_column: str | None
    values: list[Values]
    # Columns of words or codes, which may tell kinds of row apart.
    label_columns: list[str]
    # The numeric columns that need no look at their numbers to be left out, with the reason.
    left_out: dict[str, str]

    @property
    def has_households(self) -> bool:
        return words.key(self.meter_column or "") == "householdid"

    @property
    def is_native(self) -> bool:
        native_names = self.has_households or all(native_role(values.name) for values in self.values)
        return native_names and words.key(self.times.main.stamp) == "timestamp"

    @property
    def telling_columns(self) -> list[str]:
        """Those that might tell apart rows of one meter and time."""
        return [] if self.has_households else self.label_columns

    def name(self, context: Context) -> str:
        plain = "row per day" if self.slots else "row per interval"
        return context.source.name or ("native" if self.is_native and self.has_households else plain)


@dataclass(frozen=True)
class Rows:
    """`frame` has, for rows of `table`: `row` (the position there), `line`, `meter` and the STAMPS."""

    table: Table
    frame: pl.DataFrame
    days: Days | None

    @cached_property
    def is_data(self) -> pl.Series:
        """Whether each row has a time, a meter and no more cells than the header."""
        fits = ~self.days.ragged if self.days else self.table.rows["fields"] <= len(self.table.columns)
        return is_filled(self.frame["wall"]) & is_filled(self.frame["meter"]) & fits

    def with_cells(self, frame: pl.DataFrame, shape: Shape, indices: list[int]) -> pl.DataFrame:
        """Some of `self.frame` as a row per interval, with `cells N` for each N of the shape's values."""
        if self.days:
            return spread(self.table, self.days, shape.slots, frame)
        cells = [self.table.cells(shape.values[index].name).alias(f"cells {index}") for index in indices]
        is_whole = frame.height == self.table.rows.height
        return frame.hstack([column if is_whole else column.gather(frame["row"]) for column in cells])


def find_shape(table: Table, context: Context) -> Shape:
    slots, in_series = find_slots(table, context)
    beside = {} if slots else of_other_tables(table, context)
    rest = [column for column in table.columns if column not in in_series and column not in beside]
    times = find_time_columns(table, rest, context)
    if slots:
        times = TimeColumns(When(times.main.stamp))
    rest = [column for column in rest if column not in times.columns]
    declared = [] if slots else _declared_values(table, context)
    meter_column = find_meter_column(table, [column for column in rest if column not in declared], times.main, context)
    rest = [column for column in rest if column != meter_column]
    quality = find_quality_columns(table, [column for column in rest if column not in declared], context)
    numeric = [c for c in rest if c not in quality and (c in declared or _holds_numbers(table, c, context))]
    if slots:
        values = [_series(table, one, tuple(quality)) for one in slots]
        left_out = {c: "not one of the day's intervals" for c in numeric if table.sample(c)}
    else:
        values, left_out = _columns(table, numeric, declared, quality)
        if words.key(meter_column or "") == "householdid" and any(native_role(v.name) for v in values):
            left_out |= {
                v.name: "has no unit, unlike the native columns" for v in values if not (v.unit or v.name in declared)
            }
            values = [v for v in values if v.name not in left_out]
    unread = [column for column in rest if column not in quality and column not in {v.name for v in values}]
    labels = [c for c in unread if table.sample(c) and (c not in numeric or _is_whole(table, c))]
    left_out |= {column: reason for column, reason in beside.items() if table.is_numeric(column)}
    return Shape(times, slots, meter_column, values, labels, left_out)


def read_rows(table: Table, shape: Shape, context: Context) -> Rows:
    stamps = read_times(table, shape.times, context)
    meters = meter_ids(table, shape.meter_column, is_filled(stamps["wall"]), context)
    days = measure_days(table, shape.slots[0], stamps, context) if shape.slots else None
    frame = stamps.hstack([table.rows["line"], meters.alias("meter")]).with_row_index("row")
    return Rows(table, frame, days)


def check_declared_columns(table: Table, shape: Shape, context: Context) -> None:
    """Not before the blocks are joined, as a later header may hold them."""
    declared_column(table, "value_column", context)
    is_by_column = "channels" in context.declared_keys and not (context.source.channel_column or shape.slots)
    for pattern in context.source.channels if is_by_column else ():
        if not table.find(pattern):
            raise missing_column(table, f"the channel {quoted(pattern)}", pattern, context)


def _declared_values(table: Table, context: Context) -> list[str]:
    source = context.source
    if source.value_column:
        return table.find(source.value_column)[:1]
    named = [column for pattern in source.channels if not source.channel_column for column in table.find(pattern)]
    return named if "channels" in context.declared_keys else [c for c in named if _has_values(table, c)]


def _has_values(table: Table, column: str) -> bool:
    return any(cell not in words.DASHES and not words.NO_VALUE.match(cell) for cell in table.sample(column))


def _is_whole(table: Table, column: str) -> bool:
    return all(WHOLE_NUMBER.fullmatch(cell) for cell in table.sample(column))


def _holds_numbers(table: Table, column: str, context: Context) -> bool:
    if context.source.channel_column and column in table.find(context.source.channel_column):
        return False
    # A column that is headed as readings stays one whatever it holds, so that its faults are reported.
    if meaning_of(column).role and words.unit_in(column) and not words.says(words.UNIT_LABEL, column):
        return True
    names_channels = words.says(words.CHANNEL, column) and not OBIS.search(column) and _is_whole(table, column)
    if names_channels and not (words.says(words.VALUE, column) or words.unit_in(column) or meaning_of(column).role):
        return False
    return table.is_numeric(column) and not (table.sample(column) and all(map(OBIS.match, table.sample(column))))


def _series(table: Table, slots: Slots, quality: tuple[str, ...]) -> Values:
    middle = slots.columns[len(slots.columns) // 2]
    heading = f"{slots.heading} {table.subheadings.get(middle, '')}"
    unit = words.unit_in(heading) or unit_in_cells(table.sample(middle))
    return Values(slots.heading or "readings", heading, tuple(slots.columns), unit, quality)


def _columns(
    table: Table, numeric: list[str], declared: list[str], quality: list[str]
) -> tuple[list[Values], dict[str, str]]:
    marks = _marks_by_column(table, numeric, quality)
    found, left_out = [], {}
    for column in numeric:
        heading = table.heading(column)
        unit = words.unit_in(heading) or unit_in_cells(table.sample(column))
        meaning = meaning_of(heading)
        # An empty "PV to grid" says that nothing went that way.
        reason = meaning.other or (None if meaning.between or _has_values(table, column) else "empty")
        if reason and column not in declared and not native_role(column):
            left_out[column] = reason
        else:
            found.append(Values(column, heading, (column,), unit, marks.get(column, tuple(quality))))
    # Beside columns with a unit, a role word alone may head a flag or a limit.
    doubtful = DIRECTED if any(values.unit for values in found) else UNMARKED
    unmarked = [] if declared else [values.name for values in found if values.sureness <= doubtful]
    bookkeeping = {column: reason for column in unmarked if (reason := _bookkeeping(table, column))}
    if len(bookkeeping) < len(found):
        found, left_out = [values for values in found if values.name not in bookkeeping], left_out | bookkeeping
    return found, left_out


def _marks_by_column(table: Table, numeric: list[str], quality: list[str]) -> dict[str, tuple[str, ...]]:
    """Where columns of numbers are each followed by a quality column, it speaks for that one alone."""
    pairs = {column: (after,) for column, after in pairwise(table.columns) if column in numeric and after in quality}
    return {column: pairs.get(column, ()) for column in numeric} if len(pairs) > 1 else {}


def _bookkeeping(table: Table, column: str) -> str | None:
    """Why a column with no unit plainly holds no energy."""
    if meaning_of(column).is_estimate:
        return None
    if words.says(words.TIME, column) or words.says(CALENDAR, column):
        return "a time" if _is_whole(table, column) or table.mostly(column, words.COUNTED_TIME) else None
    cells = table.text(column).drop_nulls()
    if len(cells) < table.rows.height / 2 and not _is_whole(table, column):
        return None
    distinct = cells.n_unique()
    if distinct == 1:
        return "never changes"
    if not _is_whole(table, column):
        return None
    numbers = cells.cast(pl.Float64, strict=False)
    if (numbers.diff() == 1).all():
        return "numbers the rows"
    is_code = distinct <= MOST_CODES and (numbers.abs() < 10).all()
    return "an id or a code" if is_code or (distinct < len(cells) / 10 and (numbers > 1e5).all()) else None
