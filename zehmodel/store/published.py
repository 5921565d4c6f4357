"""Read-only access to results.duckdb."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from ..errors import InputError
from .quoting import identifier, literal
from .warehouse import connect

if TYPE_CHECKING:
    import polars as pl


class Published:
    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection

    @classmethod
    @contextmanager
    def open(cls, path: Path) -> Iterator["Published"]:
        if not path.is_file():
            raise InputError(f"{path} does not exist yet. Make it with: zeh run {path.parent}")
        # Attaching reads the file that is there now; connect() would return one that this process still holds open.
        with connect(":memory:") as connection:
            try:
                connection.execute(f"ATTACH {literal(str(path.resolve()))} AS published (READ_ONLY); USE published")
            except duckdb.Error as error:
                raise InputError(
                    f"{path} cannot be read: {error}\nIf a program has it open for writing, close that. "
                    f"Otherwise make it again with: zeh rebuild {path.parent}"
                ) from None
            connection.execute("SET enable_external_access = false")
            yield cls(connection)

    def query(self, sql: str, params: Sequence[Any] | Mapping[str, Any] | None = None) -> "pl.DataFrame":
        return self.connection.execute(sql, params).pl()

    def table(self, name: str, run_id: int) -> "pl.DataFrame":
        """One run's rows, in the order in which they were stored."""
        return self.query(f"SELECT * FROM {identifier(name)} WHERE run_id = {run_id:d}")

    def latest_run_id(self) -> int | None:
        """The newest successful sizing run of the newest window."""
        row = self.connection.execute("SELECT run_id FROM latest_runs").fetchone()
        return None if row is None else int(row[0])

    def table_names(self) -> list[str]:
        """Tables and views, by name."""
        return [name for (name,) in self.connection.execute("SHOW TABLES").fetchall()]
