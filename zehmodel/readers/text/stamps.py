"""Dates and times as written, read into wall-clock times and, where they are given, offsets from UTC."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import get_args

import polars as pl

from zehmodel.readers.vectors import (
    DAY_US,
    constant,
    distinct,
    filled_from,
    microseconds,
    only_where,
    rows_at,
    with_series,
)
from zehmodel.settings.sources import DateOrder

from .context import Context, blank
from .words import TOTAL_LABEL

# `length` is filled where the cell is a range, such as 00:00-00:30.
STAMPS = pl.Schema({"wall": pl.Datetime("us"), "offset": pl.Duration("us"), "length": pl.Duration("us")})
CLOCKS = pl.Schema({"time": pl.Duration("us"), "offset": pl.Duration("us"), "length": pl.Duration("us")})
YEARS = range(1971, 2200)
YEARS_US = [(date(year, 1, 1) - date(1970, 1, 1)).days * DAY_US for year in (YEARS.start, YEARS.stop)]
DAY = timedelta(days=1)
REMEMBERED_CLOCKS = 1_500
MONTH_NAMES = (
    "jan ene gen",
    "feb fev",
    "mar mrt mrz maa",
    "apr avr abr",
    "may mai mei mag",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic",
)
ZONE_HOURS: dict[str, float] = {"Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
ZONE_HOURS |= {"MEZ": 1, "MESZ": 2}
ZONE_HOURS |= {"JST": 9, "AWST": 8, "AEST": 10, "AEDT": 11, "ACST": 9.5, "ACDT": 10.5, "NZST": 12, "NZDT": 13}
ZONE_HOURS |= {"PST": -8, "PDT": -7, "MST": -7, "MDT": -6, "CDT": -5, "EST": -5, "EDT": -4}
CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([AP])\.?M\.?)?\s*(.*)")
OFFSET = re.compile(r"\(?([A-Z]{1,4})?\s*(?:([-+])(\d{1,2}):?([0-5]\d)?)?\)?(?:\[.*\])?")
RANGE = re.compile(
    r"(?i)(\d{1,2}:\d\d(?::\d\d)?(?: ?[AP]M)?)\s*(?:[-~\u2013\u301c]|to)\s*(?:[\d./-]{8,10} )?(\d{1,2}:\d\d.*)"
)
ISO_STAMP = re.compile(r"\d{4}-\d\d-\d\d([T ])\d\d:\d\d(:\d\d)?(Z?|[-+]\d\d:\d\d)")
PLAIN_DATE = r"^[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{1,4}$"
RESPELLINGS = {
    r"^(\d{8})[T _]?(\d\d)(\d\d)(\d\d)(Z|[-+].*)?$": "$1 $2:$3:$4$5",
    r"^(\d{8})[T _]?(\d\d)(\d\d)(Z|[-+].*)?$": "$1 $2:$3$4",
    r"^(\d{8})[T _]?(\d\d)(Z|[-+]\d{4})?$": "$1 $2:00$3",
    r"([ T])(\d{1,2})\.(\d\d)\.(\d\d)$": "$1$2:$3:$4",
    r"(^|[ T日])(\d{1,2})[h時.](\d\d)分?$": "$1 $2:$3",
    r"([ 日)])(\d{1,2}) ?(?:時台?|h|Uhr)$": "$1 $2:00",
    r"(?i) (\d{1,2}) ?([AP]M)$": " $1:00 $2",
}
# The likes of 0-1時, 7時~8時 and 13-14 h, and then of 7時30分 and 7時.
HOUR_RANGE = re.compile(r"^(\d{1,2}) ?[時h]? ?[-~\u2013\u301c] ?(\d{1,2}) ?(?:時|h|Uhr)?$")
JAPANESE_CLOCK = re.compile(r"(\d{1,2})時(?:台|(\d\d?)分?)?")
BARE_CLOCK = re.compile(r"^(\d\d?)[h.]?(\d\d)(?:\.00)?$")
HOUR = timedelta(hours=1)
FEWEST_ADJACENT_DAYS = 3
SPREADSHEET_DAYS = (30_000, 70_000)
SPREADSHEET_DAY_OF_1970 = 25_569
EPOCH_SECONDS = (6e8, 4e9)


def parse_stamps(cells: pl.Series, context: Context, heading: str = "") -> pl.DataFrame:
    """A row of STAMPS per cell, null where it is unreadable. A date alone is its midnight."""
    if isinstance(cells.dtype, pl.Datetime) or cells.dtype == pl.Date:
        aware = getattr(cells.dtype, "time_zone", None) is not None
        walls = cells.dt.convert_time_zone("UTC").dt.replace_time_zone(None) if aware else cells
        walls = walls.cast(STAMPS["wall"])
        if not _are_within_years(walls):
            walls = only_where(walls.cast(pl.Int64).is_between(YEARS_US[0], YEARS_US[1]), walls)
        return _plain_stamps(walls, timedelta(0) if aware else None)
    if (plain := _iso_stamps(cells)) is not None:
        return plain
    written, positions = distinct(cells.cast(pl.String))
    return rows_at(_distinct_stamps(written, context, heading), positions)


def parse_clocks(cells: pl.Series) -> pl.DataFrame:
    """A row of CLOCKS per time of day."""
    written, positions = distinct(cells.cast(pl.String))
    read = _remembered_clocks if len(written) <= REMEMBERED_CLOCKS else _distinct_clocks
    return rows_at(read(tuple(written.to_list())), positions)


def _distinct_clocks(written: tuple[str, ...]) -> pl.DataFrame:
    spelled = [BARE_CLOCK.sub(r"\1:\2", cell.zfill(3) if cell.isdigit() else cell) for cell in written]
    return pl.DataFrame(read_clocks(spelled), CLOCKS, orient="row")


# One day's times are those of the next.
_remembered_clocks = lru_cache(maxsize=32)(_distinct_clocks)

Clock = tuple[timedelta | None, timedelta | None, timedelta | None]


def read_clocks(texts: Sequence[str]) -> list[Clock]:
    texts = [with_colons(text) for text in texts]
    if is_range(texts):
        ranges = [_range(text) for text in texts]
        lengths = {found[2] for found in ranges if found}
        return [found or _range_over_clock_change(text, lengths) for found, text in zip(ranges, texts, strict=True)]
    return [(*_clock(text), None) for text in texts]


@lru_cache(maxsize=4096)
def with_colons(text: str) -> str:
    """Hours and ranges of hours, respelled as times of day."""
    text = HOUR_RANGE.sub(r"\1:00-\2:00", unicodedata.normalize("NFKC", text))
    return JAPANESE_CLOCK.sub(lambda found: f"{found[1]}:{found[2] or 0:0>2}", text)


def is_range(texts: Sequence[str]) -> bool:
    """07:30-08:00 is a range if the other cells are too. Otherwise it is a time with an offset."""
    ranges = [found for text in texts if (found := _range(with_colons(text)))]
    return 2 * len(ranges) > len(texts) and len({start + length for start, _, length in ranges}) > 2


def read_offset(text: str) -> timedelta | None:
    found = OFFSET.fullmatch(text.upper())
    if not (text and found) or (found[1] and found[1] not in ZONE_HOURS):
        return None
    if not found[2]:
        return timedelta(hours=ZONE_HOURS[found[1]]) if found[1] else None
    offset = timedelta(hours=int(found[3]), minutes=int(found[4] or 0))
    return None if offset > timedelta(hours=14) else offset if found[2] == "+" else -offset


def whole_minutes(length: timedelta) -> timedelta:
    """An interval written as ending at 00:29 or 00:29:59 lasts 30 minutes."""
    minutes = -(-length // timedelta(minutes=1))
    return timedelta(minutes=minutes + (minutes % 5 == 4))


def _iso_stamps(cells: pl.Series) -> pl.DataFrame | None:
    """The quick way, for a column in which every cell is like 2025-01-31T12:30:00, with one offset or none."""
    found = ISO_STAMP.fullmatch(cells[0] or "") if cells.dtype == pl.String and len(cells) else None
    if not found:
        return None
    offset = read_offset(found[3])
    if len(found[3]) > 1:
        # Polars would let a sixtieth second or a missing digit pass.
        clock = "[0-9]{2}:[0-5][0-9]" + ":[0-5][0-9]" * bool(found[2])
        exact = "^[0-9]{4}-[0-9]{2}-[0-9]{2}" + f"{found[1]}{clock}{re.escape(found[3])}$"
        if offset is None or not cells.str.contains(exact).all():
            return None
    spelling = f"%Y-%m-%d{found[1]}%H:%M{':%S' * bool(found[2])}{found[3]}"
    walls = cells.str.to_datetime(spelling, time_unit="us", strict=False).cast(STAMPS["wall"])
    return _plain_stamps(walls, offset) if _are_within_years(walls) else None


def _plain_stamps(walls: pl.Series, offset: timedelta | None) -> pl.DataFrame:
    offsets = constant(offset, len(walls), STAMPS["offset"])
    return with_series(walls.to_frame("wall"), offset=offsets, length=constant(None, len(walls), STAMPS["length"]))


def _are_within_years(walls: pl.Series) -> bool:
    """False if any is null."""
    walls_us = microseconds(walls)
    return bool(((walls_us >= YEARS_US[0]) & (walls_us < YEARS_US[1])).all())


@lru_cache(maxsize=4096)
def _clock(text: str) -> tuple[timedelta | None, timedelta | None]:
    # A bare DST names no zone. The local clock says as much.
    found = CLOCK.fullmatch(text.strip().upper().removesuffix("DST").strip())
    if not found:
        return None, None
    hours, half_day, offset = int(found[1]), found[4], read_offset(found[5])
    if (half_day and hours > 12) or (found[5] and offset is None):
        return None, None
    if half_day:
        hours = hours % 12 + 12 * (half_day == "P")
    time = timedelta(hours=hours, minutes=int(found[2]), seconds=float((found[3] or "0").replace(",", ".")))
    return (time, offset) if time <= DAY else (None, None)


@lru_cache(maxsize=4096)
def _range(text: str) -> tuple[timedelta, timedelta | None, timedelta] | None:
    if not (found := RANGE.search(text.strip())):
        return None
    (start, _), (end, offset) = _clock(found[1]), _clock(found[2])
    if start is None or end is None or not timedelta(0) < (end - start) % DAY <= timedelta(hours=1):
        return None
    return start, offset, whole_minutes((end - start) % DAY)


def _range_over_clock_change(text: str, lengths: set[timedelta]) -> Clock:
    """01:45-03:00 and 02:45-02:00 are quarters of an hour, among others that are."""
    if found := RANGE.search(text.strip()):
        (start, _), (end, offset) = _clock(found[1]), _clock(found[2])
        if start is not None and end is not None:
            for length in lengths & {(end - start + shift) % DAY for shift in (HOUR, -HOUR)}:
                return start, offset, length
    return None, None, None


def _distinct_stamps(written: pl.Series, context: Context, heading: str) -> pl.DataFrame:
    text = written
    if not (text.str.contains(":", literal=True).all() or text.str.contains(PLAIN_DATE).all()):
        if (counted := _counted_stamps(written)) is not None:
            return counted
        text = text.str.normalize("NFKC")
        for pattern, replacement in RESPELLINGS.items():
            text = text.str.replace(pattern, replacement)
    at = text.str.find(r"\d{1,2}:\d\d")
    days, positions = distinct(text.str.slice(0, at))
    midnights = pl.Series(_dates(days.to_list(), context, heading), dtype=pl.Date).cast(STAMPS["wall"])[positions]
    # Where the others have a time, a bare date is a midnight left out, as spreadsheets do.
    clocks = parse_clocks(filled_from(text.str.slice(at), constant("0:00", len(text), pl.String)))
    return pl.DataFrame([(midnights + clocks["time"]).alias("wall"), clocks["offset"], clocks["length"]])


def _counted_stamps(written: pl.Series) -> pl.DataFrame | None:
    """A spreadsheet's day numbers, which are local, and seconds or milliseconds since 1970, which are UTC."""
    numbers = written.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    scales = [(SPREADSHEET_DAYS, 1.0), *((EPOCH_SECONDS, scale) for scale in (1.0, 1e3, 1e6, 1e9))]
    compact = written.str.contains(r"^20\d\d[01]\d[0-3]\d[0-2]\d$").all()
    for bounds, scale in scales if numbers.count() and not compact else ():
        fits = (numbers / scale).is_between(*bounds).fill_null(False)
        if 2 * fits.sum() > len(written):
            number = pl.when(fits).then(numbers / scale)
            if bounds == EPOCH_SECONDS:
                microseconds, offset = (number * 1e3).round() * 1e3, timedelta(0)
            else:  # Day numbers are often cut to five decimals, which is nearly a second.
                microseconds, offset = ((number - SPREADSHEET_DAY_OF_1970) * 1440).round() * 6e7, None
            return pl.select(wall=microseconds.cast(pl.Int64), offset=offset, length=None).cast(STAMPS)
    return None


def _dates(texts: list[str], context: Context, heading: str) -> list[date | None]:
    parts = [_date_parts(text) for text in texts]
    read = {order: [_date(part, order) for part in parts] for order in get_args(DateOrder)}
    counts = {order: sum(day is not None for day in days) for order, days in read.items()}
    if order := context.habits.get(f"order in {heading}"):
        return read[order]
    order = context.source.date_order or _order_in(heading)
    # A preset's order is only the usual one: the same portal writes others for other countries.
    is_usual = context.source.date_order and context.takes_sources and "date_order" not in context.declared_keys
    if order and not (is_usual and counts[order] < max(counts["DMY"], counts["MDY"])):
        return read[order]
    if read["DMY"] == read["MDY"] == read["YMD"]:
        return read["YMD"]
    dotted = all("." in text for text, day in zip(texts, read["MDY"], strict=True) if day)
    possible = [order for order in read if counts[order] == max(counts.values())]
    if "DMY" in possible and dotted:  # Nobody puts the month first with dots.
        possible = [order for order in possible if order != "MDY"]
    # Two-digit years come first only where that brings the dates closer together.
    possible.sort(key=lambda order: _span(read[order]))
    likeliest = read[possible[0]]
    rivals = [order for order in possible[1:] if order != "YMD" and read[order] != likeliest]
    mixed = any(
        day is None and (one or other) for day, one, other in zip(likeliest, read["DMY"], read["MDY"], strict=True)
    )
    if not rivals and not mixed:
        return _as_a_habit(possible[0], read, context, heading)
    clear = [days[0] if len(set(days)) == 1 else None for days in zip(*read.values(), strict=True)]
    year_first = sum(len(numbers[0]) == 4 for numbers, _ in parts if numbers)
    if 2 * year_first >= sum(map(any, zip(*read.values(), strict=True))):  # The doubtful ones are strays.
        return clear
    days = set(filter(None, likeliest))
    are_adjacent = not mixed and len(days) > 1 and _span(likeliest) == (len(days) - 1) * DAY
    # Meter readings run from day to day. In the other order they would be for one day of each month.
    if are_adjacent and context.takes_sources and len(days) >= FEWEST_ADJACENT_DAYS and possible[0] != "YMD":
        return _as_a_habit(possible[0], read, context, heading)
    example = min(text for text, *days in zip(texts, *read.values(), strict=True) if len(set(days)) > 1).strip(" T,")
    raise context.ask(
        f"the order of day and month in dates like {example} cannot be told.",
        f'date_order = "{possible[0]}"' if are_adjacent else blank("date_order", '"DMY", "MDY" or "YMD"'),
        otherwise="Write dates as YYYY-MM-DD.",
    )


def _as_a_habit(order: str, read: dict[str, list[date | None]], context: Context, heading: str) -> list[date | None]:
    if heading:
        context.habits[f"order in {heading}"] = order
    return read[order]


def _order_in(heading: str) -> str | None:
    """From a header such as `Date (dd/mm/yyyy)`."""
    found = re.search(r"([DMY])\1+\W([DMY])\2+\W([DMY])\3+", heading.upper())
    order = "".join(found.groups()) if found else None
    return order if order in get_args(DateOrder) else None


def _span(days: list[date | None]) -> timedelta:
    known = [day for day in days if day]
    return max(known) - min(known) if known else timedelta(0)


def _date_parts(text: str) -> tuple[list[str], int | None]:
    """The numbers in a date, and its month if that is named. Weekdays and ordinal endings are passed over."""
    if re.search(TOTAL_LABEL, text):  # A day's total may give its date.
        return [], None
    text = unicodedata.normalize("NFKD", text).lower()
    numbers = re.findall(r"[0-9]+", text)
    if len(numbers) == 1 and len(numbers[0]) == 8:
        return [numbers[0][:4], numbers[0][4:6], numbers[0][6:]], None
    names = re.findall(r"[a-z]{3,}", re.sub(r"[\u0300-\u036f]", "", text)) if len(numbers) == 2 else []
    months = [i for name in names for i, starts in enumerate(MONTH_NAMES, 1) if name.startswith(tuple(starts.split()))]
    return numbers, months[-1] if months else None


def _date(parts: tuple[list[str], int | None], order: str) -> date | None:
    numbers, named_month = parts
    if named_month:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        month = str(named_month)
    elif len(numbers) == 3:
        order = "YMD" if len(numbers[0]) == 4 else order
        year, month, day = (numbers[order.index(letter)] for letter in "YMD")
    else:
        return None
    if len(year) not in (2, 4) or len(day) > 2 or len(month) > 2:
        return None
    try:
        found = date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    except ValueError:
        return None
    return found if found.year in YEARS else None
