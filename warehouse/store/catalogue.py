"""`warehouse.duckdb`: built aside and swapped in, so that analysts' connections never block a run."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import duckdb
import polars as pl

from solarlake.warehouse.declarations import Declaration
from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.store.catalogue_hash import HASH_MARK, catalogue_is_intact
from solarlake.warehouse.store.duck import Connection, connect, frame_of, identifier, literal, literals
from solarlake.warehouse.store.files import scratch_file, sha256_of, swap_in
from solarlake.warehouse.store.flag_bits import with_flags
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.manifest import load_manifest
from solarlake.warehouse.store.store import Store

#: Larger tables are not copied into the catalogue, but read from the store's Parquet.
MAX_COPIED_ROWS = 1_000_000
#: How long Parquet files outlive the catalogue that read them, for analysts who still have it open.
GRACE_S = 24 * 3600
_AS_TEXT = ("INTERVAL", "TIME WITH TIME ZONE", "BIT", "BIGNUM")
_DAMAGE = (duckdb.IOException, duckdb.SerializationException, duckdb.InternalException, duckdb.FatalException)


@dataclass(frozen=True)
class Entry:
    """A table of the catalogue: a copy of a stored one or, with `view`, a query on the stored tables in `reads`."""

    declaration: Declaration
    view: str | None = None
    reads: tuple[str, ...] = ()
    stored_as: str | None = None  # its name in the store, if that is not its own

    @property
    def name(self) -> str:
        return self.declaration.name

    @property
    def stored(self) -> tuple[str, ...]:
        """The stored tables that it shows."""
        return self.reads if self.view else (self.stored_as or self.name,)


def stored_tables(entries: Iterable[Entry]) -> list[str]:
    return sorted({name for entry in entries for name in entry.stored})


def build_catalogue(store: Store, entries: Sequence[Entry]) -> None:
    """Bring the catalogue up to date. Refuses tables that were made from different states of the store."""
    home, stored = store.home, stored_tables(entries)
    store.require_current(stored)
    key = key_of(store.keys(stored), str(home.root))
    if store.manifest.marks.get("catalogue") == key and catalogue_is_intact(store):
        return
    linked = [file.name for name in stored if _is_linked(store, name) for file in store.files(name)]
    with scratch_file(home.scratch) as aside:
        with connect(home.scratch) as db:
            db.execute(f"ATTACH {literal(aside)} AS warehouse (STORAGE_VERSION 'v1.0.0'); USE warehouse")
            db.execute("BEGIN; CREATE SCHEMA internal")
            for name in stored_tables(entry for entry in entries if entry.view):
                _add_table(db, store, name, f"internal.{name}", sort=False)
            for entry in entries:
                if entry.view:
                    db.execute(f"CREATE VIEW {entry.name} AS {with_flags(entry.view)}")
                else:
                    _add_table(db, store, entry.stored[0], identifier(entry.name), sort=True)
                _add_comments(db, entry.declaration, is_view=bool(entry.view) or _is_linked(store, entry.stored[0]))
            db.execute("COMMIT; USE memory; DETACH warehouse")
        # Pin before the swap and let go after it: whichever catalogue a crash leaves has its files.
        store.manifest.pinned |= dict.fromkeys(linked)
        store.manifest.marks.pop(HASH_MARK, None)
        store.commit()
        sha256 = sha256_of(aside)
        swap_in(aside, home.catalogue)
    expiry = time.time() + GRACE_S
    pinned = {file: until or expiry for file, until in store.manifest.pinned.items()}
    store.manifest.pinned = pinned | dict.fromkeys(linked)
    store.manifest.marks |= {"catalogue": key, HASH_MARK: sha256}
    store.sweep()


def _is_linked(store: Store, name: str) -> bool:
    return store.table(name).rows > MAX_COPIED_ROWS


def _add_table(db: Connection, store: Store, name: str, target: str, sort: bool) -> None:
    """Copy a stored table into the catalogue or, if it is large, make a view on its Parquet files."""
    files = store.files(name)
    if _is_linked(store, name):
        folder = f"coalesce(getvariable('solarlake_home'), {literal(store.home.root)}) || '/store/parquet/'"
        paths = ", ".join(f"{folder} || {literal(file.name)}" for file in files)
        db.execute(f"CREATE VIEW {target} AS FROM read_parquet([{paths}])")
    else:
        order = "ORDER BY ALL" if sort and len(files) > 1 else ""
        db.execute(f"CREATE TABLE {target} AS FROM read_parquet({literals(files)}) {order}")


def _add_comments(db: Connection, declaration: Declaration, is_view: bool) -> None:
    table = identifier(declaration.name)
    statements = [f"COMMENT ON {'VIEW' if is_view else 'TABLE'} {table} IS {literal(declaration.description)}"]
    statements += [
        f"COMMENT ON COLUMN {table}.{identifier(column.name)} IS {literal(column.meaning)}"
        for column in declaration.columns
        if column.meaning
    ]
    db.execute(";".join(statements))


@contextmanager
def reading(home: Home) -> Iterator[Connection]:
    """A connection that can read the catalogue and change nothing. SQL errors become messages."""
    load_manifest(home)
    if not home.catalogue.exists():
        raise SolarlakeError(f"{home.root} has no warehouse yet. Run `solarlake run` or `solarlake demo` first.")
    with connect() as db:
        try:
            db.execute(f"ATTACH {literal(home.catalogue)} AS warehouse (READ_ONLY); USE warehouse")
            db.execute(f"SET VARIABLE solarlake_home = {literal(home.root)}")
            db.execute(f"SET allowed_directories = {literals([home.parquet])}")
            db.execute("SET enable_external_access = false; SET lock_configuration = true")
            yield db
        except duckdb.Error as error:
            is_damage = isinstance(error, _DAMAGE) or "parquet" in str(error).lower()
            mend = "\nThe warehouse may be damaged. Run `solarlake verify`." if is_damage else ""
            raise SolarlakeError(f"{error}{mend}") from None


def select(home: Home, sql: str, parameters: Sequence[object] = ()) -> pl.DataFrame:
    """The result of one statement that only reads."""
    with reading(home) as db:
        kinds = [statement.type.name for statement in db.extract_statements(sql)]
        # A PIVOT is several steps to DuckDB. Whatever they are, the connection cannot write.
        if kinds not in (["SELECT"], ["EXPLAIN"], ["MULTI"]):
            raise SolarlakeError("The warehouse is read-only: give one SELECT, DESCRIBE, SHOW or SUMMARIZE.")
        result = db.sql(sql, params=list(parameters) or None)
        # Polars has no calendar interval or time with a zone, so those come as text.
        odd = {name for name, kind in zip(result.columns, result.types, strict=True) if str(kind) in _AS_TEXT}
        casts = ", ".join(f"{identifier(name)}::VARCHAR AS {identifier(name)}" for name in odd)
        return frame_of(result.select(f"* REPLACE ({casts})") if odd else result)
