from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest

import zehmodel

IDEAL = {"battery": {"low": 0, "high": 1, "rate": 1, "keep": 1}, "pv_price": 2, "battery_price": 4, "years": 0.5}
TIER = {"above_kwh": 1, "surcharge": 10}
NO_BATTERY = {"battery": {"max_kwh": 0}}


@pytest.mark.parametrize("engine", ["decomposition", "pyomo"])
def test_a_home_from_plain_lists(engine):
    design = zehmodel.size_home([0, 1], [0.5, 0], 10, engine=engine, **IDEAL)
    assert isinstance(design, zehmodel.Design)
    assert (design.pv_area_m2, design.battery_kwh, design.total_cost) == pytest.approx((2, 1, 2 * 1 + 1 * 2))


def test_a_community_puts_pv_on_the_better_roof_and_keeps_what_it_owns():
    design = zehmodel.size_community([[0, 1], [0, 1]], [[0.5, 0], [1, 0]], 10, owned_area_m2=[1, 0], **IDEAL)
    assert design.roof_area_m2 == pytest.approx([1, 1.5])
    assert design.total_cost == pytest.approx(1.5 * 1 + 2 * 2)


def test_polars_columns_and_prices_by_slot():
    slots = pl.DataFrame({"demand": [0.0, 1.0], "yield": [0.0, 0.0], "price": [5, 30]})
    design = zehmodel.size_home(slots["demand"], slots["yield"], 0, import_price=slots["price"], **IDEAL)
    assert design.total_cost == pytest.approx(5 + 2)


@pytest.mark.parametrize(("days", "years"), [(73, 0.2), (365, 1), (366, 1)])
def test_a_series_pays_its_share_of_a_year(days, years):
    design = zehmodel.size_home(np.ones(days * 48), np.ones(days * 48), 10)
    assert design.total_cost == pytest.approx(1000 * years)


@pytest.mark.parametrize(
    ("settings", "extra"),
    [
        ({"standing_charge_per_day": 24}, 2 * 24 * 3 / 48),
        ({"import_tiers": [TIER]}, 10 * (6 - 2) + 10 * (8 - 2)),
        ({"import_tiers": [TIER, {"above_kwh": 3, "surcharge": 15, "months": [6]}]}, 10 * 4 + 10 * 4 + 15 * 2),
        ({"peak_price": 7}, 7 * 8 + 7 * 16),
        ({"min_energy_bill": 1000}, 2 * 1000 * 0.5 - 14 * 30),
        ({"sharing_fee": 3}, 0),
        ({"price_growth_pct": 10, "pv_lifetime_years": 2, "battery_lifetime_years": 1}, 14 * 30 * 0.05),
    ],
)
def test_a_pairs_charges_are_summed_over_its_homes_by_local_month(settings, extra):
    start = datetime(2025, 5, 31, 23, tzinfo=ZoneInfo("Asia/Tokyo"))  # two slots of May, and one of June
    design = zehmodel.size_community([[1, 2, 4]] * 2, 0, 0, years=0.5, start=start, **NO_BATTERY, **settings)
    assert design.total_cost == pytest.approx(14 * 30 + extra)


def test_months_follow_the_clock_change():
    # The night of 30 March 2025 is an hour short in Berlin, so April begins after 94 slots.
    demand, start = np.zeros(96), datetime(2025, 3, 30, tzinfo=ZoneInfo("Europe/Berlin"))
    demand[93:95] = 1
    assert zehmodel.size_home(demand, 0 * demand, 0, start=start, peak_price=5, **NO_BATTERY).total_cost == 60 + 20


def test_fixed_costs_and_fades_are_spread_over_the_equipments_life():
    life = {"pv_lifetime_years": 2, "battery_lifetime_years": 2, "discount_rate_pct": 25}
    aged = {"pv_fade_pct": 9, "battery_fade_pct": 18, "pv_fixed_cost": 1.44, "battery_fixed_cost": 2.88}
    design = zehmodel.size_home([0, 1], [1, 0], 10, **IDEAL, **life, **aged)
    # The two years weigh 0.8 and 0.64, together 1.44. So 96% of the PV and 92% of the battery are left on average.
    assert (design.pv_area_m2, design.battery_kwh) == pytest.approx((1 / 0.96, 1 / 0.92), rel=1e-5)
    assert design.total_cost == pytest.approx(1 / 0.96 + 2 / 0.92 + 0.5 * (1 + 2), rel=1e-6)


def test_export_can_be_capped_at_the_import_price():
    design = zehmodel.size_home([0], [1], 1, export_price=40, cap_export_price=True, **IDEAL)
    assert design.total_cost == pytest.approx(1 - 30)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([1, np.nan], [1, 1], 5), {}, r"demand_kwh is nan at position \[1\]"),
        (([1, 1], [1, -1], 5), {}, "yield_kwh_m2 is -1"),
        (([1, 1], [1], 5), {}, "yield_kwh_m2 has the shape"),
        (([], [], 5), {}, "a value per half-hour"),
        (([1, 1], [1, 1], -5), {}, "max_area_m2 is -5"),
        (([1, 1], [1, 1], 5), {"export_price": [0, 31]}, "above import_price in slot 1"),
        (([1, 1], [1, 1], 5), {"pv_prize": 1}, "nearest valid one is pv_price"),
        (([1, 1], [1, 1], 5), {"engine": "fast"}, "engine must be"),
        (([1, 1], [1, 1], 5), {"peak_price": 9}, "Months are needed for peak_price.*start="),
        (([1, 1], [1, 1], 5), {"import_tiers": [TIER], "start": "May"}, "Months are needed for import_tiers"),
        (([1, 1], [1, 1], 5), {"sharing_fee": 1}, "sharing_fee is paid within a community"),
        (([1, 1], [1, 1], 5), {"tariff": {"file": "rate.json"}}, "tariff cannot be used"),
        (([1, 1], [1, 1], 5), {"holidays": "JP"}, "holidays cannot be used"),
        (([1, 1], [1, 1], 5), {"control": "plain"}, "control cannot be used"),
    ],
)
def test_bad_input_is_refused_by_name(arguments, options, message):
    with pytest.raises(zehmodel.InputError, match=message):
        zehmodel.size_home(*arguments, **options)


@pytest.mark.parametrize("fixed_cost", [0, 30_000])
@pytest.mark.parametrize("coins_per_yen", [1e3, 1e5])
def test_a_large_community_under_a_fee_costs_the_same_in_any_currency(coins_per_yen, fixed_cost):
    random, hour, homes = np.random.default_rng(4), np.arange(7 * 48) / 2 % 24, 40 if fixed_cost else 600
    demand_kwh = random.gamma(2, 0.15, (homes, hour.size))
    yield_kwh_m2 = 0.08 * np.clip(np.sin((hour - 6) * np.pi / 12), 0, None) * random.uniform(0.3, 1, demand_kwh.shape)
    yen = {"import_price": 30, "sharing_fee": 2, "pv_price": 1000, "battery_price": 4500, "pv_fixed_cost": fixed_cost}
    in_yen, in_coins = (
        zehmodel.size_community(demand_kwh, yield_kwh_m2, 40, **{name: rate * price for name, price in yen.items()})
        for rate in (1, coins_per_yen)
    )
    gap = max(in_yen.relative_gap, in_coins.relative_gap, 1e-6)
    assert in_coins.total_cost / coins_per_yen == pytest.approx(in_yen.total_cost, rel=gap)
