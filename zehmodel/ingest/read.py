"""Reads any meter file into a Delivery."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from ..errors import InputError
from ..settings.sources import Source
from .tidy import READINGS, REJECTS, Delivery


def read_file(path: Path, *, name: str, timezone: str | None, sources: Sequence[Source] = ()) -> Delivery:
    """`name` is the path relative to the inbox, for patterns and messages. InputError refuses the file."""
    data = path.read_bytes()
    if not data.strip():
        return Delivery("native", READINGS.to_frame(), REJECTS.to_frame())
    try:
        table = pl.read_parquet(data) if data.startswith(b"PAR1") else pl.read_csv(data, infer_schema=False)
        table = table.with_columns(meter=pl.col("household_id").cast(pl.String), start="timestamp")
    except pl.exceptions.PolarsError:
        raise InputError(f"{name} is not a table with household_id and timestamp. Check the file.") from None
    table = table.with_row_index("line", 1 if data.startswith(b"PAR1") else 2)
    start = pl.col("start")
    if table.schema["start"] == pl.String:
        local = start.str.to_datetime("%Y-%m-%dT%H:%M:%S", strict=False)
        start = pl.coalesce(
            start.str.to_datetime("%Y-%m-%dT%H:%M:%S%#z", strict=False),
            local.dt.replace_time_zone(timezone, ambiguous="earliest", non_existent="null").dt.convert_time_zone("UTC"),
        )
    table = table.with_columns(start.dt.convert_time_zone("UTC"))
    step = pl.col("start").unique().sort().diff().min().over("meter")
    table = table.with_columns(end=pl.col("start") + step.fill_null(pl.duration(minutes=30)))
    parts = [
        table.drop_nulls(channel).with_columns(
            channel=pl.lit(channel),
            role=pl.lit(channel.removesuffix("_kwh")),
            kwh=pl.col(channel).cast(pl.Float64, strict=False),
            estimated=False,
            written=pl.col(channel) if table.schema[channel] == pl.String else pl.lit(None, pl.String),
        )
        for channel in ("consumption_kwh", "generation_kwh", "import_kwh", "export_kwh")
        if channel in table.columns
    ]
    rows = pl.concat(part.select(READINGS.names()).cast(READINGS) for part in parts)
    good = pl.col("kwh").is_finite().fill_null(False) & pl.col("start").is_not_null()
    rejects = rows.filter(~good).select("line", "meter", pl.lit("unparseable").alias("rule"), "written")
    return Delivery("native", rows.filter(good), rejects)
