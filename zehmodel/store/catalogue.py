"""What a database says about its own tables."""

from dataclasses import dataclass, field

import duckdb

from .quoting import literal
from .warehouse import sql_text


@dataclass
class Relation:
    name: str
    is_view: bool
    comment: str | None
    # Each column's comment, in the columns' order.
    columns: dict[str, str | None] = field(default_factory=dict)


def relations(connection: duckdb.DuckDBPyConnection, schema: str) -> list[Relation]:
    """The tables and views of a schema in the current database, by name."""
    found: dict[str, Relation] = {}
    query = f"FROM ({sql_text('queries/catalogue.sql')}) WHERE schema_name = {literal(schema)} ORDER BY name, position"
    for _, name, is_view, comment, _, column, column_comment in connection.execute(query).fetchall():
        found.setdefault(name, Relation(name, is_view, comment)).columns[column] = column_comment
    return list(found.values())
