"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Sequence
from itertools import accumulate

import polars as pl

from zehmodel.settings.sources import Unit

from . import words
from .context import Context, blank

# A few words like n/a are faults to report. More are the file's way of leaving a cell blank.
NO_VALUE_HABIT = 20
UNIT_SUFFIX = r"(?i)\s*([km]?wh?p?|m2)$"
# 1,234 and 1.234 read as a whole number or as a fraction, according to the locale.
TWO_FACED = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
WHOLE_HUNDREDS = 8
DECIMAL_FORMS = {
    ".": r"^[-+]?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?([eE][-+]?\d+)?$",
    ",": r"^[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?$",
}


def parse_numbers(columns: Sequence[pl.Series], separator: str | None, context: Context) -> list[pl.Series]:
    """Null for a blank cell, NaN for an unreadable one. The columns share one decimal mark."""
    plain = [column.cast(pl.Float64, strict=False) for column in columns]
    unclear = context.source.decimal == "," or separator not in (",", None)
    if (simple := _with_decimal_commas(columns, context) if separator == ";" else None) is not None:
        plain = simple
    elif unclear or any(read.null_count() > column.null_count() for read, column in zip(plain, columns, strict=True)):
        texts = [column for column in columns if column.dtype == pl.String]
        if texts:
            written = pl.concat([text.unique().alias("written") for text in texts]).unique().drop_nulls()
            values = _spelled_numbers(written, separator, context)
            plain = [
                column.replace_strict(written, values, default=None) if column.dtype == pl.String else read
                for read, column in zip(plain, columns, strict=True)
            ]
    return [_marked(column, read.cast(pl.Float64), context) for column, read in zip(columns, plain, strict=True)]


def _with_decimal_commas(columns: Sequence[pl.Series], context: Context) -> list[pl.Series] | None:
    """The quick way, where every cell is like 12 or 0,25 and one of them starts with a zero, as no thousands do."""
    if context.source.decimal == "." or not columns or any(column.dtype != pl.String for column in columns):
        return None
    cells = pl.concat([column.alias("cell") for column in columns])
    if not (cells.str.contains(r"^-?\d+(,\d+)?$").all() and cells.str.starts_with("0,").any()):
        return None
    numbers = cells.str.replace(",", ".", literal=True).cast(pl.Float64)
    ends = list(accumulate(map(len, columns)))
    return [numbers[end - len(column) : end].alias(column.name) for end, column in zip(ends, columns, strict=True)]


def unit_in_cells(sample: Sequence[str]) -> Unit | None:
    worded = (cell for cell in sample if not cell[-1:].isdigit() or cell.endswith("m2"))
    units = {words.unit_in(found[1]) for cell in worded if (found := re.search(UNIT_SUFFIX, cell))}
    return units.pop() if len(units) == 1 else None


def may_have_units(cells: pl.Series) -> bool:
    are_plain = cells.cast(pl.Float64, strict=False).null_count() == cells.null_count()
    return not are_plain and cells.str.contains("[Ww]").any()


def suffix_disagrees(cells: pl.Series, unit: str) -> pl.Series:
    """True where a cell carries another unit than its column."""
    return (cells.str.extract(UNIT_SUFFIX).str.to_lowercase() != unit.lower()).fill_null(False)


def _marked(written: pl.Series, values: pl.Series, context: Context) -> pl.Series:
    if values.null_count() == written.null_count() and math.isfinite(values.sum()):
        return values
    unread = written.is_not_null() & ~values.is_finite().fill_null(False)
    positions = unread.arg_true()
    odd = written.gather(positions).cast(pl.String)
    empty, worded = odd.is_in(words.DASHES), odd.str.contains(words.NO_VALUE.pattern)
    habit = f"no value in {written.name}"
    if worded.sum() > NO_VALUE_HABIT or (worded.any() and habit in context.habits):
        context.habits[habit] = "blank"
        context.note("no_value", f"{worded.sum():,} cells say {odd.filter(worded)[0]} or the like, and count as blank.")
        empty |= worded
    marks = pl.select(pl.when(~empty).then(float("nan"))).to_series()
    return values.clone().scatter(positions, marks)


def _spelled_numbers(written: pl.Series, separator: str | None, context: Context) -> pl.Series:
    text = (
        written.str.normalize("NFKC")
        .str.replace(UNIT_SUFFIX, "")
        .str.replace("\u2212", "-")
        .str.strip_prefix("'")
        .str.replace(r"^\((\d[\d.,]*)\)$|^(\d[\d.,]*)-$", "-${1}${2}")  # As accountants write a negative.
        .str.replace_all(r"(\d)[ '\u2019](\d{3})", "${1}${2}")
    )
    as_point = text.str.replace_all(",", "").cast(pl.Float64, strict=False)
    as_comma = text.str.replace_all(".", "", literal=True).str.replace(",", ".").cast(pl.Float64, strict=False)
    readings = pl.DataFrame({"text": text, ".": as_point, ",": as_comma}).select(
        pl.when(pl.col("text").str.contains(form)).then(pl.col(mark)).alias(mark)
        for mark, form in DECIMAL_FORMS.items()
    )
    if context.source.decimal:
        return readings[context.source.decimal]
    two_faced = text.str.contains(TWO_FACED)
    values = readings["."].fill_null(readings[","])
    if not two_faced.any():
        return values
    others = values.filter(~two_faced).abs()
    large = others.filter(others >= 100)
    mark = context.habits.get("decimal") or _decimal_mark(readings, text.filter(two_faced), separator, large, context)
    if context.takes_sources:
        context.habits["decimal"] = mark
    # Among small numbers, a lone 1,234 is likelier a slip of the decimal mark than a thousand.
    doubtful = two_faced & ~text.str.contains(mark, literal=True) & large.is_empty()
    return pl.select(pl.when(~two_faced).then(values).when(~doubtful).then(readings[mark])).to_series()


def _decimal_mark(
    readings: pl.DataFrame, two_faced: pl.Series, separator: str | None, large: pl.Series, context: Context
) -> str:
    only_point = (readings["."].is_not_null() & readings[","].is_null()).sum()
    only_comma = (readings[","].is_not_null() & readings["."].is_null()).sum()
    if only_point != only_comma:
        return "." if only_point > only_comma else ","
    has_comma = two_faced.str.contains(",")
    # Whole numbers that run up through the hundreds and carry on with a mark are thousands.
    if len(large) >= WHOLE_HUNDREDS and (large < 1000).all() and has_comma.n_unique() == 1:
        return "." if has_comma.all() else ","
    if not has_comma.any() and (separator in (",", None) or large.is_empty()):
        return "."
    if has_comma.all() and separator == ";" and large.is_empty():
        return ","
    raise context.ask(
        f"{two_faced.sort()[0]} could be a fraction or a number of thousands.",
        blank("decimal", '"," or "."'),
        otherwise="Write the numbers with a decimal point and no thousands separator.",
    )
