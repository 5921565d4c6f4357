"""Erasing a member's readings, and remembering just enough to keep them out."""

import hashlib
from collections.abc import Iterable
from datetime import UTC, datetime

import polars as pl

from . import tallies
from .warehouse import Warehouse, sql_text


def erase(warehouse: Warehouse, household_id: str, tenures: pl.DataFrame) -> None:
    """`tenures` are the member's meters, each with its start and end."""
    now = datetime.now(UTC)
    ids = [("meter", meter, start, min(end, now)) for meter, start, end in tenures["meter", "start", "end"].rows()]
    with warehouse.transaction():
        warehouse.change(sql_text("queries/forget_meters.sql"), erased=tenures)
        for kind, name, start, end in [*ids, ("household", household_id, now, now)]:
            warehouse.connection.execute("INSERT INTO forgotten VALUES (?, ?, ?, ?)", [_hash(name), kind, start, end])
        tallies.invalidate(warehouse)


def has_forgotten(warehouse: Warehouse) -> bool:
    return bool(warehouse.connection.execute("SELECT 1 FROM forgotten LIMIT 1").fetchall())


def forgotten_among(warehouse: Warehouse, kind: str, ids: Iterable[str]) -> pl.DataFrame:
    """Those of the households or meters that were erased: id, and the start and end of the erased period."""
    erased = warehouse.frame('SELECT id_sha256, start, "end" FROM forgotten WHERE kind = $kind', {"kind": kind})
    names = [] if erased.is_empty() else list(ids)
    hashes = pl.DataFrame(
        {"id": names, "id_sha256": [_hash(name) for name in names]}, {"id": pl.String, "id_sha256": pl.String}
    )
    return hashes.join(erased, on="id_sha256").drop("id_sha256")


def _hash(name: str) -> str:
    return hashlib.sha256(name.encode()).hexdigest()
