"""The column helpers and the spool, against plain Python."""

import random
from collections import Counter
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from zehmodel.readers.spool import open_spool
from zehmodel.readers.vectors import distinct, grouped, with_series


def in_runs(count, longest):
    generator = random.Random(count)
    keys = [(meter, role) for meter in ("A", "a meter with a long name", None) for role in (1, 2)]
    return [key for _ in range(count) for key in [generator.choice(keys)] * generator.randint(1, longest)]


@pytest.mark.parametrize(("count", "longest"), [(0, 1), (1, 1), (1, 9), (40, 3), (3000, 1), (3000, 3)])
def test_rows_are_grouped_in_the_order_in_which_their_keys_come(count, longest):
    rows = in_runs(count, longest)
    frame = pl.DataFrame(rows, {"meter": pl.String, "role": pl.Int32}, orient="row")
    groups, keys = grouped(frame, ["meter", "role"]), list(dict.fromkeys(rows))
    assert groups.keys.rows() == keys
    assert groups.of_rows().tolist() == groups.positions().to_list() == [keys.index(row) for row in rows]
    assert groups.counts().tolist() == list(Counter(rows).values())
    sums = [sum(number for number, row in enumerate(rows) if row == key) for key in keys]
    assert groups.sums(np.arange(len(rows))).tolist() == sums
    values, positions = distinct(frame["meter"])
    assert values.to_list() == list(dict.fromkeys(meter for meter, _ in rows if meter))
    assert values[positions].to_list() == [meter for meter, _ in rows]


@pytest.mark.parametrize(
    ("meters", "times", "rises"),
    [("AABB", [1, 2, 1, 2], True), ("AABB", [1, 1, 2, 3], False), ("ABBA", [1, 2, 3, 1], False)],
)
def test_a_repeat_is_never_taken_for_a_rise(meters, times, rises):
    assert grouped(pl.DataFrame({"meter": list(meters)}), ["meter"]).only_rise(np.array(times)) is rises


def test_a_frame_is_not_changed_by_giving_it_columns():
    frame = pl.DataFrame({"a": [1], "b": [2]})
    changed = with_series(frame, c=pl.Series([4]), a=pl.Series([3]))
    assert (frame.rows(), changed.columns, changed.rows()) == ([(1, 2)], ["a", "b", "c"], [(3, 2, 4)])


@pytest.mark.parametrize("count", [0, 5, 24_000])
def test_the_spool_gives_back_what_it_was_given(tmp_path, count):
    numbers, first = range(count), datetime(2024, 1, 1, tzinfo=UTC)
    starts = pl.Series([first + timedelta(minutes=30 * (n % 500)) for n in numbers], dtype=pl.Datetime("ns", "UTC"))
    frame = pl.DataFrame(
        {
            "meter": pl.Series([None if n // 500 == 3 else f"H{n // 500}" for n in numbers], dtype=pl.String),
            "role": pl.Series(["ab"[n // 9000 % 2] for n in numbers], dtype=pl.Enum(["b", "a"])),
            "rule": pl.Series(["negative" if n == 7 else None for n in numbers], dtype=pl.Categorical),
            "written": pl.Series([None] * count, dtype=pl.String),
            "start": starts.dt.convert_time_zone("Asia/Tokyo"),
            "line": pl.Series([n + n // 1000 for n in numbers], dtype=pl.Int64),
            "extremes": pl.Series([-(2**63) if n < 4 else 2**63 - 1 for n in numbers], dtype=pl.Int64),
            "revision": pl.Series([n or None for n in numbers], dtype=pl.Int64),
            "kwh": np.random.default_rng(0).random(count),
        }
    )
    with open_spool(tmp_path) as spool:
        tickets = spool.put(frame), spool.put(frame.select("line"))
        whole, lines = map(spool.get, tickets)
    assert whole.schema == frame.schema
    assert whole.equals(frame) and lines.equals(frame.select("line"))
