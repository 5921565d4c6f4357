"""Numbers each meter's channels, and remembers which of them add up."""

import polars as pl

from .warehouse import Warehouse

KEY = ["meter", "role", "channel"]
# These layouts name a meter's registers the same way in every file, so two names are two registers.
_REGISTER_LAYOUTS = ("nem12", "ausgrid")


def read_series(warehouse: Warehouse) -> pl.DataFrame:
    return warehouse.frame("FROM series ORDER BY series_id")


def with_series_ids(warehouse: Warehouse, rows: pl.DataFrame, layout: str) -> pl.DataFrame:
    """One file's rows with their series_id. Channels that a file gives side by side join one bundle."""
    delivered = set(rows.select(KEY).unique().rows())
    known = warehouse.connection.execute(
        "SELECT meter, role, channel, series_id, layout, bundle FROM series"
    ).fetchall()
    ids = {(meter, role, channel): series_id for meter, role, channel, series_id, _, _ in known}
    bundles: dict[tuple[str, str], set[int]] = {(meter, role): set() for meter, role, _ in delivered}
    for meter, role, channel, _, its_layout, bundle in known:
        same_registers = its_layout == layout and layout.lower().startswith(_REGISTER_LAYOUTS)
        if (meter, role) in bundles and (same_registers or (meter, role, channel) in delivered):
            bundles[meter, role].add(bundle)

    new = []
    for series_id, key in enumerate(sorted(delivered - ids.keys()), start=max(ids.values(), default=0) + 1):
        ids[key] = series_id
        joined = bundles[key[:2]] = bundles[key[:2]] or {series_id}
        new.append((series_id, *key, layout, min(joined)))
    if new:
        warehouse.change("INSERT INTO series FROM new_series", new_series=pl.DataFrame(new, orient="row"))
    for joined in bundles.values():
        if len(joined) > 1:
            warehouse.change(
                "UPDATE series SET bundle = $first WHERE bundle IN $all", {"first": min(joined), "all": list(joined)}
            )

    numbers = pl.DataFrame(
        [(*key, ids[key]) for key in delivered], {**rows.select(KEY).schema, "series_id": pl.Int32}, orient="row"
    )
    return rows.join(numbers, on=KEY, maintain_order="left")
