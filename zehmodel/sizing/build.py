"""From settings and arrays to a Problem."""

from collections.abc import Sequence
from functools import cache, partial
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from zehmodel.months import SLOT_HOURS, Months, add_months
from zehmodel.settings import Scenario
from zehmodel.settings.tariff import tiers_in

from .charges import NO_CHARGES, Charges
from .problem import Ageing, Cells, Floats, Problem, Series


class Asset(NamedTuple):
    """The economics of a m2 of PV or a kWh of battery."""

    purchase_cost: float
    lifetime_years: int
    price_per_year: float
    # Per installation
    fixed_cost: float = 0.0
    fixed_price_per_year: float = 0.0


class Calendar(NamedTuple):
    """What a bill needs to know of a window's time."""

    month_starts: Sequence[int]  # the first slot of each local month
    months_of_year: Sequence[int]
    days: float
    years: float


class Members(NamedTuple):
    """A value per home."""

    max_area_m2: Floats
    owned_area_m2: Floats
    max_battery_kwh: Floats
    owned_battery_kwh: Floats


@cache
def annuity(discount_rate_pct: float, years: int) -> float:
    """Today's worth of 1 paid at the end of each year."""
    return sum((1 + discount_rate_pct / 100) ** -year for year in range(1, years + 1))


def assets(scenario: Scenario, kwp_per_m2: float) -> tuple[Asset, Asset]:
    """PV and battery. A yearly price and a purchase cost imply each other."""

    def asset(
        price_per_year: float, purchase_cost: float | None, fixed_cost: float, lifetime_years: int, upkeep_pct: float
    ) -> Asset:
        yearly_share = 1 / annuity(scenario.discount_rate_pct, lifetime_years) + upkeep_pct / 100
        if purchase_cost is None:
            purchase_cost = price_per_year / yearly_share
        else:
            price_per_year = purchase_cost * yearly_share
        return Asset(purchase_cost, lifetime_years, price_per_year, fixed_cost, fixed_cost * yearly_share)

    cost_per_m2 = None if scenario.pv_cost_per_kwp is None else scenario.pv_cost_per_kwp * kwp_per_m2
    return (
        asset(
            scenario.pv_price, cost_per_m2, scenario.pv_fixed_cost, scenario.pv_lifetime_years, scenario.pv_upkeep_pct
        ),
        asset(
            scenario.battery_price,
            scenario.battery_cost_per_kwh,
            scenario.battery_fixed_cost,
            scenario.battery_lifetime_years,
            scenario.battery_upkeep_pct,
        ),
    )


def mean_ageing(scenario: Scenario) -> Ageing:
    """Discounted means: of each fade over that equipment's life, and of price growth over the longer life."""
    pv_years, battery_years = scenario.pv_lifetime_years, scenario.battery_lifetime_years
    mean = partial(_discounted_mean, scenario.discount_rate_pct)
    return Ageing(
        mean(-scenario.pv_fade_pct, pv_years),
        mean(-scenario.battery_fade_pct, battery_years),
        mean(scenario.price_growth_pct, max(pv_years, battery_years)),
    )


@cache
def _discounted_mean(discount_rate_pct: float, growth_pct: float, years: int) -> float:
    weights = [(1 + discount_rate_pct / 100) ** -age for age in range(years)]
    return sum(weight * (1 + growth_pct / 100) ** age for age, weight in enumerate(weights)) / sum(weights)


def floats(values: ArrayLike) -> Floats:
    """The one array type that the kernels are compiled for."""
    return np.require(values, np.float64, ["C_CONTIGUOUS", "WRITEABLE"])


@cache
def calendar_of(months: Months) -> Calendar:
    firsts, slots = zip(*months.each(), strict=True)
    days = (add_months(months.last, 1) - months.first).days
    return Calendar(tuple(span.start for span in slots), tuple(first.month for first in firsts), days, months.years)


def _has_charges(scenario: Scenario) -> bool:
    stated = (scenario.standing_charge_per_day, scenario.import_tiers, scenario.peak_price, scenario.sharing_fee)
    return any(stated) or scenario.min_energy_bill is not None


def make_charges(scenario: Scenario, calendar: Calendar, home_demand_kwh: Floats) -> Charges:
    """For the homes that have a row in `home_demand_kwh`, behind one connection. A home alone shares nothing."""
    if not _has_charges(scenario):
        return NO_CHARGES
    homes = len(home_demand_kwh)
    tiers = [tiers_in(scenario.import_tiers, month) for month in calendar.months_of_year]
    above_kwh, step = np.zeros((2, len(tiers), max(map(len, tiers))))
    for month, its_tiers in enumerate(tiers):
        above_kwh[month, : len(its_tiers)] = [homes * tier.above_kwh for tier in its_tiers]
        step[month, : len(its_tiers)] = np.diff([0.0, *(tier.surcharge for tier in its_tiers)])
    fee = scenario.sharing_fee if homes > 1 else 0.0
    return Charges(
        np.array(calendar.month_starts, np.int64),
        above_kwh,
        step,
        np.full(len(tiers), scenario.peak_price, np.float64),
        homes * calendar.days * scenario.standing_charge_per_day,
        -inf if scenario.min_energy_bill is None else homes * calendar.years * scenario.min_energy_bill,
        fee,
        floats(home_demand_kwh) if fee else NO_CHARGES.home_demand_kwh,
    )


def make_series(
    demand_kwh: ArrayLike, yield_kwh_m2: ArrayLike, buy: ArrayLike, sell: ArrayLike, charges: Charges = NO_CHARGES
) -> Series:
    demand_kwh = floats(demand_kwh)
    buy, sell = (floats(np.full(demand_kwh.size, price) if np.ndim(price) == 0 else price) for price in (buy, sell))
    return Series(demand_kwh, floats(np.atleast_2d(yield_kwh_m2)), buy, sell, np.zeros(demand_kwh.size), charges)


def make_members(scenario: Scenario, max_area_m2: ArrayLike, pv_area_m2: ArrayLike, battery_kwh: ArrayLike) -> Members:
    """What a home already owns is never above its limits."""
    owned_area_m2, owned_kwh = floats(pv_area_m2) * scenario.keep_existing, floats(battery_kwh) * scenario.keep_existing
    max_kwh = inf if scenario.battery.max_kwh is None else scenario.battery.max_kwh
    return Members(np.maximum(max_area_m2, owned_area_m2), owned_area_m2, np.maximum(max_kwh, owned_kwh), owned_kwh)


def make_problem(
    scenario: Scenario, series: Sequence[Series], members: Members, years: float, kwp_per_m2: float
) -> Problem:
    assert not _has_charges(scenario) or all(s.charges is not NO_CHARGES for s in series), "see make_charges"
    pv, battery = assets(scenario, kwp_per_m2)
    limit_kw = inf if scenario.export_limit_kw is None else scenario.export_limit_kw
    return Problem(
        tuple(series),
        pv.price_per_year * years,
        battery.price_per_year * years,
        Cells(*(float(getattr(scenario.battery, name)) for name in Cells._fields)),
        members.max_area_m2,
        members.owned_area_m2,
        float(members.owned_battery_kwh.sum()),
        float(members.max_battery_kwh.sum()),
        limit_kw * SLOT_HOURS * members.max_area_m2.size,
        scenario.net_zero_target_pct / 100,
        pv.fixed_price_per_year * years,
        battery.fixed_price_per_year * years,
        mean_ageing(scenario),
    )
