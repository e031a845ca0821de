"""The tables that are written in SQL, one to a file in `sql/`. A file's folder is its scope, so there is no default.

`per_station/` and `across_stations/` are stored. Those in `views/` are views in the catalogue, and store nothing.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import get_args

import polars as pl

from solarlake.warehouse.declarations import SQL_FOLDER, declare
from solarlake.warehouse.derive.engine import DerivedTable, Inputs, Scope
from solarlake.warehouse.derive.sql_parser import opening_comment, parse_select
from solarlake.warehouse.providers import GROUND, PROVIDERS
from solarlake.warehouse.store.catalogue import Entry
from solarlake.warehouse.store.duck import Connection, connect, frame_of, literal, literals
from solarlake.warehouse.store.flag_bits import with_flags
from solarlake.warehouse.store.home import Home


def load_sql_tables(folder: Path = SQL_FOLDER) -> tuple[list[DerivedTable], list[Entry]]:
    """The stored tables and the views. Raises ValueError for a file that is in the wrong folder."""
    tables, views = [], []
    with connect() as db:
        for path in sorted(set(folder.rglob("*.sql")) - {folder / "macros.sql"}):
            sql, scope = path.read_text(encoding="utf-8"), path.parent.name
            if scope not in ("views", *get_args(Scope)):
                raise ValueError(f"{path} has no scope. Move it into views/, per_station/ or across_stations/.")
            declaration, select = declare(path.stem, opening_comment(sql)), parse_select(db, sql)
            if scope == "views":
                views.append(Entry(declaration, view=sql, reads=select.reads))
                continue
            if scope == "per_station" and any("station_id" not in columns for columns in select.partitions):
                raise ValueError(
                    f"{path} has a window that spans stations, but would be run on a few of them at a time. "
                    "Partition it by station_id, or move the file into across_stations/."
                )
            build = partial(_run, sql, select.reads)
            own_scope: Scope = "per_station" if scope == "per_station" else "across_stations"
            tables.append(DerivedTable(declaration, own_scope, select.reads, build, "duckdb"))
    return tables, views


@cache
def _macros() -> str:
    """`macros.sql`, after the two that come from the providers' records."""
    ranks = " ".join(f"WHEN {literal(name)} THEN {each.reference_rank}" for name, each in PROVIDERS.items())
    return f"""
        CREATE MACRO is_ground(source) AS source IN ({", ".join(map(literal, GROUND))});
        CREATE MACRO reference_rank(source) AS CASE source {ranks} END;
        {(SQL_FOLDER / "macros.sql").read_text(encoding="utf-8")}
    """


#: Within `reusing_connections`, those that wait for another query, by their home's scratch folder.
_idle: dict[Path, list[Connection]] = {}


@contextmanager
def reusing_connections(home: Home) -> Iterator[None]:
    """Keep DuckDB open from one table to the next: to open it costs more than most small queries."""
    _idle[home.scratch] = []
    try:
        yield
    finally:
        for db in _idle.pop(home.scratch):
            db.close()


@contextmanager
def _connection(scratch: Path) -> Iterator[Connection]:
    idle = _idle.get(scratch)
    try:
        db = (idle or []).pop()
    except IndexError:
        db = connect(scratch)
        db.execute(f"SET enable_external_file_cache = false; {_macros()}")
    try:
        yield db
    finally:
        if idle is None:
            db.close()
        else:
            idle.append(db)


def _run(sql: str, reads: Sequence[str], inputs: Inputs) -> pl.DataFrame:
    store, stations = inputs.store, inputs.stations
    with _connection(store.home.scratch) as db:
        for name in reads:
            only = ""
            if stations is not None and store.table(name).owner_column:
                only = f"WHERE station_id IN {literals(stations)}" if stations else "WHERE false"
            files = literals(store.files(name, stations))
            db.execute(f"CREATE OR REPLACE VIEW {name} AS FROM read_parquet({files}) {only}")
        return frame_of(db.sql(with_flags(sql)))
