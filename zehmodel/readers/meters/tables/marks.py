"""Which meter a row belongs to, and whether it is an estimate."""

import re
from collections.abc import Sequence

import polars as pl

from zehmodel.errors import InputError
from zehmodel.readers.text import words
from zehmodel.readers.text.columns import When, declared_column
from zehmodel.readers.text.context import Context
from zehmodel.readers.text.headed_table import Table
from zehmodel.readers.vectors import constant, grouped

from .names import ESTIMATE, meaning_of

ROUNDED_ID = r"^\d[.,]\d+[eE]\+\d+$"
QUALITY = words.any_of(
    "quality qualit[ae]* kvalitet kwaliteit laatu status statut estado estimat* flag notes? read*_type method* metodo* "
    "validat* marker ersatzwert"
)
ESTIMATE_IN_WORDS = (
    r"(?i)estim|gesch[aä]t|substit|interpol|ersatz|stimat|provision|rechnerisch|berechnet|errechnet|beregnet|beräknad|arvio"
    r"|calcul(?:ated|é|ad[oa])|calcolat|berekend|reconstitu|szacow|odhad|becsült|stipulert|skattat|推定"
)
ESTIMATE_MARK = rf"{ESTIMATE_IN_WORDS}|^[esf]\d{{0,2}}$|^est\b"
# Austria's grid operators grade a reading L1 if it was measured, and L2 or L3 if it is a substitute.
AUSTRIAN_GRADE = r"^L[23]$|\(L[23]\)"
# Actual, read, estimated, substituted and final.
QUALITY_LETTERS = {"A", "R", "E", "S", "F"}
FRACTION = re.compile(r"\d[.,]\d*[1-9]")
MOST_MARKS = 12
MOST_DEVICES = 500


def find_meter_column(table: Table, candidates: Sequence[str], times: When, context: Context) -> str | None:
    if context.source.meter_column:
        return declared_column(table, "meter_column", context, or_label=True)
    for vocabulary in words.METER:
        for column in candidates:
            if words.says(vocabulary, column) and not words.unit_in(table.heading(column)) and table.sample(column):
                cells = table.cells(column)
                numbers_rows = words.key(column) == "id" and cells.n_unique() == len(cells) > 1
                if not (numbers_rows or _holds_readings(table, column, times) or _names_devices(table, column)):
                    return column
    return None


def _holds_readings(table: Table, column: str, times: When) -> bool:
    """Home may head a home's id, or its use. Many homes would share their times."""
    if not (meaning_of(column).role and table.is_numeric(column)):
        return False
    if table.partly(column, FRACTION):
        return True
    cells = table.cells(column)
    stamps = pl.DataFrame([table.cells(one) for one in times.columns]).filter(cells.is_not_null())
    return cells.n_unique() > MOST_MARKS and stamps.n_unique() > 0.9 * stamps.height


def _names_devices(table: Table, column: str) -> bool:
    """A monitor of one home lists its solar panels among its devices."""
    if "device" not in words.key(column):
        return False
    ids = table.text(column).unique().drop_nulls()
    return 1 < len(ids) <= MOST_DEVICES and any(meaning_of(one).role and meaning_of(one).is_plain for one in ids)


def meter_ids(table: Table, column: str | None, dated: pl.Series, context: Context) -> pl.Series:
    """An id for each row. `dated` marks the rows that hold data."""
    if column is None:
        labelled = context.source.meter_column and table.labelled(context.source.meter_column)
        return constant(
            context.declared_meter() or labelled or context.meter_by_file_name(), table.rows.height, pl.String
        )
    ids = carried_down(table.text(column))
    distinct = [
        meter for meter in grouped(ids.filter(dated).to_frame("id"), ["id"]).keys["id"].to_list() if meter is not None
    ]
    if declared := context.sole_meter(distinct):
        return constant(declared, table.rows.height, pl.String)
    if any(re.match(ROUNDED_ID, meter) for meter in distinct):
        raise InputError(
            f"{context.place}: a spreadsheet has rounded the ids in {column} to the likes of 2.00E+12, so meters "
            "cannot be told apart. Deliver the original file."
        )
    # A leading apostrophe only tells a spreadsheet to keep the digits.
    return ids.str.replace(r"^'(\d+)'?$", "$1") if any(meter[0] == "'" for meter in distinct) else ids


def carried_down(cells: pl.Series) -> pl.Series:
    """A value that is written only on the first of its rows holds for the rest."""
    if 2 * cells.null_count() <= len(cells):
        return cells
    filled = cells.is_not_null()
    return cells if (filled & filled.shift(fill_value=False)).any() else cells.forward_fill()


def find_quality_columns(table: Table, candidates: Sequence[str], context: Context) -> list[str]:
    if declared := declared_column(table, "quality_column", context):
        return [declared]
    return [column for column in candidates if _is_quality(table, column)]


def is_estimate(marks: pl.Series, column: str, context: Context) -> pl.Series:
    marks = marks.cast(pl.String)
    if context.source.estimated:
        found = marks.str.to_lowercase().is_in([mark.lower() for mark in context.source.estimated])
    elif "estimat" in words.key(column) or words.says(ESTIMATE, column):
        found = marks.str.contains(rf"{ESTIMATE_IN_WORDS}|^(1|y|yes|t|true|e|x|ja|oui)$")
    else:
        found = marks.str.contains(f"{ESTIMATE_MARK}|{AUSTRIAN_GRADE}")
    return found.fill_null(False) if found.has_nulls() else found


def _is_quality(table: Table, column: str) -> bool:
    if words.unit_in(column) or meaning_of(column).other == "money":
        return False
    if words.says(QUALITY, column):
        # Amounts under such a name are the estimates themselves.
        amounts = table.is_numeric(column) and any(cell not in ("0", "1") for cell in table.sample(column))
        return not (amounts and meaning_of(column).is_estimate)
    if table.is_numeric(column):
        return False
    marks = table.text(column).unique().drop_nulls()
    if len(marks) > MOST_MARKS:
        return False
    is_estimated = marks.str.contains(ESTIMATE_IN_WORDS).any() or ("EST" in marks and "VAL" in marks)
    # E on every row may as well stand for electricity.
    is_estimated |= (
        "E" in marks and set(marks) <= QUALITY_LETTERS and 2 * (table.text(column) == "E").sum() < table.rows.height
    )
    return is_estimated and not any(words.role_in(mark) for mark in marks)
