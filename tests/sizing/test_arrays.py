import numpy as np
import polars as pl
import pytest

import zehmodel

IDEAL = {"battery": {"low": 0, "high": 1, "rate": 1, "keep": 1}, "pv_price": 2, "battery_price": 4, "years": 0.5}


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
    ],
)
def test_bad_input_is_refused_by_name(arguments, options, message):
    with pytest.raises(zehmodel.InputError, match=message):
        zehmodel.size_home(*arguments, **options)
