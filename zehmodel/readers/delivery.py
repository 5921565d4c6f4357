"""What every reader hands on, whatever the file looked like."""

from dataclasses import dataclass, field

import polars as pl

ROLES = ("consumption", "generation", "import", "export", "battery_charge", "battery_discharge")

READINGS = pl.Schema(
    {
        "meter": pl.String(),
        "channel": pl.String(),  # the file's own name for the series; channels of one meter and role add up
        "role": pl.Enum(ROLES),
        "start": pl.Datetime("us", "UTC"),
        "end": pl.Datetime("us", "UTC"),
        "kwh": pl.Float64(),  # finite, and negative if the file says so; a blank cell gives no row
        "estimated": pl.Boolean(),
        "line": pl.Int64(),  # from 1, as an editor or a spreadsheet shows it
        "written": pl.String(),  # the value as the file has it; null where the file holds typed numbers
    }
)

# A further column, only where a format dates each version of a reading. Of two versions the higher wins.
REVISION = "revision"

# Readings whose length the file does not show. `instant` is the stamp: their start or their end.
ASSUMED = pl.Schema(
    {name: READINGS[name] for name in ("meter", "channel", "role", "start")}
    | {"instant": READINGS["start"], "is_power": pl.Boolean()}
)

REJECTS = pl.Schema({"line": pl.Int64(), "meter": pl.String(), "rule": pl.String(), "written": pl.String()})

NO_READINGS, NO_ASSUMED, NO_REJECTS = READINGS.to_frame(), ASSUMED.to_frame(), REJECTS.to_frame()


def revision_of(readings: pl.DataFrame) -> pl.Expr:
    """Null for readings without one."""
    return pl.col(REVISION) if REVISION in readings.columns else pl.lit(None, pl.Int64).alias(REVISION)


@dataclass(frozen=True)
class Note:
    """Something the operator should know about a file that was read all the same."""

    code: str
    message: str


@dataclass(frozen=True)
class Delivery:
    """One file, read. Intervals keep the file's own length, and may repeat or conflict."""

    layout: str
    readings: pl.DataFrame
    rejects: pl.DataFrame
    notes: tuple[Note, ...] = ()
    assumed: pl.DataFrame = field(default_factory=NO_ASSUMED.clone)
    # Whether it is only some of a large file, with more to come.
    is_slice: bool = False
