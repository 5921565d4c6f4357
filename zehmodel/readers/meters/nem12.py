"""NEM12, the Australian market's interval data format: a 200 row per channel, then a 300 row per day."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import chain

import numpy as np
import polars as pl

from zehmodel.errors import InputError
from zehmodel.readers.delivery import NO_REJECTS, READINGS, REJECTS, REVISION, Delivery
from zehmodel.readers.text import words
from zehmodel.readers.text.clock import place_in_time
from zehmodel.readers.text.context import Context, NotMeterDataError, listed
from zehmodel.readers.text.grid import HEAD_ROWS, find_separator, text_lines
from zehmodel.readers.text.numbers import parse_numbers
from zehmodel.readers.text.stamps import STAMPS
from zehmodel.readers.vectors import (
    MINUTE_US,
    as_positions,
    constant,
    picked,
    rows_at,
    with_series,
)
from zehmodel.settings.sources import Role

from .rejects import rejected

OPENING = re.compile(rb'(?im)^"?(100"?\s*[,;\t]\s*"?NEM1[23]|200"?[,;\t][^\n]*\n+"?300"?[,;\t]\s*"?\d{8}\b)')
ROLES: dict[str, Role] = {"E": "import", "B": "export"}
QUALITY_FLAG = re.compile(r"[AEFNSV]\d{0,2}", re.IGNORECASE)
RECORD_TYPES = ("100", "200", "300", "400", "500", "900")
MARKET_OFFSET = timedelta(hours=10)
WESTERN_OFFSET = timedelta(hours=8)
# More misfit days than this mean that the 200 rows are wrong, not that a line was damaged.
MISFIT_SHARE = 0.1
# Taken off the revision of a forward estimate, which puts it below that of any reading of what really happened.
FORWARD_ESTIMATE_RANK = 10**14


@dataclass(frozen=True)
class _Channel:
    meter: str
    suffix: str
    unit: str
    minutes: int

    @property
    def is_energy(self) -> bool:
        return self.suffix[:1] in ROLES and words.unit_in(self.unit.lower()) in ("kWh", "Wh", "MWh")


@dataclass
class _Day:
    channel: _Channel
    line: int
    midnight: datetime
    values: list[str]
    flags: list[str]
    # UpdateDateTime as the number YYYYMMDDhhmmss: when the provider made this version of the day.
    updated: int | None


@dataclass
class _File:
    is_western: bool = False
    days: list[_Day] = field(default_factory=list)
    misfits: list[tuple[int, str | None, str, str]] = field(default_factory=list)


def is_nem12(text: bytes) -> bool:
    return bool(OPENING.search(text[:10_000]))


def read_nem12(text: bytes, context: Context) -> Delivery:
    lines = text_lines(text, context.name).to_list()
    separator = find_separator(lines[:HEAD_ROWS])
    file = _parse(_records(lines, separator), context)
    cut_off = bool(file.misfits) and file.misfits[-1][0] == len(lines) and bool(file.days)
    if len(file.misfits) - cut_off > MISFIT_SHARE * len(file.days):
        line, _, _, problem = file.misfits[0]
        raise InputError(f"{context.name}, line {line}: {problem}. Ask the sender for a corrected file.")
    skipped = sorted({f"{day.channel.suffix} ({day.channel.unit})" for day in file.days if not day.channel.is_energy})
    energy = [day for day in file.days if day.channel.is_energy]
    days = _comparable([day for day in energy if set(day.flags) != {"N"}], context)
    if not days:
        held = "only null data (quality N)" if energy else f"only {listed(skipped)}" if skipped else "no 300 rows"
        raise NotMeterDataError(
            f"{context.name} is NEM12 with no energy imported or exported: it has {held}. Ask the sender for the E and "
            "B channels, or take it out of the inbox."
        )
    if skipped:
        context.note("channels_skipped", f"Not read, as they are not energy imported or exported: {listed(skipped)}.")
    if nulls := [day.line for day in energy if "N" in day.flags]:
        context.note("null_intervals", f"Intervals with null data (quality N) are gaps: line {listed(nulls)}.")
    if unsure := [day.line for day in days if "V" in day.flags]:
        context.note("quality_unknown", f"Intervals given no quality are marked as estimated: line {listed(unsure)}.")
    rows = _intervals(days, file.is_western, separator, context)
    rejects = pl.DataFrame(file.misfits, REJECTS, orient="row") if file.misfits else NO_REJECTS
    if not np.isfinite(rows["kwh"].to_numpy()).all() or rows["skipped"].any():
        bad = pl.col("kwh").is_nan() | pl.col("skipped")
        rule = pl.when("skipped").then(pl.lit("nonexistent_time")).otherwise(pl.lit("unparseable_value"))
        rejects = pl.concat([rejects, rejected(rows.filter(bad), rule, "written")])
        rows = rows.filter(~bad, pl.col("kwh").is_not_null())
    readings = picked(rows, [*READINGS, REVISION])
    return Delivery("NEM12", readings, rejects, tuple(context.notes))


def _records(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Joins a 300 row that an editor has wrapped over several lines."""
    number, record = 0, [""]
    for index, line in enumerate(lines, 1):
        cells = next(csv.reader([line], delimiter=separator)) if '"' in line else line.split(separator)
        cells = [cell.strip() for cell in cells] if " " in line else cells
        unfinished = record[0] == "300" and not record[-1] and not any(map(QUALITY_FLAG.fullmatch, record[-6:]))
        if unfinished and cells[0] not in RECORD_TYPES and words.NUMBER_LIKE.fullmatch(cells[0]):
            record = record[:-1] + cells
        elif any(cells):
            yield number, record
            number, record = index, cells
    yield number, record


def _parse(records: Iterator[tuple[int, list[str]]], context: Context) -> _File:
    file = _File(is_western=context.default_timezone == "Australia/Perth")
    channel, day = None, None
    for line, (kind, *cells) in records:
        if kind == "100":
            if cells[:1] and cells[0].upper() == "NEM13":
                raise NotMeterDataError(f"{context.name} is NEM13, which has no interval readings. Ask for NEM12.")
            file.is_western |= any(cell.upper().startswith("WPNT") for cell in cells[2:3])
        elif kind == "200":
            channel, day = _channel(cells, line, context), None
        elif kind == "300":
            day = _day(cells, line, channel, file)
        elif kind == "400" and day:
            _set_quality(day, cells, line, context)
    return file


def _channel(cells: list[str], line: int, context: Context) -> _Channel:
    if len(cells) < 8 or not cells[0] or not cells[7].isdecimal() or int(cells[7]) not in (1, 5, 10, 15, 30, 60):
        raise InputError(
            f"{context.name}, line {line}: the 200 row lacks its NMI or its interval length. Ask the sender for a "
            "corrected file."
        )
    return _Channel(cells[0], cells[3].upper(), cells[6], int(cells[7]))


def _day(cells: list[str], line: int, channel: _Channel | None, file: _File) -> _Day | None:
    if channel is None:
        file.misfits.append((line, None, "missing_meter", "a 300 row before any 200 row"))
        return None
    expected = 1440 // channel.minutes
    flagged = (index for index, cell in enumerate(cells) if cell[:1].isalpha() and QUALITY_FLAG.fullmatch(cell))
    count = next(flagged, len(cells)) - 1
    if count != expected:
        problem = f"{max(count, 0)} values where the 200 row implies {expected}"
        file.misfits.append((line, channel.meter, "ragged_row", problem))
        return None
    try:
        midnight = datetime.fromisoformat(cells[0][:8])
    except ValueError:
        file.misfits.append((line, channel.meter, "unparseable_time", f"{cells[0][:20]} is not a date"))
        return None
    flag, _, _, updated = [*cells[count + 1 : count + 5], "", "", "", ""][:4]
    version = int(updated.ljust(14, "0")) if re.fullmatch(r"[0-9]{8}([0-9]{4}|[0-9]{6})?", updated) else None
    file.days.append(_Day(channel, line, midnight, cells[1 : count + 1], [flag[:1].upper() or "A"] * count, version))
    return file.days[-1]


def _set_quality(day: _Day, cells: list[str], line: int, context: Context) -> None:
    first, last, flag = [*cells, "", "", ""][:3]
    if not (first.isdecimal() and last.isdecimal() and flag and 1 <= int(first) <= int(last) <= len(day.flags)):
        raise InputError(
            f"{context.name}, line {line}: the 400 row does not fit a day of {len(day.flags)} intervals. Ask the "
            "sender for a corrected file."
        )
    day.flags[int(first) - 1 : int(last)] = flag[0].upper() * (int(last) - int(first) + 1)


def _comparable(days: list[_Day], context: Context) -> list[_Day]:
    """Of a day that is sent more than once, the versions whose intervals are as long as those of the latest."""
    versions: dict[tuple[str, str, datetime], list[_Day]] = defaultdict(list)
    for day in days:
        versions[day.channel.meter, day.channel.suffix, day.midnight].append(day)
    if len(versions) < len(days):
        context.note("duplicate_days", f"Days are repeated ({len(days) - len(versions):,} in all); the latest is used.")
    kept = []
    for repeats in versions.values():
        if any(day.updated is None for day in repeats):
            repeats = [replace(day, updated=None) for day in repeats]
        latest = max(
            repeats, key=lambda day: (set(day.flags) != {"E"}, day.updated or 0, day.flags.count("A"), day.line)
        )
        kept += [day for day in repeats if day.channel.minutes == latest.channel.minutes]
    return kept


def _intervals(days: list[_Day], is_western: bool, separator: str, context: Context) -> pl.DataFrame:
    meter = context.sole_meter(list({day.channel.meter for day in days}))
    channels = [day.channel for day in days]
    names = [(channel.meter, channel.suffix) for channel in channels]
    ranks = {name: rank for rank, name in enumerate(sorted(set(names)))}
    per_day = pl.DataFrame(
        [
            pl.Series("meter", [meter or channel.meter for channel in channels]),
            pl.Series("channel", [channel.suffix for channel in channels]),
            pl.Series("role", [ROLES[channel.suffix[0]] for channel in channels]).cast(READINGS["role"]),
            pl.Series("scale", [float(words.KILO_PER_UNIT[words.UNITS[words.key(one.unit)]]) for one in channels]),
            pl.Series("length", [channel.minutes * MINUTE_US for channel in channels]).cast(STAMPS["length"]),
            pl.Series("series", [ranks[name] for name in names]),
            pl.Series("line", [day.line for day in days]),
            pl.Series("wall", [day.midnight for day in days], STAMPS["wall"]),
            pl.Series(REVISION, [day.updated for day in days], pl.Int64),
        ]
    )
    counts = np.array([len(day.values) for day in days])
    of_day = np.repeat(np.arange(len(days)), counts)
    rows, position = rows_at(per_day, as_positions(of_day)), np.arange(len(of_day)) - (counts.cumsum() - counts)[of_day]
    written = pl.Series(list(chain.from_iterable(day.values for day in days)), dtype=pl.String)
    flags = pl.Series(list(chain.from_iterable(day.flags for day in days)), dtype=pl.String)
    offset = None if context.source.timezone else WESTERN_OFFSET if is_western else MARKET_OFFSET
    rows = with_series(
        rows,
        written=written,
        wall=rows["wall"] + (rows["length"].cast(pl.Int64) * pl.Series(position)).cast(STAMPS["length"]),
        revision=rows[REVISION] - (flags == "E").cast(pl.Int64) * FORWARD_ESTIMATE_RANK,
        offset=constant(offset, rows.height, STAMPS["offset"]),
        estimated=flags != "A",
    )
    if not (has_value := (written != "") & (flags != "N")).all():
        rows = rows.filter(has_value)
    if len({(name, day.midnight) for name, day in zip(names, days, strict=True)}) < len(days):
        ranked = rows.sort(REVISION, ~pl.col("estimated"), "line")
        rows = ranked.unique(["series", "wall"], keep="last").sort("series", "wall")
    [numbers] = parse_numbers([rows["written"]], separator, context)
    rows = place_in_time(rows, context)
    return with_series(
        rows, start=rows["instant"], end=rows["instant"] + rows["length"], kwh=(numbers * rows["scale"]).round(12)
    )
