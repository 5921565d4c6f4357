-- One row per column of every table and view in the current database.
WITH relations AS (
    SELECT database_name, schema_name, table_name, false AS is_view, comment FROM duckdb_tables()
    UNION ALL
    SELECT database_name, schema_name, view_name, true, comment FROM duckdb_views() WHERE NOT internal
)
SELECT
    schema_name,
    table_name AS name,
    relations.is_view,
    relations.comment,
    columns.column_index AS position,
    columns.column_name,
    columns.comment AS column_comment
FROM relations
JOIN duckdb_columns() AS columns USING (database_name, schema_name, table_name)
WHERE database_name = current_database()
