"""Numbers each meter's channels, and remembers which of them add up."""

import polars as pl

from .warehouse import Warehouse

KEY = ["meter", "role", "channel"]
# These layouts name a meter's registers the same way in every file, so two names are two registers.
_REGISTER_LAYOUTS = ("nem12", "ausgrid")


def read_series(warehouse: Warehouse) -> pl.DataFrame:
    return warehouse.frame("FROM series ORDER BY series_id")


def distinct_series(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
    """The series that the rows belong to, and each row's position among them. Quick where a series is in one run."""
    run = rows.select(pl.struct(KEY).rle_id()).to_series()
    heads = rows.select(KEY).filter(run.ne_missing(run.shift()))
    keys = heads.unique(maintain_order=True)
    if keys.height == heads.height:
        return keys, run
    return keys, heads.join(keys.with_row_index(), on=KEY, maintain_order="left")["index"].gather(run)


def with_series_ids(warehouse: Warehouse, rows: pl.DataFrame, layout: str) -> pl.DataFrame:
    """One file's rows with their series_id. Channels that a file gives side by side join one bundle."""
    keys, positions = distinct_series(rows)
    delivered = set(keys.rows())
    connection = warehouse.connection
    known = connection.execute(
        "SELECT meter, role, channel, series_id, layout, bundle FROM series WHERE meter IN ?",
        [keys["meter"].unique().to_list()],
    ).fetchall()
    ids = {(meter, role, channel): series_id for meter, role, channel, series_id, _, _ in known}
    bundles: dict[tuple[str, str], set[int]] = {(meter, role): set() for meter, role, _ in delivered}
    for meter, role, channel, _, its_layout, bundle in known:
        same_registers = its_layout == layout and layout.lower().startswith(_REGISTER_LAYOUTS)
        if (meter, role) in bundles and (same_registers or (meter, role, channel) in delivered):
            bundles[meter, role].add(bundle)

    if unknown := sorted(delivered - ids.keys()):
        [(last_id,)] = connection.execute("SELECT coalesce(max(series_id), 0) FROM series").fetchall()
        new = []
        for series_id, key in enumerate(unknown, start=last_id + 1):
            ids[key] = series_id
            joined = bundles[key[:2]] = bundles[key[:2]] or {series_id}
            new.append((series_id, *key, layout, min(joined)))
        warehouse.change("INSERT INTO series FROM new_series", new_series=pl.DataFrame(new, orient="row"))
    for joined in bundles.values():
        if len(joined) > 1:
            warehouse.change(
                "UPDATE series SET bundle = $first WHERE bundle IN $all", {"first": min(joined), "all": list(joined)}
            )

    return rows.with_columns(series_id=pl.Series([ids[key] for key in keys.rows()], dtype=pl.Int32).gather(positions))
