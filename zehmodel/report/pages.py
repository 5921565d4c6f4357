"""Fills the templates. Everything that a user wrote is escaped on the way in."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined

from . import home_charts, line_charts, wording
from .files import STATEMENTS, statement_names
from .run import Row, Run
from .scenario import ScenarioResults, headline_scenario

MOST_STATEMENT_MONTHS = 12


class Pages:
    def __init__(self, run: Run, chosen_scenario: str | None) -> None:
        self.run = run
        self.chosen_scenario = chosen_scenario
        self.headline = headline_scenario(run.scenario_names, chosen_scenario)
        sized = [] if run.kind == "sweep" else run.scenario_names
        self.scenarios = {name: ScenarioResults(run, name) for name in sized}
        self.quality = run.tables["data_quality"].sort("household_id")
        self.file_names = statement_names(self.quality["household_id"].to_list())
        typical_cost = run.tables["household_sizing"].select(pl.col("baseline_cost").abs().median()).item()
        self._templates = _templates(run.currency, wording.money_decimals(typical_cost or 0))

    def report(self, library: str) -> str:
        return self._render(
            "sweep_report.html" if self.run.kind == "sweep" else "report.html",
            scenarios=self.scenarios,
            headline=self.headline,
            chosen_scenario=self.chosen_scenario,
            quality=self.quality.to_dicts(),
            statements={home: f"{STATEMENTS}/{name}" for home, name in self.file_names.items()},
            home_charts=home_charts,
            line_charts=line_charts,
            library=library,
        )

    def statements(self) -> Iterator[tuple[str, str]]:
        """Each home's file name and page. The template is given that home's rows, and no figure of any other's."""
        if not self.scenarios:
            return
        scenario = self.scenarios[self.headline]
        alone = {"approach": "individual", "zeh_required": False}
        least_cost, net_zero = (_by_home(case.homes) for case in scenario.cases)
        buildable = _by_home(scenario.rows("buildable_designs", status="optimal", **alone))
        months = _by_home(scenario.rows("monthly_energy", **alone).sort("month"))
        for quality in self.quality.iter_rows(named=True):
            home = quality["household_id"]
            page = self._render(
                "statement.html",
                scenario={"name": scenario.name, "settings": scenario.settings, "prices": scenario.prices},
                has_community=len(least_cost) > 1,
                quality=quality,
                design=least_cost.get(home, [None])[0],
                net_zero=net_zero.get(home, [None])[0],
                buildable=buildable.get(home, [None])[0],
                months=months.get(home, [])[-MOST_STATEMENT_MONTHS:],
            )
            yield self.file_names[home], page

    def _render(self, template: str, **context: Any) -> str:
        months = self.run.months
        return self._templates.get_template(template).render(run=self.run, period=wording.period(months), **context)


@cache
def _templates(currency: str, decimals: int) -> Environment:
    """Cached, since compiling the templates costs more than filling them."""

    def amount(value: float | None) -> str:
        return wording.number(value, decimals)

    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    templates.globals |= {"currency": currency, "least_money": 0.5 * 10**-decimals}
    templates.filters |= {
        "amount": amount,
        "money": lambda value: wording.with_unit(amount(value), currency),
        "number": wording.number,
        "size": wording.size,
        "percent": wording.percent,
        "price": wording.price,
        "count_of": wording.count,
        "span": wording.span,
    }
    return templates


def _by_home(rows: pl.DataFrame) -> dict[str, list[Row]]:
    return rows.rows_by_key("household_id", named=True)
