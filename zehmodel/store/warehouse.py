"""Opening warehouse.duckdb, and bringing its tables up to date."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import duckdb

from zehmodel.errors import ZehError

from .frames import Scannable, as_frame

if TYPE_CHECKING:
    import polars as pl

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "python_enable_replacements": False,
    "memory_limit": "768MB",  # beyond it DuckDB spills to disk
}
_opened_before: set[Path] = set()


def connect(database: Path | str = ":memory:", read_only: bool = False) -> duckdb.DuckDBPyConnection:
    """A quiet connection that speaks UTC and downloads nothing."""
    target = database.absolute() if isinstance(database, Path) else database
    connection = duckdb.connect(target, read_only=read_only, config=_CONFIG)
    connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
    return connection


@cache
def sql_text(name: str) -> str:
    """A packaged SQL file, such as `queries/x.sql`."""
    return files("zehmodel.sql").joinpath(name).read_text(encoding="utf-8")


def _migrations() -> dict[int, str]:
    names = sorted(entry.name for entry in files("zehmodel.sql").joinpath("migrations").iterdir())
    return {int(name[:3]): name for name in names if name.endswith(".sql")}


class Warehouse:
    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection

    @classmethod
    @contextmanager
    def open(cls, path: Path) -> Iterator[Self]:
        """Creates or migrates the file. One from a newer version is refused untouched."""
        try:
            if not path.exists():
                _create(path)
            if path not in _opened_before:
                # Read-only, because opening a file to write may already change it.
                with connect(path, read_only=True) as connection:
                    _applied_migrations(connection, path)
            connection = connect(path)
        except (duckdb.IOException, duckdb.SerializationException) as error:
            if "lock" in str(error).lower().split():
                raise OSError(f"{path} is open in another program. Close it there. ({error})") from None
            raise ZehError(
                f"{path} cannot be opened: {error}. Check the disk and the file's permissions, or restore a backup."
            ) from None
        with connection:
            warehouse, applied = cls(connection), _applied_migrations(connection, path)
            _opened_before.add(path)
            for number, name in _migrations().items():
                if number not in applied:
                    warehouse._migrate(number, name)
            yield warehouse

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.connection.begin()
        try:
            yield
        except BaseException:
            # After a failed write DuckDB has rolled back already, and the first error is the one to show.
            with suppress(duckdb.Error):
                self.connection.rollback()
            raise
        self.connection.commit()

    def frame(self, sql: str, parameters: dict[str, Any] | None = None, **frames: "pl.DataFrame") -> "pl.DataFrame":
        """The answer to a query, which sees each of `frames` as a table."""
        with self._seeing(frames):
            return as_frame(self.connection.sql(sql, params=parameters))

    def change(self, sql: str, parameters: dict[str, Any] | None = None, **frames: "pl.DataFrame") -> None:
        """Runs a statement, which sees each of `frames` as a table."""
        with self._seeing(frames):
            self.connection.execute(sql, parameters)

    @contextmanager
    def _seeing(self, frames: dict[str, "pl.DataFrame"]) -> Iterator[None]:
        views = {name: Scannable(frame) for name, frame in frames.items()}
        for name, view in views.items():
            self.connection.register(name, view)
        # Not in a `finally`: after an error the transaction refuses everything but the rollback, which drops them.
        yield
        for name, view in views.items():
            self.connection.unregister(name)
            view.release()

    def _migrate(self, number: int, name: str) -> None:
        with self.transaction():
            self.connection.execute("CREATE TABLE IF NOT EXISTS migrations (number INTEGER NOT NULL, name VARCHAR)")
            self.connection.execute(sql_text(f"migrations/{name}"))
            self.connection.execute("INSERT INTO migrations VALUES (?, ?)", [number, name])


def _create(path: Path) -> None:
    """Under another name first: a file cut off before its headers are written could never be opened."""
    draft = path.with_name(f".{path.name}.new")
    for leftover in (draft, path.with_name(f"{path.name}.wal")):
        leftover.unlink(missing_ok=True)
    connect(draft).close()
    draft.replace(path)


def _applied_migrations(connection: duckdb.DuckDBPyConnection, path: Path) -> set[int]:
    try:
        applied = {number for (number,) in connection.execute("SELECT number FROM migrations").fetchall()}
    except duckdb.CatalogException:
        return set()
    if applied - _migrations().keys():
        raise ZehError(
            f"{path} was written by a newer version of zehmodel and has been left untouched. "
            "Upgrade zehmodel, or restore a backup made with this version."
        )
    return applied
