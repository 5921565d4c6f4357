"""Delimited text and spreadsheets as grids of trimmed text cells, before any row is known to be the header."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from zehmodel.errors import InputError
from zehmodel.readers.vectors import is_filled, only_where

from . import limits
from .limits import check_limit

SEPARATORS = "\t;|,"  # The comma comes last, as it also turns up in numbers and in prose.
SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
HEAD_ROWS = 120
SPARE_COLUMNS = 5  # Room for the extra hour of a day row, and one column for all that lies beyond.
LINES_IN_A_CELL = 20
FIELD_MARK = "\x1f"
PADDING = " \t\n\u00a0\u3000\u200b\ufeff\x00"
BATCH_ROWS = 200_000


@dataclass(frozen=True)
class Grid:
    """`rows` has `line`, `fields` (how many the line has) and the cells, named by position. Blank rows are left out."""

    rows: pl.DataFrame
    separator: str | None = None
    last_line_open: bool = False
    sheet: str | None = None
    # All that lies beyond this many cells of a line is put in the last.
    most_cells: int = 0

    @cached_property
    def head(self) -> list[list[str]]:
        columns = (c.to_list() for c in self.rows.head(HEAD_ROWS).get_columns() if c.name not in ("line", "fields"))
        return [[cell or "" for cell in row] for row in zip(*columns, strict=True)]


def text_lines(text: bytes, name: str) -> pl.Series:
    """Of UTF-8 with plain line ends."""
    if len(text) <= limits.LINE_BYTES:
        return pl.Series(text.removesuffix(b"\n").decode().split("\n"), dtype=pl.String)
    lines: pl.Series = pl.Series([text.removesuffix(b"\n").decode()]).str.split("\n")[0]
    check_limit(name, int(lines.str.len_bytes().to_numpy().max()), limits.LINE_BYTES, "bytes in a line")
    return lines


def find_separator(lines: list[str]) -> str:
    if lines and (declared := SEPARATOR_LINE.fullmatch(lines[0].strip())):
        return declared[1]
    unquoted = [re.sub(r'"[^"]*"', "", line) if '"' in line else line for line in lines]
    counts = {separator: sum(separator in line for line in unquoted) for separator in SEPARATORS}
    return next(separator for separator, count in counts.items() if count >= 0.6 * max(counts.values()))


def text_grids(text: bytes, name: str, like: Grid | None = None) -> list[Grid]:
    """One grid, or none for an empty file. Text that goes on from another grid is cut `like` that."""
    # Some portals pad cells with NULs, even outside their quotes.
    if not (text := text.replace(b"\x00", b"")):
        return []
    lines = text_lines(text, name)
    separator = mark = (like and like.separator) or find_separator(lines.head(HEAD_ROWS).to_list())
    if b'"' in text:
        lines, mark = _unquoted(lines, separator), FIELD_MARK
    fields = lines.str.count_matches(mark, literal=True).to_numpy().astype(np.int32) + 1
    widest, widest_in_head = int(fields.max()), int(fields[:HEAD_ROWS].max())
    check_limit(name, widest_in_head, limits.COLUMNS, "columns")
    most_cells = like.most_cells if like else widest_in_head + SPARE_COLUMNS
    width = min(widest, most_cells)
    is_padded = not text.isascii() or widest > width or any(byte in text for byte in b" \t")
    padding = f"{PADDING}{mark}" if is_padded else None
    rows = []
    for first in range(0, len(lines), BATCH_ROWS):
        cells = lines.slice(first, BATCH_ROWS).str.splitn(mark, width).struct.unnest()
        rows.append(_grid_rows(cells, first + 1, fields[first : first + BATCH_ROWS], padding))
    return [Grid(pl.concat(rows), separator, not text.endswith(b"\n"), most_cells=most_cells)]


def _grid_rows(cells: pl.DataFrame, first_line: int, fields: NDArray[np.int32], padding: str | None) -> pl.DataFrame:
    """Trims the columns end to end, so that a wide table takes no more calls than a narrow one."""
    height, stacked = cells.height, pl.concat(cells.get_columns(), rechunk=False)
    stacked = stacked.str.strip_chars(padding) if padding else stacked
    if (is_empty := stacked == "").any():
        stacked = only_where(~is_empty, stacked)
    columns = [stacked.slice(index * height, height).alias(str(index)) for index in range(cells.width)]
    lines = pl.Series("line", np.arange(first_line, first_line + height))
    rows = pl.DataFrame([lines, pl.Series("fields", fields), *columns])
    if all(column.has_nulls() for column in columns):
        return rows.filter(pl.Series(np.asarray(is_filled(stacked).to_numpy().reshape(-1, height).any(axis=0))))
    return rows


def _unquoted(text: pl.Series, separator: str) -> pl.Series:
    """Swaps the separators between cells for FIELD_MARK and takes the quotes off."""
    escaped = f"\\x{{{ord(separator):x}}}"
    cell = f'(?: *"[^"{escaped}]*" *|[^"{escaped}]*)'
    plain = text.str.replace_all('"', "", literal=True).str.replace_all(separator, FIELD_MARK, literal=True)
    hard = (~text.str.contains(f"^{cell}(?:{escaped}{cell})*$")).arg_true()
    parsed: dict[int, str] = {}
    for index, line in zip(hard, text.gather(hard), strict=True):
        if index in parsed:
            continue
        cells, line_count = _record(line, text, index, separator)
        # Spreadsheets write ="007" to keep an id as text.
        parsed[index] = FIELD_MARK.join(cell[2:-1] if cell.startswith('="') else cell for cell in cells)
        parsed |= dict.fromkeys(range(index + 1, index + line_count), "")
    return plain.scatter(list(parsed), list(parsed.values())) if parsed else plain


def _record(line: str, text: pl.Series, index: int, separator: str) -> tuple[list[str], int]:
    """The cells that start on this line, and how many lines they take. A stray quote spoils only its own cell."""
    if line.count('"') % 2 == 0:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True)), 1
    following = (f"{line} " if offset == 0 else line for offset, line in enumerate(text[index:][:LINES_IN_A_CELL]))
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return line.split(separator), 1


def sheet_grids(workbook: bytes, name: str) -> Iterator[Grid]:
    import fastexcel

    if workbook.startswith(b"PK"):  # An xls sheet cannot be large.
        _check_sheet_sizes(workbook, name)
    try:
        reader = fastexcel.read_excel(workbook)
        sheets = [
            reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string") for sheet in reader.sheet_names
        ]
        frames = {sheet.name: sheet.to_polars() for sheet in sheets if sheet.visible == "visible" and sheet.width}
    except fastexcel.FastExcelError:
        raise InputError(f"{name} is a damaged or locked workbook. Save it again as xlsx or CSV.") from None
    for sheet, frame in frames.items():
        check_limit(name, frame.width, limits.COLUMNS, "columns")
        # A cell that holds only a time comes with the spreadsheet's day zero.
        cells = pl.all().str.replace(r"^1899-12-3[01] ", "").str.replace(r"^1900-01-01 00:00:00$", "24:00:00")
        rows = _grid_rows(frame.select(cells), 1, np.full(frame.height, frame.width, np.int32), PADDING)
        yield Grid(rows, sheet=sheet if len(frames) > 1 else None)


def _check_sheet_sizes(workbook: bytes, name: str) -> None:
    """A sheet is read as a full rectangle, so one far-off cell in a small file could exhaust the memory."""
    archive = zipfile.ZipFile(io.BytesIO(workbook))
    for entry in archive.namelist():
        if entry.startswith("xl/") and entry.endswith(".xml"):
            sheet = archive.read(entry)
            columns = {found[1] for found in re.finditer(rb' r="([A-Z]{1,3})\d', sheet)}
            width = max((sum((c - 64) * 26**i for i, c in enumerate(column[::-1])) for column in columns), default=0)
            height = max((int(found[1]) for found in re.finditer(rb' r="[A-Z]*(\d{1,10})"', sheet)), default=0)
            check_limit(name, width * height, limits.SHEET_CELLS, "cells in a sheet")
