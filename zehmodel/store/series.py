"""Numbers each meter's channels, and remembers which of them add up."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from zehmodel.readers.vectors import grouped

from .warehouse import Warehouse

KEY = ["meter", "role", "channel"]
# These layouts name a meter's registers the same way in every file, so two names are two registers.
_REGISTER_LAYOUTS = ("nem12", "ausgrid")


@dataclass
class _Series:
    series_id: int
    layout: str
    bundle: int
    stored_bundle: int | None = None


def read_series(warehouse: Warehouse) -> pl.DataFrame:
    """Those with readings in force."""
    return warehouse.frame("FROM series SEMI JOIN series_months USING (series_id) ORDER BY series_id")


def stored_meters(warehouse: Warehouse) -> pl.Series:
    """Those with readings in force or in the history."""
    return warehouse.frame("SELECT DISTINCT meter FROM series")["meter"]


def series_ids(warehouse: Warehouse, rows: pl.DataFrame, layouts: Mapping[int, str]) -> pl.Series:
    """Each row's series_id. Channels that one file gives side by side join one bundle. `layouts` are by file_id."""
    groups = grouped(rows, ["file_id", *KEY])
    keys = groups.keys
    known: dict[tuple[str, str], dict[str, _Series]] = defaultdict(dict)
    query = "SELECT meter, role, channel, series_id, layout, bundle FROM series SEMI JOIN keys USING (meter)"
    for meter, role, channel, series_id, layout, bundle in warehouse.frame(query, keys=keys.select("meter")).rows():
        known[meter, role][channel] = _Series(series_id, layout, bundle, stored_bundle=bundle)
    [(last_id,)] = warehouse.connection.execute("SELECT coalesce(max(series_id), 0) FROM series").fetchall()

    side_by_side: dict[tuple[int, str, str], list[str]] = defaultdict(list)
    for file_id, meter, role, channel in sorted(keys.rows()):
        side_by_side[file_id, meter, role].append(channel)
    for (file_id, meter, role), channels in side_by_side.items():
        last_id = _bundle(known[meter, role], channels, layouts[file_id], last_id)
    _save(warehouse, known)
    ids = [known[meter, role][channel].series_id for _, meter, role, channel in keys.rows()]
    return pl.Series("series_id", ids, pl.Int32)[groups.positions()]


def _bundle(siblings: dict[str, _Series], channels: list[str], layout: str, last_id: int) -> int:
    """Adds one file's channels to those of their meter and role. Returns the last series_id in use."""
    has_registers = layout.lower().startswith(_REGISTER_LAYOUTS)
    joined = {
        series.bundle
        for channel, series in siblings.items()
        if channel in channels or (has_registers and series.layout == layout)
    }
    bundle = min(joined, default=last_id + 1)
    for series in siblings.values():
        if series.bundle in joined:
            series.bundle = bundle
    for channel in (channel for channel in channels if channel not in siblings):
        last_id += 1
        siblings[channel] = _Series(last_id, layout, bundle)
    return last_id


def _save(warehouse: Warehouse, known: Mapping[tuple[str, str], Mapping[str, _Series]]) -> None:
    changed = [
        (series.series_id, meter, role, channel, series.layout, series.bundle)
        for (meter, role), siblings in known.items()
        for channel, series in siblings.items()
        if series.bundle != series.stored_bundle
    ]
    if changed:
        rows = pl.DataFrame(changed, ["series_id", *KEY, "layout", "bundle"], orient="row")
        warehouse.change("DELETE FROM series WHERE series_id IN (SELECT series_id FROM changed)", changed=rows)
        warehouse.change("INSERT INTO series FROM changed", changed=rows)
