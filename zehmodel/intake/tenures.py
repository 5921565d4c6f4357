"""Which home each meter belongs to, and when."""

from collections import Counter
from datetime import UTC, date, datetime, timedelta

import polars as pl

from zehmodel.readers.ids import plain_id
from zehmodel.readers.register import Register
from zehmodel.readers.vectors import grouped
from zehmodel.zones import local_midnight

ALWAYS = datetime(1, 1, 2, tzinfo=UTC), datetime(9999, 1, 1, tzinfo=UTC)
_MOMENT = pl.Datetime("us", "UTC")


def meter_tenures(register: Register, timezone: str) -> pl.DataFrame:
    """meter, household_id, start and end (exclusive). A meter that is not listed belongs to the home of its name."""
    listed = [
        (meter, home, _edge(first, ALWAYS[0], timezone), _edge(until, ALWAYS[1], timezone))
        for meter, home, first, until in register.meters["meter", "household_id", "from_date", "until_date"].rows()
    ]
    homes = set(register.households["household_id"])
    own = [(home, home, *ALWAYS) for home in sorted(homes - set(register.meters["meter"]))]
    schema = pl.Schema({"meter": pl.String(), "household_id": pl.String(), "start": _MOMENT, "end": _MOMENT})
    rows = [row for row in listed + own if row[1] in homes]
    # An id also stands for its plain form, unless that is in use or could be another's.
    typed = {*homes, *register.meters["meter"]}
    spellings = Counter(plain_id(name) for name in typed)
    plain = [(name, *rest) for meter, *rest in rows if (name := plain_id(meter)) != meter and spellings[name] == 1]
    return pl.DataFrame([*rows, *plain], schema, orient="row")


def owners(readings: pl.DataFrame, tenures: pl.DataFrame) -> pl.Series:
    """The home that had each reading's meter when the reading began; null if none did."""
    undated = (pl.col("start") == ALWAYS[0]) & (pl.col("end") == ALWAYS[1])
    meters = grouped(readings, ["meter"])
    of_meter = meters.keys.join(tenures.filter(undated), on="meter", how="left", maintain_order="left")
    homes = of_meter["household_id"][meters.positions()]
    dated = tenures.filter(~undated)
    if dated.is_empty():
        return homes
    inside = readings.select("meter", at="start").with_row_index().join(dated, on="meter")
    inside = inside.filter(pl.col("at").is_between("start", "end", "left"))
    return homes.scatter(inside["index"], inside["household_id"])


def _edge(day: date | None, otherwise: datetime, timezone: str) -> datetime:
    """Dates such as 9999-12-31 stand for no limit."""
    is_real = day is not None and ALWAYS[0].date() + timedelta(days=1) < day < ALWAYS[1].date()
    return local_midnight(day, timezone) if day and is_real else otherwise
