from datetime import UTC, date, datetime, timedelta

import pytest

from zehmodel.analysis.tariffs import slot_prices
from zehmodel.errors import InputError
from zehmodel.months import SLOT, Months
from zehmodel.settings import Scenario

MARCH = Months(date(2024, 3, 1), 1, "Europe/Berlin")


def price_at(prices, months, *utc):
    return prices[(datetime(*utc, tzinfo=UTC) - months.start) // SLOT]


def test_a_timetable_follows_the_local_clock_weekday_and_month(tmp_path):
    periods = [
        {"from": "07:00", "price": 28},
        {"from": "22:30", "price": 15},
        {"from": "00:00", "price": 12, "days": ["sat"]},
        {"from": "00:00", "price": -1, "days": ["sat"], "months": [4]},
    ]
    months = Months(date(2024, 4, 1), 2, "Europe/Berlin")
    buy, _ = slot_prices("a", Scenario(import_price=periods, export_price=-5), months, tmp_path)
    # Berlin is an hour ahead of UTC until 31 March, then two.
    expected = {(3, 4, 5, 30): 15, (3, 4, 6, 0): 28, (3, 4, 21, 30): 15, (4, 2, 4, 30): 15, (4, 2, 5, 0): 28}
    expected |= {(3, 8, 22, 30): 15, (3, 8, 23, 0): 12, (4, 6, 12, 0): -1}
    assert {utc: price_at(buy, months, 2024, *utc) for utc in expected} == expected


def from_file(tmp_path, minutes, prices, **settings):
    rows = [f"{(MARCH.start + timedelta(minutes=minutes * i)).isoformat()},{price}" for i, price in enumerate(prices)]
    (tmp_path / "spot.csv").write_text("\n".join(["timestamp,price", *rows, ""]))
    return slot_prices("spot", Scenario(import_price={"file": "spot.csv"}, **settings), MARCH, tmp_path).buy


def test_a_price_file_of_hours_is_spread_and_one_of_quarters_is_averaged(tmp_path):
    assert from_file(tmp_path, 60, range(-2, 800), export_price=-2)[:5].tolist() == [-2, -2, -1, -1, 0]
    assert from_file(tmp_path, 15, range(3000))[:2].tolist() == [0.5, 2.5]


def test_a_price_file_must_cover_the_window(tmp_path):
    with pytest.raises(InputError, match=r"spot\.csv has no price for 1438 half-hours.* 2024-03-02 00:00\+01:00"):
        from_file(tmp_path, 60, range(24))


def test_export_above_import_in_a_price_file_is_refused_with_its_slot(tmp_path):
    with pytest.raises(InputError, match=r"spot: export_price \(4\) is above import_price \(3\).* 2024-03-01 02:00"):
        from_file(tmp_path, 60, [9, 9, 3] + [9] * 800, export_price=4)
