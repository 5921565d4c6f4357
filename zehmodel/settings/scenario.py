"""Prices and equipment: the settings that a scenario may override."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from .section import Section
from .tariff import Tariff, check_export_below_import

# Two ways to state one price. A scenario or a what-if that sets one drops the other.
ALTERNATIVES = (("pv_price", "pv_cost_per_kwp"), ("battery_price", "battery_cost_per_kwh"))


class Battery(Section):
    """How a battery behaves. Levels and the rate are shares of its capacity."""

    low: float = Field(0.05, ge=0, lt=1, description="Lowest charge level, as a share of capacity.")
    high: float = Field(0.95, gt=0, le=1, description="Highest charge level, as a share of capacity.")
    rate: float = Field(
        0.5, gt=0, description="Most energy into or out of the cells per half-hour, per kWh of capacity."
    )
    keep: float = Field(0.99998, gt=0, le=1, description="Share of the charge that is left after a half-hour.")
    charge_efficiency: float = Field(1.0, gt=0, le=1, description="Share of the energy drawn that reaches the cells.")
    discharge_efficiency: float = Field(1.0, gt=0, le=1, description="Share of the energy released that is delivered.")
    max_kwh: float | None = Field(
        None, ge=0, description="Largest battery per home. The community's limit is the sum over its members."
    )
    catalogue_kwh: tuple[Annotated[float, Field(gt=0)], ...] = Field(
        (2.5, 5.0, 7.5, 10.0, 13.5, 15.0, 20.0), description="Battery sizes on sale, for the buildable design."
    )

    @model_validator(mode="after")
    def _can_operate(self) -> Self:
        if self.low >= self.high:
            raise ValueError(f"battery.low ({self.low:g}) must be below battery.high ({self.high:g}).")
        if (1 - self.keep) * self.low > self.rate:
            raise ValueError("the battery leaks faster than it can charge. Raise battery.keep or battery.rate.")
        return self


class Scenario(Section):
    import_price: Tariff = Field(30.0, description="Paid per kWh imported: a number, a timetable or a price file.")
    export_price: Tariff = Field(
        0.0,
        description="Earned per kWh exported; negative for a penalty. "
        "Set at the top level with no scenarios, it gives one scenario, `custom`.",
    )
    pv_price: float = Field(1000.0, ge=0, description="Cost of PV per m2 and year, upkeep included.")
    battery_price: float = Field(4500.0, ge=0, description="Cost of a battery per kWh and year, upkeep included.")
    pv_cost_per_kwp: float | None = Field(None, ge=0, description="Purchase cost of PV, in place of `pv_price`.")
    battery_cost_per_kwh: float | None = Field(
        None, ge=0, description="Purchase cost of a battery, in place of `battery_price`."
    )
    pv_lifetime_years: int = Field(10, ge=1, le=100, description="Years that PV lasts.")
    battery_lifetime_years: int = Field(10, ge=1, le=100, description="Years that a battery lasts.")
    pv_upkeep_pct: float = Field(0.0, ge=0, le=100, description="Yearly upkeep of PV, in % of its purchase cost.")
    battery_upkeep_pct: float = Field(
        0.0, ge=0, le=100, description="Yearly upkeep of a battery, in % of its purchase cost."
    )
    discount_rate_pct: float = Field(0.0, ge=0, le=100, description="Real discount rate per year, in %.")
    export_limit_kw: float | None = Field(
        None, ge=0, description="Export limit per home; PV can then be curtailed. The community's limit is the sum."
    )
    net_zero_target_pct: float = Field(100.0, gt=0, description="Generation that net zero needs, in % of use.")
    keep_existing: bool = Field(
        False, description="Take `pv_area_m2` and `battery_kwh` in households.csv as paid for, and size what to add."
    )
    battery: Battery = Battery()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for yearly, purchase in ALTERNATIVES:
            if {yearly, purchase} <= self.model_fields_set and getattr(self, purchase) is not None:
                raise ValueError(f"{yearly} and {purchase} state the same price in two ways. Remove one.")
        return self

    def check_bounded(self) -> None:
        check_export_below_import(self.import_price, self.export_price)
