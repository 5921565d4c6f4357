"""Erases a member from the stored results, and from the warehouse file's free space."""

from pathlib import Path

from .catalogue import relations
from .quoting import identifier, literal
from .replace import replacing
from .warehouse import Warehouse, connect, sql_text


def erase_results(warehouse: Warehouse, household_id: str) -> None:
    connection = warehouse.connection
    tables = {table.name: table.columns for table in relations(connection, "results") if not table.is_view}
    home = {"home": household_id}
    with warehouse.transaction():
        for run_id, sized_homes in connection.execute(sql_text("queries/runs_of_member.sql"), home).fetchall():
            # One home's totals are that home's own figures. And two dispatches, with and without a member,
            # differ by exactly that member's readings.
            for name in tables if sized_homes == 1 else ["community_dispatch"]:
                if "run_id" in tables[name]:
                    connection.execute(f"DELETE FROM results.{identifier(name)} WHERE run_id = ?", [run_id])
        for name, columns in tables.items():
            if "household_id" in columns:
                connection.execute(f"DELETE FROM results.{identifier(name)} WHERE household_id = $home", home)
        connection.execute(sql_text("queries/unname_member.sql"), home)


def compact(path: Path) -> None:
    """Rewrites the file, since deleted rows linger in its blocks. The warehouse must be closed."""
    with replacing(path) as draft, connect() as connection:
        connection.execute(
            f"ATTACH {literal(str(path.resolve()))} AS old_file; CHECKPOINT old_file;"
            f"ATTACH {literal(str(draft))} AS new_file;"
            "COPY FROM DATABASE old_file TO new_file; CHECKPOINT new_file"
        )
