"""Keeps derived tables up to date. Each is made again only where its inputs changed.

A table's scope says what it may look at:

- `per_station`: one station's rows depend on that station's inputs alone, so only changed stations are derived.
- `across_stations`: it sees every station, and is made whole whenever any input changes.

What counts is the inputs' rows: one that was made again, and came out as before, causes no further work.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from types import SimpleNamespace
from typing import Literal, cast

import polars as pl

from solarlake.warehouse.declarations import Declaration, declare
from solarlake.warehouse.settings import Settings
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.manifest import Part
from solarlake.warehouse.store.parts import write_part
from solarlake.warehouse.store.store import Store
from solarlake.warehouse.workers import grouped, run_each

Scope = Literal["per_station", "across_stations"]
#: For each station, the others whose data its rows also depend on.
Related = Callable[[Store], Mapping[str, list[str]]]

#: Stations are derived in groups of about this many input rows, which bounds the memory.
GROUP_ROWS = 300_000


@dataclass(frozen=True)
class Inputs:
    """What a table is built from: the stored tables, cut to `stations` unless that is None."""

    store: Store
    stations: list[str] | None
    related: Mapping[str, list[str]] = field(default_factory=dict)
    #: The columns that the table being built has declared.
    schema: dict[str, pl.DataType] = field(default_factory=dict)
    #: The settings that it has declared.
    setting_names: tuple[str, ...] = ()

    @property
    def settings(self) -> Settings:
        """To use one that was not declared is an AttributeError."""
        declared = {name: getattr(self.store.settings, name) for name in self.setting_names}
        return cast(Settings, SimpleNamespace(**declared))

    def scan(self, name: str) -> pl.LazyFrame:
        return self.store.scan(name, self.stations)

    def read(self, name: str) -> pl.DataFrame:
        return self.scan(name).collect()


Builder = Callable[[Inputs], pl.DataFrame]


@dataclass(frozen=True)
class DerivedTable:
    declaration: Declaration
    scope: Scope
    reads: tuple[str, ...]
    build: Builder
    language: Literal["duckdb", "python"]
    settings: tuple[str, ...] = ()  # the settings that it depends on
    related: Related | None = None

    def __post_init__(self) -> None:
        if not self.declaration.key:
            raise ValueError(f"Table {self.name} declares no key. Mark the columns that tell its rows apart.")

    @property
    def name(self) -> str:
        return self.declaration.name


def python_table(
    name: str, *, scope: Scope, reads: Sequence[str], settings: Sequence[str] = (), related: Related | None = None
) -> Callable[[Builder], DerivedTable]:
    """Make a function a derived table. Its docstring is the table's declaration.

    `reads` and `settings` must name all that it uses: it is given nothing else.
    """
    return lambda build: DerivedTable(
        declare(name, build.__doc__ or ""), scope, tuple(reads), build, "python", tuple(settings), related
    )


def derive(store: Store, table: DerivedTable) -> None:
    """Bring one table up to date with the tables that it reads."""
    upstream, inputs = store.keys(table.reads), [store.table(name) for name in table.reads]
    settings = [getattr(store.settings, name) for name in table.settings]
    if table.scope == "across_stations":
        key = key_of(table.name, [each.content() for each in inputs], settings)
        if not store.keep(table.name, key, upstream):
            store.put(table.name, key, _build(table, store, None, {}), upstream)
        return

    shared = key_of(table.name, settings, [each.content() for each in inputs if each.owner_column is None])
    contents = {name: each.contents() for name, each in zip(table.reads, inputs, strict=True) if each.owner_column}
    stations = sorted(set().union(*contents.values()))
    # A station that is only listed in `stations` gets no rows, unless one that is related to it has data.
    with_data = set().union(*(each for name, each in contents.items() if name != "stations" or len(contents) == 1))
    own = {station: [each.get(station) for each in contents.values()] for station in stations}
    related = table.related(store) if table.related and with_data else {}
    keys = {
        station: key_of(shared, own[station], [own[other] for other in related.get(station, [])])
        for station in stations
        if station in with_data or not with_data.isdisjoint(related.get(station, ()))
    }

    def build_parts(stale: list[str]) -> Iterable[Part | pl.DataFrame]:
        if not stale:
            return [pl.DataFrame(schema=table.declaration.schema)]
        input_rows = dict.fromkeys(stale, 0.0)
        for part in (part for each in inputs for part in each.parts):
            for station in input_rows.keys() & part.owners:
                input_rows[station] += part.rows / len(part.owners)
        groups = grouped(input_rows, GROUP_ROWS)
        return run_each(store, partial(_build_part, table, related), groups, f"Deriving {table.name.lstrip('_')}")

    store.update(table.name, keys, build_parts, upstream=upstream)


def _build_part(table: DerivedTable, related: Mapping[str, list[str]], store: Store, stations: list[str]) -> Part:
    return write_part(store.home, _build(table, store, stations, related), "station_id")


def _build(
    table: DerivedTable, store: Store, stations: list[str] | None, related: Mapping[str, list[str]]
) -> pl.DataFrame:
    """The table's rows for these stations, with its declared types."""
    schema = table.declaration.schema
    data = [name for name in table.reads if name != "stations"]
    if data and not any(store.table(name).rows for name in data):
        return pl.DataFrame(schema=schema)  # most homes have nothing for most tables
    rows = table.build(Inputs(store.view(table.reads), stations, related, schema, table.settings))
    if rows.columns != list(schema):
        raise TypeError(f"Table {table.name} declares the columns {list(schema)}, but was built with {rows.columns}.")
    return rows if rows.schema == schema else rows.cast(pl.Schema(schema))
