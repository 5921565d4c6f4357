"""Decides, by the suite `readings`, which rows of a file may be stored."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from ..errors import InputError
from ..folder import Folder
from ..settings import Settings
from ..store.readings import LONGEST_READING
from ..store.series import distinct_series
from .suites import check
from .tenures import owners

_INTERVAL = ["meter", "role", "channel", "start", "end"]


@dataclass(frozen=True)
class Judged:
    # Every reading, with the `rule` that it broke (null if none), and whether it is the one to store for its interval.
    rows: pl.DataFrame
    warnings: list[str]

    @property
    def accepted(self) -> pl.DataFrame:
        return self.rows.filter("is_stored")

    @property
    def held(self) -> pl.DataFrame:
        return self.rows.filter(pl.col("rule").is_not_null())


def judge(files: Sequence[pl.DataFrame], tenures: pl.DataFrame, folder: Folder, settings: Settings) -> list[Judged]:
    """The readings of several files are validated at once, because each validation has a fixed cost."""
    if not files:
        return []
    versions = [_versions(readings) for readings in files]
    together = pl.concat(files)
    hours = (pl.col("end") - pl.col("start")).dt.total_seconds() / 3600
    together = together.with_columns(year=pl.col("start").dt.replace_time_zone(None).dt.year())
    checked = together.select(
        "meter",
        "channel",
        "role",
        "kwh",
        "estimated",
        "start",
        "year",
        household_id=owners(together, tenures),
        power_kw=pl.col("kwh") / hours,
        hours=hours,
        nonzero_hours=pl.when(pl.col("kwh") > 0).then(hours).otherwise(0.0),
        versions=pl.concat(count for count, _ in versions),
    )
    failures = check("readings", checked, folder, settings.quality.model_dump())
    for failure in failures:
        if not failure.is_row_wise:
            raise InputError(
                f"expectations/readings.json: {failure.rule} failed without naming rows, so none can be quarantined. "
                "Keep to expectations on each row's values there; window.json is the place for totals."
            )
    broken = [pl.when(f.rows).then(pl.lit(f.rule)) for f in failures if f.severity == "critical"]
    # Whatever an operator's suite allows, the store cannot hold these.
    storable = hours.is_between(0, LONGEST_READING.total_seconds() / 3600, "right")
    storable &= pl.col("year").is_between(1900, 2200)
    together = together.with_columns(rule=pl.coalesce(*broken, pl.when(~storable).then(pl.lit("impossible_time"))))

    judged, offset = [], 0
    for readings, (_, has_repeats) in zip(files, versions, strict=True):
        rows = together.slice(offset, readings.height)
        warnings = []
        for failure in (failure for failure in failures if failure.severity != "critical"):
            unusual = rows["line"].filter(failure.rows.slice(offset, rows.height) & rows["rule"].is_null())
            if len(unusual):
                place = f"Readings: {len(unusual):,}, the first on line {unusual.min()!s}."
                warnings.append(f"{failure.rule}: {failure.message({})} {place}")
        judged.append(Judged(_with_is_stored(rows, has_repeats), warnings))
        offset += readings.height
    return judged


def _versions(readings: pl.DataFrame) -> tuple[pl.Series, bool]:
    """How many different values the file gives for each row's interval, and whether any interval repeats."""
    series = distinct_series(readings)[1].cast(pl.Int64)
    # One number for series and start. If these all differ, as they mostly do, the costly grouping is not needed.
    keys = series * 2**40 + readings["start"].dt.epoch("s")
    if (keys.diff() > 0).all() or keys.n_unique() == readings.height:
        return pl.repeat(1, readings.height, dtype=pl.UInt32, eager=True), False
    return readings.select(pl.col("kwh").n_unique().over(*_INTERVAL, "estimated")).to_series(), True


def _with_is_stored(rows: pl.DataFrame, has_repeats: bool) -> pl.DataFrame:
    """Of an interval's good rows, the first actual one is stored, or else the first estimate."""
    is_good = pl.col("rule").is_null()
    if not has_repeats:
        return rows.with_columns(is_stored=is_good)
    is_first = pl.struct(*_INTERVAL, is_good).is_first_distinct()
    return rows.sort("estimated", maintain_order=True).with_columns(is_stored=is_good & is_first)
