"""The data of one sizing LP, and its answer. A home is a community with one roof."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from typing import Literal, NamedTuple

import numpy as np

from zehmodel.errors import InputError
from zehmodel.months import SLOT_HOURS

from .charges import NO_CHARGES, Bill, Charges, Ints
from .charges import Floats as Floats
from .roofs import Sun, draw_fees, sun_of
from .stretches import Stretches, stretches_of

SLOTS_PER_DAY = 48
ROUNDING = 1e-9
# The most that a result's proven gap can be.
EXACT_GAP, MONTHLY_GAP, ROOF_CHOICE_GAP = 1e-6, 1e-5, 5e-3


class Cells(NamedTuple):
    """How a battery behaves, per kWh of capacity."""

    low: float
    high: float
    rate: float
    keep: float
    charge_efficiency: float
    discharge_efficiency: float

    @property
    def cycle_loss(self) -> float:
        """kWh lost when one kWh goes into the cells and out again."""
        return 1 / self.charge_efficiency - self.discharge_efficiency


class Ageing(NamedTuple):
    """Factors on new equipment and on today's prices. Faded equipment works as a smaller one would."""

    pv: float = 1.0
    battery: float = 1.0
    prices: float = 1.0

    def worn(self, area_m2: Floats, battery_kwh: float) -> tuple[Floats, float]:
        return area_m2 * self.pv, battery_kwh * self.battery


NEW = Ageing()


@dataclass(frozen=True)
class Series:
    """A window of half-hours, with new equipment and today's prices. `yield_kwh_m2` has a row per roof."""

    demand_kwh: Floats
    yield_kwh_m2: Floats
    import_price: Floats
    export_price: Floats
    # Per kWh through the cells: if positive it is paid on charging, if negative on discharging. See one_way.py.
    toll: Floats
    charges: Charges = NO_CHARGES

    @cached_property
    def total_demand_kwh(self) -> float:
        return float(self.demand_kwh.sum())

    @cached_property
    def sun(self) -> Sun:
        return sun_of(self.yield_kwh_m2)

    @property
    def total_yield_kwh_m2(self) -> Floats:
        return self.sun.total_kwh_m2

    @cached_property
    def stretches(self) -> Stretches:
        """Of a home."""
        return stretches_of(self.demand_kwh, self.yield_kwh_m2[0])

    @cached_property
    def has_flat_prices(self) -> bool:
        return not (np.ptp(self.import_price) or np.ptp(self.export_price))

    @cached_property
    def has_negative_prices(self) -> bool:
        return bool(self.export_price.min() < 0)

    @cached_property
    def month_edges(self) -> Ints:
        """Each month's first slot, then the count of slots."""
        return np.append(self.charges.month_starts, self.demand_kwh.size)

    @cached_property
    def fee(self) -> Floats:
        """Per kWh shared. Where it would exceed the gap between the prices, members trade through the grid instead."""
        return np.minimum(self.charges.sharing_fee, self.import_price - self.export_price)

    @cached_property
    def less_fee(self) -> "Series":
        """As the shared connection sees it: what comes from outside spares a home the fee on what it draws."""
        if not self.charges.sharing_fee:
            return self
        price = np.maximum(self.import_price - self.fee, self.export_price)  # against rounding
        return replace(self, import_price=price, charges=replace(self.charges, sharing_fee=0.0))

    def fees(self, area_m2: Floats) -> Floats:
        """Per home, the fee on all that it draws beyond its own roof."""
        if not self.charges.sharing_fee:
            return np.zeros(area_m2.size)
        return draw_fees(self.charges.home_demand_kwh, self.yield_kwh_m2, self.fee, area_m2)[0]

    def itemised(self, import_kwh: Floats, export_kwh: Floats | float = 0.0, area_m2: Floats | None = None) -> Bill:
        """The whole bill of any flows at the connection. A sharing fee also depends on the areas."""
        charges, shared = self.charges, 0.0
        if charges.sharing_fee and import_kwh is not self.demand_kwh:
            assert area_m2 is not None, "the sharing fee needs the areas"
            shared = float(self.fees(area_m2).sum() - (self.fee * import_kwh).sum())
        energy = (
            float((self.import_price * import_kwh).sum()),
            -float((self.export_price * export_kwh).sum()),
            charges.tier_cost(charges.monthly_total(import_kwh)) if charges.has_tiers else 0.0,
            shared,
        )
        peaks = float(charges.peak_price @ charges.monthly_peak(import_kwh)) / SLOT_HOURS if charges.has_peaks else 0.0
        return Bill(*energy, max(charges.min_energy_bill - sum(energy), 0.0), peaks, charges.standing)

    def bill(self, import_kwh: Floats, export_kwh: Floats | float = 0.0, area_m2: Floats | None = None) -> float:
        return self.itemised(import_kwh, export_kwh, area_m2).total


@dataclass(frozen=True)
class Problem:
    """Least investment plus mean bill over `series`, which holds one window unless the design is robust."""

    series: tuple[Series, ...]
    pv_price: float  # per m2 and window
    battery_price: float  # per kWh and window
    cells: Cells
    max_area_m2: Floats
    owned_area_m2: Floats
    owned_battery_kwh: float = 0.0
    max_battery_kwh: float = inf
    export_limit_kwh: float = inf  # per slot; with a limit, PV can be curtailed
    zeh_target: float = 1.0
    pv_fixed_price: float = 0.0  # per window, for each roof on which anything is added
    battery_fixed_price: float = 0.0  # per window, if anything is added
    ageing: Ageing = NEW  # sizing takes the means over the equipment's life

    @cached_property
    def baseline_cost(self) -> float:
        """Of importing all demand, at the prices that sizing assumes."""
        return self.ageing.prices * sum(series.bill(series.demand_kwh) for series in self.series) / len(self.series)

    @property
    def promised_gap(self) -> float:
        return ROOF_CHOICE_GAP if self.pv_fixed_price and self.max_area_m2.size > 1 else self.convex_gap

    @cached_property
    def convex_gap(self) -> float:
        """Once it is known which installations are made."""
        return MONTHLY_GAP if any(series.charges.are_monthly for series in self.series) else EXACT_GAP

    @cached_property
    def zeh_rows(self) -> list[tuple[Floats, float]]:
        """Per window: the yield of each roof when new, and the generation that net zero needs."""
        return [(series.total_yield_kwh_m2, self.zeh_target * series.total_demand_kwh) for series in self.series]

    def is_zeh(self, area_m2: Floats) -> bool:
        return all(float(area_m2 @ yields) >= needed * (1 - ROUNDING) for yields, needed in self.zeh_rows)

    def investment_cost(self, area_m2: Floats, battery_kwh: float) -> tuple[float, float]:
        """The window's cost of the added PV, and of the added battery, each with its fixed costs."""
        added_m2, added_kwh = (area_m2 - self.owned_area_m2).tolist(), battery_kwh - self.owned_battery_kwh
        return (
            self.pv_price * sum(added_m2)
            + (self.pv_fixed_price and self.pv_fixed_price * sum(m2 > 0 for m2 in added_m2)),
            self.battery_price * added_kwh + self.battery_fixed_price * (added_kwh > 0),
        )

    @cached_property
    def cost_scale(self) -> float:
        """What a gap is relative to when the optimum itself is near zero: a hundredth of the bill's size."""
        first = self.series[0]
        return max(0.01 * first.total_demand_kwh * float(np.abs(first.import_price).max()), 1e-3)

    def relative(self, difference: float, cost: float) -> float:
        return difference / max(abs(cost), self.cost_scale)

    def with_tolls(self, tolls: list[Floats]) -> "Problem":
        return replace(self, series=tuple(replace(s, toll=toll) for s, toll in zip(self.series, tolls, strict=True)))


@dataclass(frozen=True)
class Duals:
    """Optimal marginal costs in a problem of one window. With fixed costs, they hold for the installations chosen."""

    demand: Floats  # of a kWh of demand in each slot, its effect on the net-zero row included
    area: Floats  # of a m2 on each roof, leaving out `fees`; without a fee, not zero only at a bound
    battery: float  # of a kWh of capacity; not zero only at a bound
    export_limit: float  # of a kWh per slot of export limit
    fees: Floats | float = 0.0  # what each home's own draw adds to the cost through the sharing fee


@dataclass(frozen=True)
class Design:
    """Sizes, owned equipment included, and their cost over the window. All NaN where the status is `infeasible`."""

    status: Literal["optimal", "infeasible"]
    roof_area_m2: Floats
    battery_kwh: float
    total_cost: float
    relative_gap: float
    duals: Duals | None = field(default=None, repr=False)

    @property
    def pv_area_m2(self) -> float:
        return float(self.roof_area_m2.sum())

    @property
    def feasible(self) -> bool:
        return self.status == "optimal"


def infeasible(problem: Problem) -> Design:
    return Design("infeasible", np.full_like(problem.max_area_m2, np.nan), np.nan, np.nan, np.nan)


def unbounded() -> InputError:
    return InputError(
        "A battery earns more than it costs at any size, so there is no best one. "
        "Set battery.max_kwh or export_limit_kw, or check the prices."
    )
