"""What is worked out in vector lanes, against plain loops and NumPy, at lengths that do not fill the lanes."""

import numpy as np
import pytest

from tests.sizing.problems import PAPER_CELLS, paper_problem, random_days
from zehmodel.sizing.engine.controller_cut import home_cost, home_of
from zehmodel.sizing.roofs import Roofs, sun_of


def controller_cost(series, cells, area_m2, battery_kwh):
    level, cost, most = cells.low * battery_kwh, 0.0, cells.rate * battery_kwh
    for net in (area_m2 * series.yield_kwh_m2[0] - series.demand_kwh).tolist():
        kept = cells.keep * level
        level = min(max(kept + min(max(net, -most), most), cells.low * battery_kwh), cells.high * battery_kwh)
        cost += (30 if level - kept > net else -10) * (level - kept - net)
    return cost


# The largest battery is never empty or full after its first days, so no stretch can guess its start.
@pytest.mark.parametrize(("area_m2", "battery_kwh"), [(20.0, 0.7), (20.0, 9.0), (45.0, 9000.0)])
@pytest.mark.parametrize("days", [1, 299])
def test_stretches_give_the_cost_and_slopes_of_one_run_through_the_window(days, area_m2, battery_kwh):
    (series,) = paper_problem(3, days=days, slots_per_day=11, sell=-10.0).series
    cost, _, per_area, per_battery = home_cost(home_of(series, PAPER_CELLS), area_m2, battery_kwh)
    here, more_area, more_battery = (
        controller_cost(series, PAPER_CELLS, area_m2 + m2, battery_kwh + kwh)
        for m2, kwh in ((0, 0), (1e-6, 0), (0, 1e-6))
    )
    assert cost == pytest.approx(here, rel=1e-9, abs=1e-7)
    slopes = [(more_area - here) / 1e-6, (more_battery - here) / 1e-6]
    assert [per_area, per_battery] == pytest.approx(slopes, rel=1e-4, abs=1e-2)


@pytest.mark.parametrize("homes", [1, 3, 9])
def test_updated_products_of_the_roofs_equal_whole_ones(homes):
    rng = np.random.default_rng(homes)
    _, yields = random_days(rng, homes, days=3, slots_per_day=47)
    yields[-1, [0, -1]] = 0.01  # one roof alone is lit in a block, and after the last whole block
    roofs, area_m2, price = Roofs(yields, sun_of(yields)), np.zeros(homes), np.zeros(yields.shape[1])
    for share in (1.0, 0.3, 0.02, 0.0, 0.6):
        area_m2, price = (np.where(rng.random(x.size) < share, rng.random(x.size), x) for x in (area_m2, price))
        assert roofs.generation(area_m2) == pytest.approx(area_m2 @ yields, abs=1e-12)
        assert roofs.worth(price) == pytest.approx(yields @ price, abs=1e-12)
