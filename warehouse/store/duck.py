"""DuckDB connections that never reach the network, and SQL text that cannot be mistaken for code."""

from pathlib import Path

import duckdb
import polars as pl

Connection = duckdb.DuckDBPyConnection


def connect(scratch: Path | None = None) -> Connection:
    """A database in memory, on UTC. With `scratch`, it spills there rather than use much memory."""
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
    return "'" + str(text).replace("'", "''") + "'"


def literals(items: list[str] | list[Path]) -> str:
    return f"[{', '.join(map(literal, items))}]"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
