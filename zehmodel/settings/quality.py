"""Thresholds for the checks on readings. A suite can use any of them as `{"$PARAMETER": "name"}`."""

from typing import Self

from pydantic import Field, model_validator

from .section import Section


class Quality(Section):
    min_coverage_pct: float = Field(
        90, gt=0, le=100, description="A home with usable consumption for less of the window is excluded."
    )
    min_month_coverage_pct: float = Field(
        50, ge=0, le=100, description="A home with usable consumption for less of any one month is excluded."
    )
    warn_filled_pct: float = Field(
        1, ge=0, le=100, description="A home gets a warning if more of its consumption or its yield is filled in."
    )
    max_power_kw: float = Field(
        250, gt=0, description="A reading above this mean power is impossible, and goes to quarantine."
    )
    warn_power_kw: float = Field(25, gt=0, description="A reading above this mean power warns, and is used as given.")
    max_daily_power_kw: float = Field(
        50, gt=0, description="A day whose consumption averages more is taken for Wh read as kWh, and set aside."
    )
    max_interval_hours: float = Field(
        2, ge=0.5, le=24, description="A longer reading hides the daily shape, and goes to quarantine unless it is 0."
    )
    stuck_hours: float = Field(
        24, ge=2, description="Consumption or generation that repeats one value this long is set aside."
    )
    zero_run_hours: float = Field(24, ge=1, description="Consumption that reads 0 this long is set aside.")
    warn_zero_pct: float = Field(
        5, ge=0, le=100, description="A home gets a warning if more of its usable consumption readings are 0."
    )
    max_zero_pct: float = Field(
        25, ge=0, le=100, description="A home is excluded if more of its usable consumption readings are 0."
    )
    weak_yield_pct: float = Field(
        60, ge=0, le=100, description="A roof gets a warning if it yields less than this share of its neighbours'."
    )
    min_pv_coverage_pct: float = Field(
        10,
        gt=0,
        le=100,
        description="A roof with usable generation for less of the daylight is sized on its neighbours' yield.",
    )

    @model_validator(mode="after")
    def _warn_before_refusing(self) -> Self:
        if self.warn_power_kw > self.max_power_kw and "warn_power_kw" in self.model_fields_set:
            raise ValueError("warn_power_kw is above max_power_kw, so it could never warn. Lower it.")
        return self
