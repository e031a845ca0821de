"""DuckDB connections that never reach the network, and SQL text that cannot be mistaken for code."""

from pathlib import Path

import duckdb
import polars as pl

Connection = duckdb.DuckDBPyConnection


def connect(scratch: Path | None = None) -> Connection:
    """Open a database in memory, on UTC. With `scratch`, its memory is limited and it spills to that folder."""
    config: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
    }
    if scratch:
        config |= {"temp_directory": str(scratch), "memory_limit": "700MB"}
    connection = duckdb.connect(config=config)
    connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
    return connection


def frame_of(result: duckdb.DuckDBPyRelation) -> pl.DataFrame:
    frame: pl.DataFrame = result.pl()
    return frame


def literal(text: object) -> str:
    """Quote a value as an SQL string."""
    return "'" + str(text).replace("'", "''") + "'"


def literals(items: list[str] | list[Path]) -> str:
    """Quote values as an SQL list of strings."""
    return f"[{', '.join(map(literal, items))}]"


def identifier(name: str) -> str:
    """Quote the name of a table or column for SQL."""
    return '"' + name.replace('"', '""') + '"'
