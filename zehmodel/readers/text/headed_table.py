"""A grid with its header found: named columns, and the preamble kept apart."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise

import polars as pl

from zehmodel.errors import InputError
from zehmodel.readers.vectors import only_where

from . import limits, words
from .grid import Grid, sheet_grids, text_grids
from .limits import check_limit
from .unpack import Member

SAMPLE_CELLS = 60
SUBHEADER_ROWS = 3
FEWEST_SLOTS = 23
# The likes of 1.8.0 and 1-0:2.8.1.
DOTTED_CODE = re.compile(r"(\d-\d:)?\d\d?\.\d\d?\.\d\b")
SYMBOL = re.compile(r"[^\w\s]{1,2}[A-Z]?|[VA]|Hz|[A-Z]{3}|m[3³]")
PERSONAL_LABEL = re.compile(r"(?i)name|naam|nom|ad+res|customer|kunde|client|account|氏名|住所")
# A unit in any brackets, a bare common unit, a date format or a time zone.
UNIT_CELL = re.compile(
    r"(?i)\[.*\]|\(.*\)|-|[km]?(wh?|wp|var?h?)|m[2²]|%|unit|text|id|[dmy]{2,4}[-./][dmy]{2}.*|hh:mm.*|utc|iso.?8601"
    r"|(Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific)/\w+.*"
)


@dataclass(frozen=True)
class Table:
    """`rows` is as in a Grid, but a Parquet file's cells keep their types. Never show the preamble: it names people."""

    columns: list[str]
    rows: pl.DataFrame
    subheadings: dict[str, str] = field(default_factory=dict)
    preamble: list[list[str]] = field(default_factory=list)
    separator: str | None = None
    last_line_open: bool = False
    _samples: dict[str, list[str]] = field(default_factory=dict)

    def with_rows(self, rows: pl.DataFrame) -> "Table":
        return replace(self, rows=rows, _samples={})

    def cells(self, column: str) -> pl.Series:
        return self.rows[str(self.columns.index(column))]

    def text(self, column: str) -> pl.Series:
        cells = self.cells(column)
        if cells.dtype.is_float():
            return cells.cast(pl.String).str.strip_suffix(".0")
        return cells.cast(pl.String)

    def sample(self, column: str) -> list[str]:
        """Some filled cells from all over the column."""
        if column not in self._samples:
            cells = self.cells(column)
            cells = cells.drop_nulls() if cells.has_nulls() else cells
            if len(cells) > SAMPLE_CELLS:
                cells = cells[list(range(0, len(cells), len(cells) // SAMPLE_CELLS + 1))]
            self._samples[column] = cells.cast(pl.String).to_list()
        return self._samples[column]

    def mostly(self, column: str, pattern: re.Pattern[str]) -> bool:
        sample = self.sample(column)
        return 2 * len(list(filter(pattern.search, sample))) >= len(sample) > 0

    def partly(self, column: str, pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.search, self.sample(column)))

    def is_numeric(self, column: str) -> bool:
        """True also of a column that is blank, or says only that there is no value."""
        if self.cells(column).dtype.is_numeric():
            return True
        sample = self.sample(column)
        others = [cell for cell in sample if cell not in words.DASHES and not words.NUMBER_LIKE.fullmatch(cell)]
        unread = sum(not words.NO_VALUE.match(cell) for cell in others)
        return not unread or unread <= len(sample) - len(others) - sum(cell in words.DASHES for cell in sample)

    def heading(self, column: str) -> str:
        """The column's name with the unit or format written beneath it."""
        return f"{column} {self.subheadings.get(column, '')}".strip()

    def find(self, pattern: str) -> list[str]:
        if pattern in self.columns:
            return [pattern]
        return [column for column in self.columns if words.matches(pattern, column)]

    def labelled(self, label: str) -> str | None:
        """The value beside a label in the preamble, or beneath it in a row of labels."""
        for row, beneath in zip(self.preamble, [*self.preamble[1:], []], strict=False):
            for index, cell in enumerate(row):
                if cell and words.matches(label, cell):
                    values = row[index + 1 :] if sum(map(bool, row)) == 2 else beneath[index:]
                    return next(iter(values), "") or None
        return None


def tables_or_grids(member: Member) -> Iterator[Table | Grid]:
    """A Parquet file comes with its header; text, which must be UTF-8, and sheets have theirs still to be found."""
    if member.kind == "parquet":
        yield parquet_table(member)
    else:
        grids = sheet_grids if member.kind == "workbook" else text_grids
        yield from (grid for grid in grids(member.data, member.name) if grid.rows.height)


def parquet_height(member: Member) -> int:
    height: int = _from_parquet(member, lambda rows: rows.select(pl.len())).item()
    check_limit(member.name, height, limits.PARQUET_ROWS, "rows in a Parquet file")
    return height


def parquet_table(member: Member, first: int = 0, count: int | None = None) -> Table:
    frame = _from_parquet(member, lambda rows: rows.slice(first, count or parquet_height(member)))
    check_limit(member.name, frame.width, limits.COLUMNS, "columns")
    kept = [column for column in frame if not (column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration))]
    cells = [_plain(column).alias(str(index)) for index, column in enumerate(kept)]
    rows = pl.DataFrame(cells).with_columns(line=pl.int_range(pl.len()) + first + 1, fields=pl.lit(len(kept), pl.Int32))
    return Table(distinct_names([column.name for column in kept]), rows)


def _from_parquet(member: Member, query: Callable[[pl.LazyFrame], pl.LazyFrame]) -> pl.DataFrame:
    try:
        return query(pl.scan_parquet(member.opened())).collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError(f"{member.name} is a damaged or incomplete Parquet file. Fetch it again.") from None


def _plain(column: pl.Series) -> pl.Series:
    if column.dtype in (pl.String, pl.Categorical, pl.Enum):
        cells = column.cast(pl.String).str.strip_chars()
        return only_where(~is_empty, cells) if (is_empty := cells == "").any() else cells
    if column.dtype == pl.Float32:  # By way of its shortest spelling, so that 0.1 stays 0.1.
        return column.cast(pl.String).cast(pl.Float64)
    return column


def row_with(rows: Sequence[Sequence[str]], headers: Sequence[str]) -> int | None:
    """The first row that has all these cells."""
    wanted = _keys(tuple(headers))
    return next((index for index, row in enumerate(rows) if wanted <= _keys(tuple(row))), None)


@lru_cache(maxsize=512)
def _keys(cells: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(words.key, cells))


def first_data_row(grid: Grid) -> int:
    """The first row with a number, and with a date where most rows have theirs."""
    dated = [next((i for i, cell in enumerate(row) if words.DATE_LIKE.search(cell)), None) for row in grid.head]
    usual = Counter(reversed([index for index in dated if index is not None])).most_common(1)
    for index, row in enumerate(grid.head):
        others = (cell for position, cell in enumerate(row) if position != dated[index])
        if usual and dated[index] == usual[0][0] and any(words.NUMBER_LIKE.fullmatch(cell) for cell in others):
            return index
    counted = (index for index, row in enumerate(grid.head) if words.COUNTED_TIME.search(row[0]) and _is_numbers(row))
    return next(counted, len(grid.head))


def likely_header(grid: Grid, data_row: int) -> int | None:
    """The row nearest above the data that reads most like a header."""
    data_cells = sum(map(bool, grid.head[data_row])) if data_row < len(grid.head) else limits.COLUMNS
    ranks = {}
    for index, row in enumerate(grid.head[:data_row]):
        cells = [cell for cell in row if cell]
        if len(cells) >= FEWEST_SLOTS and not any(words.DATE_LIKE.search(cell) for cell in cells):
            if not _is_readings(cells):
                ranks[index] = 2 * any(words.is_heading(cell) or _is_interval(cell) for cell in cells)
        elif len(cells) > 1 and not holds_data(cells) and not is_units_row(cells):
            known = sum(words.is_heading(cell) for cell in cells)
            # Anything less could be a line of the preamble, which messages must not quote.
            if known >= 2 or (len(cells) >= data_cells and any(map(_names_time_or_unit, cells))):
                ranks[index] = min(known, 2)
            elif len(cells) >= data_cells and _tops_the_data(grid, index, data_row):
                ranks[index] = 0
    best = max(ranks, key=lambda index: (ranks[index], index), default=None)
    return None if best is None else grid.head.index(grid.head[best])


def under_header(grid: Grid, index: int, *, keeps_marks: bool = False) -> Table:
    """With `keeps_marks`, a last column with no name stays if it holds words."""
    names = list(grid.head[index])
    beneath: dict[int, str] = {}
    body = index + 1
    for row_index, row in enumerate(grid.head[body : body + SUBHEADER_ROWS], body):
        if holds_data(row):
            break
        if is_units_row(row):
            beneath, body = dict(enumerate(row)), row_index + 1
    names = [name or beneath.get(position, "") for position, name in enumerate(names)]
    while not names[-1] and not (keeps_marks and _holds_marks(grid, index, len(names) - 1)):
        names.pop()
    columns = distinct_names(names)
    subheadings = {column: beneath[position] for position, column in enumerate(columns) if beneath.get(position)}
    rows = with_true_widths(grid.rows.slice(body), len(columns))
    return Table(columns, rows, subheadings, grid.head[:index], grid.separator, grid.last_line_open)


def with_columns_named(grid: Grid, names: Sequence[str]) -> Table:
    start = first_data_row(grid) % len(grid.head)
    absent = [pl.lit(None, pl.String).alias(str(index)) for index in range(len(grid.head[0]), len(names))]
    rows = with_true_widths(grid.rows.slice(start).with_columns(absent), len(names))
    return Table(distinct_names(names), rows, {}, grid.head[:start], grid.separator, grid.last_line_open)


def holds_data(cells: Sequence[str]) -> bool:
    cells = [cell for cell in cells if not DOTTED_CODE.match(cell)]
    return any(words.NUMBER_LIKE.fullmatch(cell) or words.DATE_LIKE.match(cell) for cell in cells)


def _is_numbers(cells: Sequence[str]) -> bool:
    return 2 * sum(bool(words.NUMBER_LIKE.fullmatch(cell)) for cell in cells) > sum(map(bool, cells))


def _is_readings(cells: Sequence[str]) -> bool:
    """Of a wide row: numbers, but not the steadily rising ones that head a day's intervals."""
    numbers = [re.sub(r"\D", "", cell) for cell in cells if words.NUMBER_LIKE.fullmatch(cell)][-FEWEST_SLOTS:-2]
    steps = {int(later or 0) - int(earlier or 0) for earlier, later in pairwise(numbers)}
    return _is_numbers(cells) and not (steps <= {1, 5, 10, 15, 30, 45, 50, 55, 70, 100} or steps == {-1})


def _is_interval(cell: str) -> bool:
    return bool(re.search(r"\d[:時]", cell))


def _tops_the_data(grid: Grid, index: int, data_row: int) -> bool:
    """A header in an unknown language is told by its place. Two cells could also be a label and someone's address."""
    row = [cell for cell in grid.head[index] if cell]
    is_adjacent = all(map(is_units_row, grid.head[index + 1 : data_row]))
    return is_adjacent and (len(row) > 2 or not (index or PERSONAL_LABEL.search(row[0])))


def _holds_marks(grid: Grid, header: int, position: int) -> bool:
    cells = grid.rows[str(position)].slice(header + 1).drop_nulls().unique()
    is_in_header = position < grid.rows["fields"][header]
    return is_in_header and len(cells) > 0 and not cells.str.contains(r"^[-\d.,\s]+$").any()


def _names_time_or_unit(cell: str) -> bool:
    return words.says(words.TIME, cell) or words.unit_in(cell) == "kWh"


def is_units_row(cells: Sequence[str]) -> bool:
    others = [cell for cell in cells if cell and not UNIT_CELL.fullmatch(cell)]
    return not others or (all(map(SYMBOL.fullmatch, others)) and any(map(words.unit_in, cells)))


def with_true_widths(rows: pl.DataFrame, width: int) -> pl.DataFrame:
    """Empty cells beyond the header's last do not count as fields."""
    if rows.width - 2 <= width and rows["fields"].to_numpy().max(initial=0) <= width:
        return rows
    beyond = [pl.col(str(index)).is_not_null() * (index + 1) for index in range(width, rows.width - 2)]
    return rows.with_columns(fields=pl.max_horizontal(pl.col("fields").clip(upper_bound=width), *beyond))


def distinct_names(names: Sequence[str]) -> list[str]:
    columns: list[str] = []
    for position, name in enumerate(names, 1):
        name = " ".join(name.split()) or f"column {position}"
        while name in columns:
            name = f"{name} #{position}"
        columns.append(name)
    return columns


def as_written(column: str) -> str:
    """A column's name before distinct_names numbered it."""
    return re.sub(r"^column \d+$", "", re.sub(r" #\d+$", "", column))
