"""One scenario's results, arranged as the pages ask for them."""

from dataclasses import dataclass

import polars as pl

from .run import Row, Run

PREFERRED_SCENARIO = "neutral"


@dataclass(frozen=True)
class Case:
    """A scenario with or without the net-zero requirement."""

    zeh_required: bool
    # household_sizing, with the home's shared_area_m2, cost_share and gain in the community.
    homes: pl.DataFrame
    community: Row
    # The rows of scenario_summary.
    alone: Row
    together: Row

    @property
    def feasible(self) -> bool:
        return bool(self.community["status"] == "optimal")

    @property
    def gains(self) -> pl.Series:
        """Of the homes that have a design both alone and together, so that like is compared with like."""
        return self.homes["gain"].drop_nulls()

    @property
    def roofs_used(self) -> int:
        return self.homes.filter(pl.col("shared_area_m2") >= 0.05).height


class ScenarioResults:
    def __init__(self, run: Run, name: str) -> None:
        self.run = run
        self.name = name
        self.settings: Row = run.settings["scenarios"][name]
        self.prices = run.row("scenario_inputs", scenario=name)
        self.least_cost = self._case(zeh_required=False)
        self.net_zero = self._case(zeh_required=True)
        self.cases = (self.least_cost, self.net_zero)

    def rows(self, table: str, **equal: object) -> pl.DataFrame:
        return self.run.rows(table, scenario=self.name, **equal)

    @property
    def buildable(self) -> Row | None:
        """A home by itself buys one battery, where a community may buy several."""
        approach = "community" if self.least_cost.homes.height > 1 else "individual"
        return self.run.row(
            "buildable_designs", scenario=self.name, zeh_required=False, approach=approach, status="optimal"
        )

    @property
    def backtest(self) -> list[Row]:
        """Totals per case and approach, over the designs that hindsight can be held against."""
        costed = pl.col("regret").is_not_null()
        return _by_design(
            self.rows("backtest"),
            pl.col("design_last_month", "test_months").first(),
            pl.when(costed.any()).then(pl.col("total_cost", "hindsight_cost", "regret").filter(costed).sum()),
            designs=pl.len(),
            net_zero_designs=pl.col("is_zeh").sum(),
        )

    @property
    def robust(self) -> list[Row]:
        """Sizes per home, per case and approach, over the feasible designs."""
        homes = pl.col("homes").filter(pl.col("status") == "optimal").sum()
        return _by_design(
            self.rows("robust_designs"),
            pl.when(homes > 0).then(pl.col("pv_area_m2", "battery_kwh").sum() / homes),
            windows=pl.col("windows").max(),
            feasible_homes=homes,
        )

    def _case(self, zeh_required: bool) -> Case:
        members = self.rows("community_members", zeh_required=zeh_required).select(
            "household_id", "cost_share", "gain", shared_area_m2="pv_area_m2"
        )
        homes = self.rows("household_sizing", zeh_required=zeh_required).join(members, on="household_id", how="left")
        summary = self.rows("scenario_summary", zeh_required=zeh_required)
        return Case(
            zeh_required,
            homes.sort("household_id"),
            community=self.rows("community_sizing", zeh_required=zeh_required).row(0, named=True),
            alone=summary.row(by_predicate=pl.col("approach") == "individual", named=True),
            together=summary.row(by_predicate=pl.col("approach") == "community", named=True),
        )


def headline_scenario(names: list[str], chosen: str | None) -> str:
    return next(name for name in (chosen, PREFERRED_SCENARIO, *names) if name in names)


def _by_design(rows: pl.DataFrame, *columns: pl.Expr, **named: pl.Expr) -> list[Row]:
    totals = rows.group_by("approach", "zeh_required").agg(*columns, **named)
    return totals.sort("approach", "zeh_required", descending=[True, False]).to_dicts()
