"""Charts with a mark for each home."""

import math

import numpy as np
import polars as pl

from .run import Run
from .scenario import Case, ScenarioResults
from .vega import BLUE, DASHED, INK, SOLID, VERMILION, Spec, category, chart, data, keyed, mark, quantity, tooltip
from .wording import period, size

CASE_NAMES = {False: "Least cost", True: "Net zero"}
CASE_COLOURS = {"Least cost": BLUE, "Net zero": VERMILION}
SIZE_TITLES = {"pv_area_m2": ("PV area", "m²"), "battery_kwh": ("Battery", "kWh")}
HOME = category("household_id", "Home")
MOST_NAMED_HOMES = 30
MOST_COVERAGE_ROWS = 30
HISTOGRAM_BINS = 20
COVERAGE_EDGES_PCT = (50, 90, 99, 100 - 1e-9)
COVERAGE_COLOURS = {"<50%": "#4a1c00", "50%+": "#b24a00", "90%+": "#f0a03c", "99%+": "#fbe0b3", "100%": "#dfe8ee"}


def case_name() -> pl.Expr:
    return pl.col("zeh_required").replace_strict(CASE_NAMES, return_dtype=pl.String).alias("case")


def sizes(scenario: ScenarioResults) -> Spec:
    rows = _both_cases(scenario).select("household_id", "case", "pv_area_m2", "battery_kwh").drop_nulls()
    homes = scenario.least_cost.homes.height
    link = mark("line", {"color": "#c5ccd2", "strokeWidth": 1}, detail=HOME)
    points = _points(homes, pv_area_m2="PV area (m²)", battery_kwh="Battery (kWh)")
    return chart(
        rows,
        *([link] if homes <= 200 else []),
        points,
        height=320,
        x=_size_axis(rows, "pv_area_m2", "PV area (m²)"),
        y=_size_axis(rows, "battery_kwh", "Battery (kWh)"),
    )


def savings(scenario: ScenarioResults) -> Spec:
    rows, x = _ranked(scenario, "savings_pct", "saving")
    zero = {"data": {"values": [{}]}, **mark("rule", {"color": INK}, y={"datum": 0, "type": "quantitative"})}
    points = _points(scenario.least_cost.homes.height, savings_pct="Saving (%)")
    points["encoding"] |= {"x": x, "y": quantity("savings_pct", "Saving (% of the cost without PV)")}
    return chart(rows, zero, points, height=320)


def gains(scenario: ScenarioResults) -> Spec:
    rows, x = _ranked(scenario, "gain", "gain")
    title = f"Gain ({scenario.run.currency} {period(scenario.run.months)})"
    return chart(rows, _points(scenario.least_cost.homes.height, gain=title), x=x, y=quantity("gain", title))


def roofs(scenario: ScenarioResults) -> Spec:
    """Shows why gains differ: the community pays for the roofs that it uses."""
    rows = _both_cases(scenario).select("household_id", "case", "shared_area_m2", "gain").drop_nulls()
    area, gain = "Shared PV on the roof (m²)", f"Gain ({scenario.run.currency} {period(scenario.run.months)})"
    points = _points(scenario.least_cost.homes.height, shared_area_m2=area, gain=gain)
    return chart(rows, points, x=_size_axis(rows, "shared_area_m2", area), y=quantity("gain", gain))


def histogram(scenario: ScenarioResults, case: Case, column: str) -> Spec:
    """Both cases get the same bins, so that their charts can be read against each other."""
    label, unit = SIZE_TITLES[column]
    means = [each.together[f"mean_{column}"] or 0 for each in scenario.cases]
    edges = _bin_edges(max(*_both_cases(scenario)[column].drop_nulls(), *means))
    homes, _ = np.histogram(case.homes[column].drop_nulls().to_numpy().clip(0), edges)
    bins = pl.DataFrame({"low": edges[:-1], "high": edges[1:], "homes": homes})
    title = f"{label} ({unit})"
    bars = mark(
        "bar",
        {"color": CASE_COLOURS[CASE_NAMES[case.zeh_required]], "opacity": 0.55},
        x=quantity("low", title, bin="binned", scale={"domain": [0, edges[-1]]}, axis={"format": ",~f"}),
        x2={"field": "high"},
        y=quantity("homes", "Homes", axis={"tickMinStep": 1, "format": ",d", "tickCount": min(4, int(homes.max()))}),
        tooltip=tooltip(low=f"From ({unit})", high=f"To ({unit})", homes="Homes"),
    )
    averages = {
        f"{name} {size(summary[f'mean_{column}'], unit)}": (summary[f"mean_{column}"], dash)
        for name, summary, dash in (("Alone", case.alone, SOLID), ("Together", case.together, DASHED))
        if summary[f"mean_{column}"] is not None
    }
    rules = mark(
        "rule",
        {"color": INK, "strokeWidth": 2},
        x=quantity("mean", title),
        strokeDash=keyed("name", {name: dash for name, (_, dash) in averages.items()}),
    )
    rules["data"] = data(pl.DataFrame({"name": list(averages), "mean": [mean for mean, _ in averages.values()]}))
    return chart(bins, bars, rules, height=190)


def coverage(run: Run) -> Spec:
    """The homes that were left out come first, then those with the thinnest month."""
    quality = run.tables["data_quality"].select("household_id", left_out=pl.col("verdict") == "excluded")
    cells = run.tables["coverage"].join(quality, on="household_id")
    usable_pct = pl.min_horizontal("coverage_pct", "pv_coverage_pct")
    band = pl.sum_horizontal(usable_pct >= edge for edge in COVERAGE_EDGES_PCT)
    cells = cells.with_columns(usable_pct=usable_pct, band=band.replace_strict(dict(enumerate(COVERAGE_COLOURS))))
    worst = (
        cells.group_by("household_id", "left_out")
        .agg(pl.col("usable_pct").min())
        .sort("left_out", "usable_pct", "household_id", descending=[True, False, False])
        .head(MOST_COVERAGE_ROWS)
    )
    rows = (
        worst.select("household_id")
        .with_row_index("rank")
        .join(cells, on="household_id")
        .sort("rank", "month")
        .select("household_id", pl.col("month").dt.strftime("%b %Y"), "band", "coverage_pct", "pv_coverage_pct")
    )
    cell = mark(
        "rect",
        {"stroke": "white", "strokeWidth": 1.5},
        x=category("month", None, axis={"orient": "top", "domain": False, "ticks": False}),
        y=category("household_id", "Home", axis={"domain": False, "ticks": False, "labelOverlap": False}),
        color=keyed("band", COVERAGE_COLOURS, legend={"columnPadding": 4}),
        tooltip=tooltip(HOME, category("month", "Month"), coverage_pct="Use (%)", pv_coverage_pct="PV (%)"),
    )
    return chart(rows, cell, height=55 + 16 * worst.height)


def _both_cases(scenario: ScenarioResults) -> pl.DataFrame:
    """Least cost comes last, so that its dots are drawn on top."""
    return pl.concat(case.homes for case in reversed(scenario.cases)).with_columns(case_name())


def _points(homes: int, **titles: str) -> Spec:
    """Net zero is a ring around the least-cost dot, so that both show where the two designs are the same."""
    area = 110 if homes <= 40 else 56 if homes <= 300 else 24
    return mark(
        "point",
        {"strokeWidth": math.sqrt(area) / 7, "opacity": 0.9},
        stroke=keyed("case", CASE_COLOURS),
        fill=keyed("case", {"Least cost": BLUE, "Net zero": "transparent"}),
        size=keyed("case", {"Least cost": area / 4, "Net zero": area}, type="ordinal"),
        tooltip=tooltip(HOME, category("case", "Design"), **titles),
    )


def _size_axis(rows: pl.DataFrame, column: str, title: str) -> Spec:
    """From zero to at least 1, so that it does not collapse when nothing is bought."""
    return quantity(column, title, scale={"domain": [0, max(1, *rows[column])], "nice": True})


def _ranked(scenario: ScenarioResults, column: str, word: str) -> tuple[pl.DataFrame, Spec]:
    """The homes from the highest least-cost value down, and an x axis that names them where there is room."""
    order = scenario.least_cost.homes.sort(column, descending=True, nulls_last=True).with_row_index("rank", offset=1)
    rows = _both_cases(scenario).join(order.select("household_id", "rank"), on="household_id", maintain_order="left")
    title = f"Homes, by {word}"
    if order.height <= MOST_NAMED_HOMES:
        x = category(
            "household_id",
            title,
            sort={"field": "rank", "op": "min"},
            axis={"labelAngle": -90, "labelOverlap": False, "labelFontSize": 10},
        )
    else:
        x = quantity("rank", title, scale={"nice": False, "padding": 8, "zero": False})
    return rows.select("household_id", "rank", "case", column).drop_nulls(), x


def _bin_edges(largest: float) -> list[float]:
    """Bins 1, 2 or 5 times a power of ten wide, from zero to past `largest`."""
    least_width = max(largest, 1) / HISTOGRAM_BINS
    power = 10.0 ** math.floor(math.log10(least_width))
    width = next(power * step for step in (1, 2, 5, 10) if power * step >= least_width)
    return [width * step for step in range(math.floor(max(largest, 1) / width) + 2)]
