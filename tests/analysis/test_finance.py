import math

import pytest

from zehmodel.analysis.finance import appraise
from zehmodel.settings import Scenario
from zehmodel.sizing.build import assets


def test_the_papers_prices_are_a_tenth_of_the_purchase_cost():
    found = appraise(Scenario(), 0.2, added_area_m2=20, added_battery_kwh=5, bill_saving_per_year=50_000)
    assert found == pytest.approx((425_000, 50_000, 0, 8.5, 75_000))


def test_a_purchase_cost_becomes_a_yearly_price():
    scenario = Scenario(pv_cost_per_kwp=1500, pv_lifetime_years=20, discount_rate_pct=5, pv_upkeep_pct=1)
    # 0.0802426 is the capital recovery factor for 5% and 20 years in interest tables.
    assert assets(scenario, 0.2)[0].price_per_year == pytest.approx(300 * (0.0802426 + 0.01), rel=1e-6)


def test_npv_and_payback_follow_the_cash_flows():
    pv = {"pv_cost_per_kwp": 1500, "pv_lifetime_years": 20, "pv_upkeep_pct": 1}
    battery = {"battery_cost_per_kwh": 400, "battery_lifetime_years": 10, "battery_upkeep_pct": 2}
    found = appraise(Scenario(**pv, **battery, discount_rate_pct=5), 0.2, 20, 5, bill_saving_per_year=1100)
    # 6000 for PV and 2000 for a battery that is bought again after ten years; 100 a year of upkeep.
    npv = -8000 - 2000 / 1.05**10 + sum(1000 / 1.05**year for year in range(1, 21))
    assert found == pytest.approx((8000, 1100, 100, 8, npv))


@pytest.mark.parametrize(("area_m2", "saving"), [(0, 0), (10, -5), (10, 0)])
def test_no_payback_without_a_purchase_or_a_saving(area_m2, saving):
    assert math.isnan(appraise(Scenario(), 0.2, area_m2, 0, saving).payback_years)
