"""Builds results.duckdb from the warehouse's `results` schema."""

import shutil
import zlib
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import duckdb

from zehmodel.errors import InputError

from .catalogue import Relation, relations
from .load_state import PUBLISHED_AS, read_state, write_state
from .published import Published
from .quoting import identifier, literal
from .replace import replacing
from .trend import advice_trend_sql
from .warehouse import Warehouse

SWEEP_TABLES = ("price_sweep", "net_zero_incentive")
SUCCESSES = "SELECT run_id FROM runs WHERE status = 'succeeded'"
LATEST_SIZING = f"{SUCCESSES} AND kind = 'sizing' ORDER BY last_month DESC, run_id DESC LIMIT 1"
LATEST_SWEEP = f"{SUCCESSES} AND kind = 'sweep' ORDER BY run_id DESC LIMIT 1"


def publish(warehouse: Warehouse, target: Path, *, afresh: bool = True) -> None:
    """Unless `afresh`, it starts from a copy of the last file, so that its time does not grow with the runs before."""
    connection = warehouse.connection
    tables = relations(connection, "results")
    [(home,)] = connection.execute("SELECT current_database()").fetchall()
    with replacing(target) as draft:
        is_copy = not afresh and _copy_if_ours(warehouse, tables, target, draft)
        connection.execute(f"ATTACH {literal(str(draft))} AS draft (STORAGE_VERSION 'v1.0.0')")
        try:
            with warehouse.transaction():
                anew = _append_runs(connection, tables) if is_copy else tables
                for name in (identifier(table.name) for table in anew):
                    connection.execute(f"CREATE OR REPLACE TABLE draft.{name} AS FROM results.{name}")
                connection.execute("USE draft; DROP VIEW IF EXISTS advice_trend")
                connection.execute(";".join(statement for table in anew for statement in _describe(table)))
                connection.execute(advice_trend_sql(connection))
            # Closing the file would do this too, but would keep quiet about a full disk.
            connection.execute("CHECKPOINT draft")
        finally:
            connection.execute(f"USE {identifier(home)}; DETACH draft")
        write_state(warehouse, PUBLISHED_AS, _seal(warehouse, tables, draft))


def _copy_if_ours(warehouse: Warehouse, tables: list[Relation], target: Path, draft: Path) -> bool:
    """Only if it is, to the byte, what this warehouse last published, with these tables and no erasure since."""
    with suppress(OSError):
        shutil.copyfile(target, draft)
        if _seal(warehouse, tables, draft) == read_state(warehouse, PUBLISHED_AS):
            return True
    draft.unlink(missing_ok=True)
    return False


def _seal(warehouse: Warehouse, tables: list[Relation], path: Path) -> str:
    erasures = warehouse.connection.execute("SELECT count(*) FROM forgotten").fetchall()
    layout = [statement for table in tables for statement in _describe(table)]
    checksum = zlib.crc32(repr((erasures, version("zehmodel"), tables, layout)).encode())
    with path.open("rb") as file:
        while part := file.read(2**20):
            checksum = zlib.crc32(part, checksum)
    return f"{path.stat().st_size} {checksum:08x}"


def _append_runs(connection: duckdb.DuckDBPyConnection, tables: list[Relation]) -> list[Relation]:
    """Adds the rows of newer runs to the draft. Returns the tables that this does not bring up to date."""
    [(last_id,)] = connection.execute("SELECT coalesce(max(run_id), 0) FROM draft.runs").fetchall()
    anew = [table for table in tables if _may_change(table)]
    for table in (table for table in tables if not _may_change(table)):
        name = identifier(table.name)
        [(published, kept, stored)] = connection.execute(
            f"SELECT (SELECT count(*) FROM draft.{name}), count(*) FILTER (run_id <= {last_id:d}), count(*) "
            f"FROM results.{name}"
        ).fetchall()
        if published != kept:
            anew.append(table)
        elif stored > kept:
            connection.execute(f"INSERT INTO draft.{name} FROM results.{name} WHERE run_id > {last_id:d}")
    return anew


def _may_change(table: Relation) -> bool:
    """A run's rows in the other tables may be deleted, but never change."""
    return table.name == "runs" or "run_id" not in table.columns


def is_published(warehouse: Warehouse, target: Path) -> bool:
    """Whether `target` opens and holds what the warehouse holds."""
    tables = relations(warehouse.connection, "results")
    expected = warehouse.connection.execute(_digest(tables, "results")).fetchall()
    try:
        with Published.open(target) as results:
            return results.connection.execute(_digest(tables, "main")).fetchall() == expected
    except (InputError, duckdb.Error):
        return False


def _digest(tables: list[Relation], schema: str) -> str:
    """A query whose answer changes with the tables."""
    parts = []
    for table in tables:
        content = f"sum(hash({', '.join(map(identifier, table.columns))}))" if _may_change(table) else "0"
        parts.append(f"SELECT {literal(table.name)}, count(*), {content} FROM {schema}.{identifier(table.name)}")
    return " UNION ALL ".join(parts) + " ORDER BY 1"


def _describe(table: Relation) -> Iterator[str]:
    """The statements that comment a table and give it its `latest_` view."""
    yield from _comments("TABLE", table.name, table.comment, table)
    if "run_id" not in table.columns:
        return
    view = f"latest_{table.name}"
    run, meaning = (
        (LATEST_SWEEP, "the newest sweep")
        if table.name in SWEEP_TABLES
        else (LATEST_SIZING, "the newest successful run of the newest window, never a what-if")
    )
    columns = ", ".join(map(identifier, table.columns))
    rows = f"SELECT {columns} FROM {identifier(table.name)} WHERE run_id = ({run})"
    yield f"CREATE OR REPLACE VIEW {identifier(view)} AS {rows}"
    yield from _comments("VIEW", view, f"The rows of {table.name} for {meaning}.", table)


def _comments(kind: str, name: str, comment: str | None, table: Relation) -> Iterator[str]:
    if comment:
        yield f"COMMENT ON {kind} {identifier(name)} IS {literal(comment)}"
    for column, text in table.columns.items():
        if text:
            yield f"COMMENT ON COLUMN {identifier(name)}.{identifier(column)} IS {literal(text)}"
