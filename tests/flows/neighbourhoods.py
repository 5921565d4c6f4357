"""Tiny synthetic neighbourhoods, and ways to look at what was published for them."""

import math
from datetime import UTC, date, datetime, timedelta

import polars.selectors as cs

from zehmodel.folder import Folder
from zehmodel.months import add_months
from zehmodel.store.published import Published

HOMES = ("ash", "birch", "cedar-zq7")
JANUARY, FEBRUARY, MARCH = (date(2024, month, 1) for month in (1, 2, 3))
QUICK = """\
timezone = "UTC"
window_months = 1
cross_check = "off"
export_price = 2
"""


def make_neighbourhood(root, months=(JANUARY,), settings=QUICK, homes=HOMES):
    folder = Folder(root)
    folder.inbox.mkdir(parents=True)
    folder.settings.write_text(settings)
    folder.households.write_text("household_id,pv_area_m2,max_area_m2\n" + "".join(f"{home},20,60\n" for home in homes))
    for month in months:
        deliver(folder, month, homes=homes)
    return folder


def deliver(folder, month, name=None, demand_scale=1.0, homes=HOMES):
    start, end = (datetime(day.year, day.month, 1, tzinfo=UTC) for day in (month, add_months(month, 1)))
    lines = ["household_id,timestamp,consumption_kwh,generation_kwh"]
    for number, home in enumerate(homes):
        for slot in range((end - start) // timedelta(minutes=30)):
            sun = max(0.0, -math.cos(slot * math.pi / 24)) * (0.7 + 0.3 * math.sin(slot // 48 + month.month))
            demand = 0.2 + 0.05 * (number % 3) + 0.1 * math.sin(slot / (5 + number)) ** 2
            stamp = start + timedelta(minutes=30 * slot)
            lines.append(f"{home},{stamp:%Y-%m-%dT%H:%M:%SZ},{demand * demand_scale:.4f},{1.4 * sun:.4f}")
    (folder.inbox / (name or f"{month:%Y-%m}.csv")).write_text("\n".join(lines) + "\n")


def query(folder, sql):
    with Published.open(folder.results) as results:
        return results.connection.execute(sql).fetchall()


def contents(folder):
    """Every published table, but for clock times, and for failed runs and the run numbers that they take."""
    with Published.open(folder.results) as results:
        tables = {}
        for name in results.table_names():
            rows = results.query(f"FROM {name}" + (" WHERE status = 'succeeded'" if name == "runs" else ""))
            rows = rows.drop("run_id", "started_at", "finished_at", "timings", "loaded_at", "dated_at", strict=False)
            tables[name] = sorted(rows.with_columns(cs.float().round(9)).rows(), key=repr)
    return tables
