"""The kinds of row in a table: those that differ in their channel, unit, fuel or block."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from zehmodel.errors import InputError
from zehmodel.readers.text import words
from zehmodel.readers.text.columns import declared_column
from zehmodel.readers.text.context import Context
from zehmodel.readers.text.headed_table import Table
from zehmodel.readers.vectors import constant

from .blocks import BLOCK, HEADER_NUMBER
from .marks import carried_down
from .names import is_fuel, meaning_of
from .shape import Rows, Shape

MOST_LABELS = 50
SAMPLE_ROWS = 50_000
TYPED = re.compile(r"typ|kind|measure|metric|quantity|series|art$")
EQUIPMENT = words.any_of("meter device site customer tariff rate account")
OF_THE_CALENDAR = words.any_of(r"\w*tarif\w* rate period* tou season* day weekday peak price*")
ONLY_A_UNIT = re.compile(r"[km]?(wh?|var?h?)|m3|therms?")


class Kind(NamedTuple):
    """A row's cells in the columns of Kinds, or "" where there is none."""

    label: str
    unit: str
    fuel: str
    header: str


@dataclass(frozen=True)
class Kinds:
    # The column for each field of a Kind, if the table has one.
    columns: dict[str, str]
    found: list[Kind]
    # True where only repeated times single the label column out, so that it might as well name meters.
    is_inferred: bool = False

    @property
    def label_column(self) -> str | None:
        return self.columns.get("label")

    def of_rows(self, table: Table) -> pl.Series:
        """Each row's position in `found`. Null for a kind that is not there, as that of a title or a total."""
        if not self.columns:
            return constant(0, table.rows.height, pl.UInt32).alias("kind")
        known = pl.DataFrame(self.found, dict.fromkeys(Kind._fields, pl.String), orient="row").with_row_index("kind")
        cells = _cells(table, self.columns)
        return cells.join(known, on=cells.columns, how="left", maintain_order="left")["kind"]


def find_kinds(rows: Rows, data: pl.DataFrame, shape: Shape, context: Context) -> Kinds:
    """`data` is those of `rows.frame` that have a time and a meter."""
    table, source = rows.table, context.source
    distinct = {c: table.text(c).gather(data["row"]).unique().drop_nulls() for c in shape.label_columns}
    few = {column: cells.to_list() for column, cells in distinct.items() if 0 < len(cells) <= MOST_LABELS}
    header = HEADER_NUMBER if few.pop(HEADER_NUMBER, None) else None
    if all(values.unit for values in shape.values):  # Then a W on every row is a status, and not watts.
        few = {c: cells for c, cells in few.items() if cells != ["W"] or words.says(words.UNIT_LABEL, c)}
    unit = next((c for c in few if words.says(words.UNIT_LABEL, c) and not table.is_numeric(c)), None)
    unit = unit or next((c for c in few if all(ONLY_A_UNIT.fullmatch(words.key(cell)) for cell in few[c])), None)
    few.pop(unit or "", None)
    label = declared_column(table, "channel_column", context, or_label=True)
    fuel = next((column for column in few if any(map(is_fuel, few[column]))), None)
    columns = {field: column for field, column in {"unit": unit, "fuel": fuel, "header": header}.items() if column}
    is_inferred = False
    if not (source.channel_column or source.channels):
        names_roles = len(shape.values) > 1 and any(meaning_of(values.heading).role for values in shape.values)
        label = None if names_roles else _likely_label_column(few)
        if not (label or shape.has_households):
            label = _telling_column(table, data, columns, list(few)) or _direction_column(table, data, few)
            is_inferred = label not in (None, BLOCK)
    if label:
        columns["label"] = label
    fixed = table.labelled(source.channel_column) if source.channel_column and not label else None
    blank = Kind(fixed or "", "", "", "")
    present = _cells(table, columns)[data["row"]].unique(maintain_order=True).to_dicts() if columns else [{}]
    return Kinds(columns, [blank._replace(**cells) for cells in present], is_inferred)


def unplanned(line: int, context: Context) -> InputError:
    return InputError(
        f"{context.place}, line {line}: a kind of row too rare to be seen in so large a file. Deliver it apart."
    )


def _cells(table: Table, columns: dict[str, str]) -> pl.DataFrame:
    cells = {field: carried_down(table.text(column)) for field, column in columns.items()}
    if "unit" in cells:
        cells["unit"] = cells["unit"].replace(words.DASHES, None)
    if "unit" in cells and cells["unit"].has_nulls() and cells["unit"].n_unique() == 2:
        cells["unit"] = cells["unit"].forward_fill().backward_fill()
    return pl.DataFrame(cells).fill_null("")


def _likely_label_column(few: dict[str, list[str]]) -> str | None:
    def rank(column: str) -> tuple[bool, bool, bool]:
        meanings = [meaning_of(label) for label in few[column]]
        by_name = words.says(words.CHANNEL, column)
        marked = by_name or (TYPED.search(words.key(column)) and not words.says(EQUIPMENT, column))
        # Names of sites and people may hold role words too, so an unmarked column must consist of them.
        is_plain = all(meaning.is_plain or meaning.other for meaning in meanings)
        known = any(meaning.role for meaning in meanings) and bool(marked or is_plain)
        return known, all(map(words.unit_in, few[column])), by_name and len(meanings) > 1

    ranks = {column: rank(column) for column in few}
    return max((column for column in ranks if any(ranks[column])), key=ranks.__getitem__, default=None)


def _telling_column(table: Table, data: pl.DataFrame, columns: dict[str, str], candidates: list[str]) -> str | None:
    """The column that tells apart the rows of one meter and time, if there are such rows."""
    if not candidates:
        return None
    if data.height > SAMPLE_ROWS:
        data = data.bottom_k(SAMPLE_ROWS, by="wall")
    keys = data.select("meter", "wall", "offset")
    if columns:
        keys = keys.hstack(_cells(table, columns)[data["row"]])
    repeats = keys.filter(~keys.select(pl.struct(pl.all()).is_first_distinct()).to_series())
    # The hour that is repeated in autumn needs no telling apart.
    if repeats.is_empty() or (repeats["wall"].dt.hour().n_unique() == 1 and 4 * repeats.height < keys.height):
        return None
    for column in sorted(candidates, key=lambda column: -_role_count(table, column)):
        told = keys.with_columns(told=table.text(column).gather(data["row"]))
        if 2 * (told.height - told.n_unique()) < repeats.height:
            return column
    return None


def _role_count(table: Table, column: str) -> int:
    return len(
        {meaning_of(label).role for label in table.text(column).unique().drop_nulls().head(MOST_LABELS)} - {None}
    )


def _direction_column(table: Table, data: pl.DataFrame, few: dict[str, list[str]]) -> str | None:
    """Where each time has one row, a label that comes by day, and not by the clock as a tariff does, may be export."""
    for column, labels in few.items():
        if (
            len(labels) != 2
            or words.says(OF_THE_CALENDAR, column)
            or any(meaning_of(one).part for one in labels if not one.isdigit())
        ):
            continue
        rows = data.head(SAMPLE_ROWS).select("meter", day=pl.col("wall").dt.date(), time=pl.col("wall").dt.time())
        rows = rows.with_columns(label=table.text(column).gather(data["row"].head(SAMPLE_ROWS)))
        for label in labels:
            days = rows.filter(label=label).group_by("meter", "day").agg(first=pl.min("time"), last=pl.max("time"))
            is_by_day = (
                days.select((pl.col("first").dt.hour() >= 4) & (pl.col("last").dt.hour() < 22)).to_series().all()
            )
            spans = days.n_unique(["first", "last"])
            if (
                is_by_day
                and spans > max(1, min(days.height / 3, 6))
                and 3 * days.height > rows.n_unique(["meter", "day"])
            ):
                return column
    return None
