"""Runs the analysts' own SELECTs, each on a connection that can read its inputs and nothing else.

One that fails costs only its own table and those that read it. Its failure is kept in the manifest, so that
every run can report it without trying again.
"""

import json
import threading
from collections.abc import Mapping, Sequence

import duckdb

from solarlake.warehouse.derive.analyst_files import AnalystFiles, AnalystTable, Broken, create_table, lock_down
from solarlake.warehouse.derive.sql_parser import SqlError, line_at
from solarlake.warehouse.store.catalogue import Entry, stored_tables
from solarlake.warehouse.store.duck import Connection, connect, identifier, literal, literals
from solarlake.warehouse.store.files import scratch_file, sha256_of, swap_in
from solarlake.warehouse.store.flag_bits import with_flags
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.manifest import Part, Table
from solarlake.warehouse.store.store import Store

#: A query that runs away must not hold up the warehouse, or fill its disk.
TIME_LIMIT_S = 300
_SPILL_LIMIT = "4GB"


def update_analyst_tables(store: Store, tables: Sequence[AnalystTable], public: Sequence[Entry]) -> list[AnalystTable]:
    """Bring up to date those whose inputs are, and return the ones that have a table. `tables` must be all of them."""
    manifest, entries = store.manifest, {entry.name: entry for entry in public}
    made, failures = [], {}
    for table in tables:
        if broken := [name for name in table.reads if name not in entries]:
            if any(each.name in broken and each.file in failures for each in tables):
                cause = f"It reads {broken[0]}, which is broken. Mend that first."
                failures[table.file] = _failure(table, "", SqlError(cause, line_at(table.sql, None)))
            continue
        stored = stored_tables(entries[name] for name in table.reads)
        earlier = manifest.marks.get(table.file)
        if store.outdated(stored):  # as in a run that stops at an earlier asset
            failures |= {table.file: earlier} if earlier else {}
            continue
        upstream = store.keys(stored)
        key = key_of(table.file, table.sql, upstream)
        if earlier and json.loads(earlier)["key"] == key:
            failures[table.file] = earlier
            continue
        try:
            if not store.is_current(table.file, key):
                part = _run(store, table, entries)
                manifest.tables[table.file] = Table(key=key, parts=[part], upstream=upstream, code=key_of())
        except SqlError as error:
            failures[table.file] = _failure(table, key, error)
        else:
            entries[table.name] = table.entry
            made.append(table)

    prefix, kept = f"{store.home.models.name}/", {table.file for table in tables} - failures.keys()
    manifest.tables = {
        name: each for name, each in manifest.tables.items() if name in kept or not name.startswith(prefix)
    }
    manifest.marks = {name: mark for name, mark in manifest.marks.items() if not name.startswith(prefix)} | failures
    return made


def broken_files(store: Store, files: AnalystFiles) -> list[Broken]:
    """Those that are wrong as written, and those that failed when they were last run as they now stand."""
    broken = list(files.broken)
    for table in files.tables:
        failure = json.loads(store.manifest.marks.get(table.file, "{}"))
        if failure.get("text") == key_of(table.sql):
            broken.append(Broken(table.file, failure["line"], failure["cause"]))
    return sorted(broken, key=lambda each: each.file)


def _failure(table: AnalystTable, key: str, error: SqlError) -> str:
    return json.dumps({"key": key, "text": key_of(table.sql), "line": error.line, "cause": str(error)})


def _run(store: Store, table: AnalystTable, entries: Mapping[str, Entry]) -> Part:
    inputs = [entries[name] for name in table.reads]
    with scratch_file(store.home.scratch) as aside, connect(store.home.scratch) as db:
        _add_inputs(db, store, inputs)
        allowed = [aside, *(file for name in stored_tables(inputs) for file in store.files(name))]
        db.execute(f"SET allowed_paths = {literals(allowed)}; SET max_temp_directory_size = '{_SPILL_LIMIT}'")
        lock_down(db)
        _create_in_time(db, table)
        # Parquet would turn a HUGEINT, which is what sum() gives, into a float.
        columns = ", ".join(
            f"{identifier(each.name)}::DECIMAL(38) AS {identifier(each.name)}"
            if each.type == "HUGEINT"
            else identifier(each.name)
            for each in table.declaration.columns
        )
        try:
            copy = f"COPY (SELECT {columns} FROM internal.result) TO {literal(aside)} (FORMAT parquet)"
            rows = db.execute(copy).fetchall()[0][0]
        except duckdb.IOException:
            raise
        except duckdb.Error:
            cause = "Its result cannot be stored. Cast its columns to plain types."
            raise SqlError(cause, line_at(table.sql, None)) from None
        target = store.home.parquet / f"{sha256_of(aside)}.parquet"
        swap_in(aside, target)
    return Part(file=target.name, rows=rows)


def _add_inputs(db: Connection, store: Store, inputs: Sequence[Entry]) -> None:
    """Make each a view, as the catalogue will have it."""
    db.execute("CREATE SCHEMA internal")
    for name in stored_tables(inputs):
        db.execute(f"CREATE VIEW internal.{identifier(name)} AS FROM read_parquet({literals(store.files(name))})")
    for entry in inputs:
        query = with_flags(entry.view) if entry.view else f"FROM internal.{identifier(entry.stored[0])}"
        db.execute(f"CREATE VIEW {identifier(entry.name)} AS {query}")


def _create_in_time(db: Connection, table: AnalystTable) -> None:
    too_late = threading.Event()

    def stop() -> None:
        too_late.set()
        db.interrupt()

    timer = threading.Timer(TIME_LIMIT_S, stop)
    timer.start()
    try:
        create_table(db, "internal.result", table.sql)
    except duckdb.InterruptException:
        if not too_late.is_set():
            raise
        cause = f"It was stopped after {TIME_LIMIT_S:g} s, which is the limit. Make it do less."
        raise SqlError(cause, line_at(table.sql, None)) from None
    finally:
        timer.cancel()
