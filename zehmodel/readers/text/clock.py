"""Places wall-clock times in UTC across the clock changes."""

from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl

from zehmodel.readers.vectors import constant, filled_from, with_series
from zehmodel.zones import is_skipped, offsets_s, to_utc

from .context import Context

UTC_TIME = pl.Datetime("us", "UTC")
SECOND = timedelta(seconds=1)
DAY = timedelta(days=1)
DAY_S = 86_400


def place_in_time(rows: pl.DataFrame, context: Context, *, marks_end: bool = False) -> pl.DataFrame:
    """Adds `instant` to rows of `series`, `wall` and `offset`, given in the file's order.

    Also adds `skipped`, true for a time that never existed and that another row already stands in for.
    """
    zone = context.source.timezone or context.default_timezone
    steady = _steady_offset(rows["wall"], zone) if zone and rows["offset"].has_nulls() else None
    offsets = rows["offset"]
    if steady is not None:
        offsets = filled_from(offsets, constant(steady, rows.height, offsets.dtype))
    instants = (rows["wall"] - offsets).cast(UTC_TIME)
    rows = with_series(rows, instant=instants, skipped=constant(False, rows.height, pl.Boolean))
    if steady is not None or not rows["offset"].has_nulls():
        return rows
    local = pl.col("wall").is_not_null() & pl.col("offset").is_null()
    walls = rows.select(pl.col("wall").filter(local).unique())
    if walls.is_empty():
        return rows
    zone, wall = context.timezone, walls["wall"]
    usual, late, absent = to_utc(wall, zone), to_utc(wall, zone, "latest"), is_skipped(wall, zone)
    early = usual
    if marks_end:  # The first pass through the repeated hour may be stamped as ending at the hour that follows it.
        before = to_utc(wall - SECOND, zone) + SECOND
        early = before.zip_with(~absent & (before < usual), usual)
    walls = walls.with_columns(early=early, late=late, absent=absent, usual=usual)
    placed = rows.join(walls, on="wall", how="left", maintain_order="left")
    placed = placed.with_columns(instant=pl.when(local).then("usual").otherwise("instant"))
    if (walls["early"] != walls["late"]).any():
        placed = _with_repeated_hours(placed, local)
    if walls["absent"].any():
        placed = _with_skipped_hours(placed, local, context)
    return placed.select(rows.columns)


def _steady_offset(walls: pl.Series, timezone: str) -> timedelta | None:
    """The zone's offset, if its clocks do not change near these times."""
    first, last = walls.min(), walls.max()
    if not (isinstance(first, datetime) and isinstance(last, datetime)):
        return None
    first_s, last_s = (int(wall.replace(tzinfo=UTC).timestamp()) for wall in (first, last))
    offsets = offsets_s(np.arange(first_s - DAY_S, last_s + 2 * DAY_S, DAY_S), timezone)
    return timedelta(seconds=int(offsets[0])) if (offsets == offsets[0]).all() else None


def _with_repeated_hours(rows: pl.DataFrame, local: pl.Expr) -> pl.DataFrame:
    """Row order tells the two passes apart, whether they come as blocks, interleaved or newest first."""
    repeated = rows.with_row_index().filter(local & (pl.col("early") != pl.col("late")))
    nearby = rows.filter(pl.col("wall").dt.date().is_in(repeated["wall"].dt.date().unique().implode()))
    steps = pl.col("wall").diff().dt.total_seconds().sign()
    directions = nearby.group_by("series").agg(newest_first=steps.sum() < 0)
    order = pl.col("index").cast(pl.Int64) * pl.when("newest_first").then(-1).otherwise(1)
    night = ("series", pl.col("wall").dt.date())
    second_pass = (
        pl.when(pl.len().over("series", "wall") == 2)
        .then(pl.int_range(pl.len()).over("series", "wall") == 1)
        .otherwise(((steps < 0).fill_null(False).cum_sum().over(night) % 2 == 1) | (pl.col("usual") == pl.col("late")))
    )
    decided = (
        repeated.join(directions, on="series", nulls_equal=True)
        .sort(order)
        .select("index", instant=pl.when(second_pass).then("late").otherwise("early"))
    )
    return rows.with_columns(rows["instant"].clone().scatter(decided["index"], decided["instant"]))


def _with_skipped_hours(rows: pl.DataFrame, local: pl.Expr, context: Context) -> pl.DataFrame:
    absent = local & pl.col("absent")
    moved = rows.filter(absent)["instant"].unique().implode()
    taken = rows.filter(~absent & pl.col("instant").is_in(moved)).select(pl.struct("series", "instant")).to_series()
    rows = rows.with_columns(skipped=absent & pl.struct("series", "instant").is_in(taken.implode()))
    if (shifted := rows.filter(absent & ~pl.col("skipped"))).height:
        context.note(
            "spring_hour",
            f"{shifted['wall'][0]} never existed in {context.timezone}. Times in that hour are read as an hour later.",
        )
    return rows
