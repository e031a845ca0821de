"""The derived tables that are written in Python. Those written in SQL are in `sql/`."""
