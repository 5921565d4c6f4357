"""What the stored state rests on, and what was made from it."""

from zehmodel.zones import RULES_VERSION

from .quoting import literal
from .warehouse import Warehouse

JUDGED_WITH = "quarantine_judged_with"
PUBLISHED_AS = "published_as"
_TALLIED_IN = "tallied_in_timezone"


def read_state(warehouse: Warehouse, name: str) -> str | None:
    # Binding a parameter would make DuckDB import pandas and NumPy.
    rows = warehouse.connection.execute(f"SELECT value FROM load_state WHERE name = {literal(name)}").fetchall()
    return str(rows[0][0]) if rows else None


def write_state(warehouse: Warehouse, name: str, value: str) -> None:
    warehouse.connection.execute("DELETE FROM load_state WHERE name = ?", [name])
    warehouse.connection.execute("INSERT INTO load_state VALUES (?, ?)", [name, value])


def are_tallies_current(warehouse: Warehouse, timezone: str) -> bool:
    return read_state(warehouse, _TALLIED_IN) == f"{timezone} {RULES_VERSION}"


def mark_tallies(warehouse: Warehouse, timezone: str | None) -> None:
    """As counted in this time zone, or with None as out of date."""
    write_state(warehouse, _TALLIED_IN, f"{timezone} {RULES_VERSION}" if timezone else "")
