"""The journal, the kept inputs, Parquet tables and the DuckDB catalogue."""
