"""The homes, their meters and the changes to their PV."""

from dataclasses import dataclass

import polars as pl

from ..folder import Folder
from ..settings import Settings


@dataclass(frozen=True)
class Register:
    households: pl.DataFrame
    meters: pl.DataFrame
    pv_changes: pl.DataFrame


def read_register(folder: Folder, settings: Settings) -> Register:
    households = pl.read_csv(folder.households.read_bytes(), infer_schema=False)
    sizes = [
        (pl.col(name) if name in households.columns else pl.lit(0)).cast(pl.Float64).fill_null(0).alias(name)
        for name in ("pv_area_m2", "max_area_m2", "battery_kwh")
    ]
    meters = pl.Schema({"meter": pl.String, "household_id": pl.String, "from_date": pl.Date, "until_date": pl.Date})
    changes = pl.Schema({"household_id": pl.String, "changed_on": pl.Date, "previous_area_m2": pl.Float64})
    optional = [
        pl.read_csv(path.read_bytes(), schema_overrides=schema) if path.exists() else schema.to_frame()
        for path, schema in ((folder.meters, meters), (folder.pv_changes, changes))
    ]
    return Register(households.select("household_id", *sizes).sort("household_id"), *optional)
