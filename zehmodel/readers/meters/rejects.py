"""Rows that give no reading. Only a row of data is ever quoted: other lines may hold names and addresses."""

from collections.abc import Sequence
from datetime import timedelta

import polars as pl

from zehmodel.errors import InputError
from zehmodel.readers.delivery import REJECTS, Delivery
from zehmodel.readers.text import words
from zehmodel.readers.text.context import Context, NotMeterDataError, blank, listed
from zehmodel.readers.text.headed_table import Table
from zehmodel.readers.vectors import grouped, microseconds

LONGEST_QUOTE = 200
MOSTLY_FROM_LINES = 10
SHAPE_ROWS = 20
SAMPLE_READINGS = 100_000
LONGEST_USEFUL = timedelta(hours=3)
CAUSES = {
    "unparseable_time": "a time that cannot be read",
    "unparseable_value": "a value that is not a number",
    "ragged_row": "more or fewer cells than the header",
    "missing_meter": "no meter id",
    "nonexistent_time": "a time in the hour that the clocks skipped",
    "off_grid_time": "a time between the meter's intervals",
    "interval_too_long": "an interval of more than an hour",
}


def rejected(rows: pl.DataFrame, rule: str | pl.Expr, written: str | pl.Expr) -> pl.DataFrame:
    quote = (pl.col(written) if isinstance(written, str) else written).cast(pl.String).str.slice(0, LONGEST_QUOTE)
    rule = pl.lit(rule) if isinstance(rule, str) else rule
    return rows.with_columns(rule=rule, written=quote).select(REJECTS.names()).cast(REJECTS)


def ragged_rows(table: Table, meters: pl.Series, needed: int) -> pl.Series:
    """Too many cells, or too few where the meter's other rows have them."""
    fields = table.rows["fields"]
    short = fields < needed
    if short.any():
        short = pl.DataFrame({"short": short, "meter": meters}).select(
            pl.col("short") & ((pl.col("short").mean().over("meter") <= 0.5) | (pl.len().over("meter") == 1))
        )["short"]
    return short | (fields > len(table.columns))


def is_cut_short(table: Table) -> bool:
    """Whether a file with no final line end stops inside a cell: its last number has lost its usual decimals."""
    if not table.last_line_open or table.rows.height < 4:
        return False
    tail = table.text(table.columns[-1]).tail(SHAPE_ROWS)
    *before, last = tail.str.extract(r"^-?\d+([.,]\d*|)$").str.len_bytes()
    is_padded = len(set(before)) == 1 and tail.head(-1).str.contains(r"[.,]\d+0$").any()
    return is_padded and last is not None and last < (before[0] or 0)


def unusable_rows(
    table: Table,
    rows: pl.DataFrame,
    usable: pl.Series,
    time_columns: Sequence[str],
    value_columns: Sequence[str],
    has_meter_column: bool,
    context: Context,
) -> pl.DataFrame:
    """Rejects for the rows of data among those that are not usable. Titles, totals and footers are only counted."""
    # An id that comes from the file's name says nothing about a line.
    known_meters = rows["meter"].filter(usable & has_meter_column).unique()
    bad, cells = rows.filter(~usable), table.rows.filter(~usable).drop("line", "fields").cast(pl.String)

    def of(columns: Sequence[str]) -> list[pl.Expr]:
        return [pl.col(str(table.columns.index(column))) for column in columns]

    number = f"^(?:{words.NUMBER_LIKE.pattern})$"
    time = pl.concat_str(of(time_columns), separator=" ", ignore_nulls=True)
    is_label_and_value = (pl.sum_horizontal(pl.all().is_not_null()) == 2) & pl.first().str.contains(r"^\D+$")
    bad = bad.with_columns(
        *cells.select(
            time=time,
            data=pl.concat_str(of([*time_columns, *value_columns]), separator=",", ignore_nulls=True),
            has_number=pl.any_horizontal(cell.str.contains(number) for cell in of(value_columns)).fill_null(False),
            has_time=(time.str.contains(r"^\d{1,4}[-/.][\d\-/.:T +Z]*$") & ~is_label_and_value).fill_null(False),
            is_total=pl.any_horizontal(pl.all().str.contains(words.TOTAL_LABEL)).fill_null(False),
        )
    )
    undated = pl.col("wall").is_null()
    own_meter = pl.col("meter").is_in(known_meters.implode())
    is_data = ~(undated & pl.col("is_total")) & (pl.col("has_number") | pl.col("has_time") | own_meter.fill_null(False))
    if (other := bad.filter(~is_data)).height:
        context.note(
            "lines_skipped", f"Lines that hold no readings were passed over: {listed(other['line'].to_list())}."
        )
    rule = pl.when("ragged").then(pl.lit("ragged_row")).when(undated).then(pl.lit("unparseable_time"))
    written = pl.when(undated & ~pl.col("ragged")).then("time").otherwise("data")
    return rejected(bad.filter(is_data), rule.otherwise(pl.lit("missing_meter")), written)


def check_yield(delivery: Delivery, label_columns: Sequence[str], context: Context) -> None:
    """Refuses a table whose rows would mostly end in quarantine. `label_columns` might tell its series apart."""
    readings = delivery.readings
    check_mostly_readable(readings, delivery.rejects, context)
    if readings.is_empty():
        raise NotMeterDataError(
            f"{context.place} gives no readings: its values are blank, its times cannot be read, or a counter has "
            "only one. Export it again."
        )
    _check_one_series(readings, label_columns, context)
    flowing = readings["kwh"] > 0
    coarse = flowing & (readings["end"] - readings["start"] > LONGEST_USEFUL)
    if 2 * coarse.sum() > flowing.sum() >= MOSTLY_FROM_LINES:
        raise NotMeterDataError(
            f"{context.place}: its readings are hours or days apart. They must be hourly or finer; export those."
        )


def check_mostly_readable(readings: pl.DataFrame, rejects: pl.DataFrame, context: Context) -> None:
    if rejects.is_empty():
        return
    good = readings["line"].unique()
    lost = rejects.filter(~pl.col("line").is_in(good.implode()))
    count = lost["line"].n_unique()
    if count > len(good) and (count >= MOSTLY_FROM_LINES or not len(good)):
        rule = lost["rule"].mode().sort()[0]
        example = lost.filter(rule=rule).row(0, named=True)
        error = NotMeterDataError if rule == "interval_too_long" else InputError
        raise error(
            f"{context.place}: {count:,} of its {count + len(good):,} rows cannot be read. Line {example['line']} has "
            f"{CAUSES[rule]}: {example['written'][:60]}. Mend the file, or describe it in a [[sources]] entry."
        )


def _check_one_series(readings: pl.DataFrame, label_columns: Sequence[str], context: Context) -> None:
    """Times that repeat throughout mean that something tells meters or channels apart."""
    if grouped(readings, ["meter", "channel", "role"]).only_rise(microseconds(readings["start"])):
        return
    if (every := readings.height // SAMPLE_READINGS) > 1:
        readings = readings.filter(pl.col("start").dt.epoch("d") % every == 0)
    times = readings.select("meter", "channel", "role", "start", "estimated").hash_rows()
    distinct = times.n_unique()
    if readings.height <= 1.3 * distinct + 2:
        return
    conflicts = pl.DataFrame([times, readings["kwh"]]).n_unique() - distinct
    if label_columns and conflicts:
        raise context.ask(
            f"many times have several values. One of {listed(label_columns)} may tell meters or channels apart.",
            blank("meter_column", "that column's name; or write channel_column, if it names channels"),
        )
    if 2 * conflicts > distinct >= MOSTLY_FROM_LINES / 2:
        raise InputError(
            f"{context.place}: most of its times have several values, and no column tells them apart. Deliver each "
            "meter and direction in its own file, or add a column that names them."
        )
