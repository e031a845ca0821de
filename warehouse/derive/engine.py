"""Derived tables. Each is a `.sql` file or a function, and is made again only where its inputs changed.

A model opens with what a row is, then `column: meaning` lines for the columns that `sql/columns.toml`
does not describe. A name that begins with `_` is not public. A SQL model may also say:

- `scope: all`: it looks across stations. Otherwise it is run only for the stations that changed.
- `scope: view`: it is a view in the catalogue, and stores nothing.
"""

import inspect
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Literal

import polars as pl
from solarlake.warehouse.settings import Settings
from solarlake.warehouse.store.catalogue import Entry
from solarlake.warehouse.store.duck import connect, frame_of, literals
from solarlake.warehouse.store.flag_bits import with_flags
from solarlake.warehouse.store.keys import SQL_FOLDER, key_of
from solarlake.warehouse.store.manifest import Part
from solarlake.warehouse.store.parts import write_part
from solarlake.warehouse.store.store import Store
from solarlake.warehouse.workers import grouped, run_each

Scope = Literal["station", "all", "view"]
#: For each station, the others whose data its rows also depend on.
Related = Callable[[Store], Mapping[str, list[str]]]

#: Stations are derived in groups of about this many input rows, which bounds the memory.
GROUP_ROWS = 500_000


@dataclass(frozen=True)
class Inputs:
    """What a model may read: tables, cut to `stations` unless that is None."""

    store: Store
    stations: list[str] | None
    related: Mapping[str, list[str]] = field(default_factory=dict)

    @property
    def settings(self) -> Settings:
        return self.store.settings

    def scan(self, name: str) -> pl.LazyFrame:
        return self.store.scan(name, self.stations)

    def read(self, name: str) -> pl.DataFrame:
        return self.scan(name).collect()


@dataclass(frozen=True)
class Model:
    name: str
    header: str
    reads: tuple[str, ...]
    scope: Scope
    build: Callable[[Inputs], pl.DataFrame]
    sql: str | None = None
    settings: tuple[str, ...] = ()  # the settings that it depends on
    related: Related | None = None

    @property
    def entry(self) -> Entry:
        view = re.sub(r"\b(FROM|JOIN) _", r"\1 internal._", self.sql or "") if self.scope == "view" else None
        return describe(self.name, self.header, view, self.reads)


def describe(name: str, header: str, view: str | None = None, reads: Sequence[str] = ()) -> Entry:
    """A catalogue entry from a model's opening text."""
    description, *fields = re.split(r"(?m)^([a-z0-9_]+): ", inspect.cleandoc(header))
    own = {column: " ".join(text.split()) for column, text in zip(fields[::2], fields[1::2], strict=True)}
    return Entry(name, " ".join(description.split()), _glossary() | own, view, reads)


@cache
def _glossary() -> dict[str, str]:
    return tomllib.loads((SQL_FOLDER / "columns.toml").read_text(encoding="utf-8"))


def model(
    name: str,
    reads: Sequence[str],
    scope: Scope = "station",
    settings: Sequence[str] = (),
    related: Related | None = None,
) -> Callable[[Callable[[Inputs], pl.DataFrame]], Model]:
    """Make a function a model. Its docstring is the model's opening text."""
    return lambda build: Model(
        name, build.__doc__ or "", tuple(reads), scope, build, settings=tuple(settings), related=related
    )


def sql_models() -> list[Model]:
    models = []
    for path in sorted(SQL_FOLDER.glob("*.sql")):
        opening, _, sql = path.read_text(encoding="utf-8").partition("\n\n")
        header = re.sub(r"(?m)^-- ?", "", opening)
        scope: Scope = "view" if "scope: view" in header else "all" if "scope: all" in header else "station"
        code = re.sub(r"--.*", "", sql)
        named = set(re.findall(r"(?<!DISTINCT )\b(?:FROM|JOIN|UNPIVOT) ([a-z_]+)\b(?![.(])", code))
        reads = tuple(sorted(named - set(re.findall(r"\b([a-z_]+) AS \(", code))))
        models.append(Model(path.stem, header, reads, scope, partial(_run_sql, sql, reads), sql))
    return models


def _run_sql(sql: str, reads: Sequence[str], inputs: Inputs) -> pl.DataFrame:
    store, stations = inputs.store, inputs.stations
    with connect(store.home.scratch) as db:
        db.execute((SQL_FOLDER / "macros" / "shared.sql").read_text(encoding="utf-8"))
        for name in reads:
            only = ""
            if stations is not None:
                only = f"WHERE station_id IN {literals(stations)}" if stations else "WHERE false"
            db.execute(f"CREATE VIEW {name} AS FROM read_parquet({literals(store.files(name, stations))}) {only}")
        return frame_of(db.sql(with_flags(sql)))


def derive(store: Store, model: Model) -> None:
    """Bring one table up to date with the tables that it reads."""
    upstream = store.keys(model.reads)
    settings = [getattr(store.settings, name) for name in model.settings]
    if model.scope == "all":
        key = key_of(model.name, upstream, settings)
        if not store.is_current(model.name, key):
            store.put(model.name, key, model.build(Inputs(store, None)), upstream)
        return

    tables = [store.table(name) for name in model.reads]
    shared = key_of(model.name, settings, [table.key for table in tables if table.owner_column is None])
    stations = sorted({station for table in tables for station in table.owner_keys})
    own = {station: [table.owner_keys.get(station) for table in tables] for station in stations}
    related = model.related(store) if model.related else {}
    keys = {each: key_of(shared, own[each], [own[other] for other in related.get(each, [])]) for each in stations}

    def build(stale: list[str]) -> Iterator[Part]:
        sizes = dict.fromkeys(stale, 0.0)
        for part in (part for table in tables for part in table.parts):
            for station in sizes.keys() & part.owners:
                sizes[station] += part.rows / len(part.owners)
        groups = grouped(sizes, GROUP_ROWS)
        return run_each(store, partial(_build_part, model.build, related), groups, f"Deriving {model.name.lstrip('_')}")

    store.update(model.name, keys, build, upstream=upstream)


def _build_part(
    build: Callable[[Inputs], pl.DataFrame], related: Mapping[str, list[str]], store: Store, stations: list[str]
) -> Part:
    return write_part(store.home, build(Inputs(store, stations, related)), "station_id")
