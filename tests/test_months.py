from datetime import UTC, date, datetime

import pytest

from zehmodel.errors import InputError
from zehmodel.months import Months, parse_month


@pytest.mark.parametrize(
    ("last", "count", "timezone", "slots"),
    [
        (date(2023, 12, 1), 12, "Europe/London", 365 * 48),
        (date(2024, 6, 1), 12, "Asia/Tokyo", 366 * 48),
        (date(2024, 3, 1), 1, "Europe/Berlin", 31 * 48 - 2),
        (date(2024, 10, 1), 1, "Europe/Berlin", 31 * 48 + 2),
        (date(2024, 4, 1), 1, "Australia/Lord_Howe", 30 * 48 + 1),
        (date(2024, 2, 1), 1, "Asia/Kathmandu", 29 * 48),
    ],
)
def test_leap_days_and_clock_changes(last, count, timezone, slots):
    months = Months(last, count, timezone)
    assert months.slot_count == slots
    assert sum(span.stop - span.start for _, span in months.each()) == slots


def test_a_window_starts_at_local_midnight():
    months = Months(date(2025, 3, 1), 12, "Asia/Tokyo")
    assert (months.start, months.end) == (datetime(2024, 3, 31, 15, tzinfo=UTC), datetime(2025, 3, 31, 15, tzinfo=UTC))
    assert str(months.shifted(-12)) == "2023-04 to 2024-03"


@pytest.mark.parametrize("text", ["2025-13", "2025-3", "March", "2025-03-01"])
def test_a_month_must_be_written_in_full(text):
    with pytest.raises(InputError, match="YYYY-MM"):
        parse_month(text)
