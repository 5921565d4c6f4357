"""Runs a Great Expectations suite on a frame, and says which rows broke which rule."""

import operator
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import polars as pl

from zehmodel.errors import InputError
from zehmodel.folder import Folder

from .validation import Columns, Suite, Unmet, outline, validate
from .validation import Severity as Severity

SUITES = ("readings", "households", "window", "results")

# These judge each value by itself, so a column's distinct values give the same answer as its rows.
_VALUE_WISE = {
    f"expect_column_{kind}"
    for kind in (
        "values_to_be_between",
        "values_to_be_in_set",
        "values_to_not_be_in_set",
        "values_to_not_be_null",
        "values_to_match_regex",
        "values_to_not_match_regex",
        "value_lengths_to_be_between",
    )
}
_SMALL_FRAME_ROWS = 20_000
# Most columns hold the same few values in every batch of files, and GX need pass those only once.
_REMEMBERED_VALUES = 2_000
_passed: deque[object] = deque(maxlen=32)
# Whatever lies between two values that were within a range is within it too.
_passed_ranges: dict[object, tuple[float, float]] = {}
_BETWEEN, _NOT_NULL = "expect_column_values_to_be_between", "expect_column_values_to_not_be_null"
# All validations share one context, which holds the batch being checked.
_ONE_AT_A_TIME = threading.Lock()
_callers: list[Callable[..., Any]] = [operator.call]


@dataclass(frozen=True)
class Failure:
    rule: str
    severity: Severity
    description: str
    remedy: str | None
    arguments: Mapping[str, Any]
    # True for each row at fault. All of them, if the expectation is about the whole table.
    rows: pl.Series
    is_row_wise: bool

    def message(self, row: Mapping[str, Any]) -> str:
        """The description, with the row's columns and the expectation's arguments put in its {braces}."""
        try:
            return self.description.format_map({**self.arguments, **row})
        except (LookupError, ValueError, TypeError, AttributeError):
            return self.description


def suite_bytes(name: str, folder: Folder) -> bytes:
    """The operator's copy, or else the shipped suite."""
    own = folder.expectations / f"{name}.json"
    return own.read_bytes() if own.is_file() else files("zehmodel.expectations").joinpath(own.name).read_bytes()


@contextmanager
def validating_through(call: Callable[..., Any]) -> Iterator[None]:
    """Inside this, `call(function, *arguments)` makes every call into GX, perhaps in another process."""
    _callers.append(call)
    try:
        yield
    finally:
        _callers.pop()


def check(name: str, frame: pl.DataFrame, folder: Folder, parameters: Mapping[str, Any]) -> list[Failure]:
    """The expectations that failed, in the suite's order. One that cannot be evaluated is an error."""
    _refuse_misnamed_suites(folder)
    if frame.is_empty():
        return []
    suite = Suite(suite_bytes(name, folder), f"expectations/{name}.json")
    failures: dict[int, Failure] = {}
    with _ONE_AT_A_TIME:
        groups: dict[str | None, dict[int, str]] = {}
        for place, (kind, column) in enumerate(_callers[-1](outline, suite)):
            by_value = frame.height > _SMALL_FRAME_ROWS and kind in _VALUE_WISE and column in frame.columns
            groups.setdefault(column if by_value else None, {})[place] = kind
        if of_rows := groups.pop(None, None):
            unmet = _unmet(suite, list(of_rows), frame, parameters)
            failures |= {place: _failure(each, frame, None) for place, each in unmet.items()}
        for column, kinds in groups.items():
            assert column is not None
            values, unmet = _judge_values(suite, kinds, frame[column], parameters)
            failures |= {place: _failure(each, frame, values) for place, each in unmet.items()}
    return [failures[place] for place in sorted(failures)]


def _judge_values(
    suite: Suite, kinds: dict[int, str], column: pl.Series, parameters: Mapping[str, Any]
) -> tuple[pl.Series, dict[int, Unmet]]:
    """The values that were put to GX, and the expectations that they fail. `kinds` is by place in the suite."""
    subject, places = (suite.text, repr(parameters), column.name), list(kinds)
    if set(kinds.values()) == {_BETWEEN} and column.dtype.is_numeric():
        # NaN counts as missing, and what is missing is in any range.
        ends = pl.Series(column.name, [column.min(), column.max()], column.dtype).drop_nulls().drop_nans()
        passed = _passed_ranges.get(subject)
        if ends.is_empty() or (passed and ends.is_between(*passed).all()):
            return ends, {}
        if not _unmet(suite, places, ends.to_frame(), parameters):
            _passed_ranges[subject] = min(*ends, *passed or ()), max(*ends, *passed or ())
            return ends, {}
        values = (column.filter(~column.is_between(*passed)) if passed else column).unique()
    elif set(kinds.values()) == {_NOT_NULL} and not column.dtype.is_float():
        values = pl.Series(column.name, [None] * column.has_nulls(), column.dtype)
    else:
        values = column.unique()
    question = (subject, frozenset(values)) if len(values) <= _REMEMBERED_VALUES else None
    if values.is_empty() or question in _passed:
        return values, {}
    if not (unmet := _unmet(suite, places, values.to_frame(), parameters)) and question:
        _passed.append(question)
    return values, unmet


def _unmet(suite: Suite, places: list[int], frame: pl.DataFrame, parameters: Mapping[str, Any]) -> dict[int, Unmet]:
    # By way of NumPy, since Polars' own conversion to pandas needs pyarrow.
    values = {column.name: column.to_numpy() for column in frame.cast({pl.Enum: pl.String, pl.Null: pl.Float64})}
    in_utc = [name for name, dtype in frame.schema.items() if getattr(dtype, "time_zone", None)]
    unmet: dict[int, Unmet] = _callers[-1](validate, suite, places, Columns(values, in_utc), dict(parameters))
    return unmet


def _failure(unmet: Unmet, frame: pl.DataFrame, values: pl.Series | None) -> Failure:
    """The unmet expectation's positions are in `values`, or else in the frame."""
    positions = unmet.positions
    if not positions:
        rows = pl.repeat(True, frame.height, eager=True)
    elif values is None:
        rows = pl.repeat(False, frame.height, eager=True).scatter(positions, True)
    else:
        rows = frame[values.name].is_in(values.gather(positions).implode(), nulls_equal=True)
    return Failure(unmet.rule, unmet.severity, unmet.description, unmet.remedy, unmet.arguments, rows, bool(positions))


def _refuse_misnamed_suites(folder: Folder) -> None:
    for path in sorted(folder.expectations.glob("[!.]*.json")):
        if path.stem not in SUITES:
            names = ", ".join(f"{name}.json" for name in SUITES)
            raise InputError(f"expectations/{path.name} would never be run. Name it one of {names}, or remove it.")
