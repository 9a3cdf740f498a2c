"""The workspace on disk: the DuckDB warehouse and the store of cached results."""
