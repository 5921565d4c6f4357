"""Migrations, queries, published views and example queries."""
