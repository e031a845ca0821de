"""Reads each kept file once, into tables that know nothing yet of stations' positions.

A file's reading has a key made of its content, its names and the layouts that match them. It is read
again only when that key changes. Readers run in another process, so that one that dies costs only its file.
"""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

import polars as pl

from solarlake.warehouse import isolation
from solarlake.warehouse.ingest.lost_inputs import NOTHING_LEFT, still_stored, stored_rows
from solarlake.warehouse.ingest.raw_tables import RAW, SCHEMAS, RawRows, read_some
from solarlake.warehouse.settings import Layout
from solarlake.warehouse.store.journal import Held, Holdings
from solarlake.warehouse.store.kept_inputs import short, unsound
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.manifest import Part
from solarlake.warehouse.store.store import Store
from solarlake.warehouse.workers import grouped, run_each

_TASK_BYTES = 20_000_000
_BYTES_AT_ONCE = 500_000_000  # a file's values take about as much memory as its text takes disk
_PROCESSES = min(os.cpu_count() or 1, 4)  # more at once would mostly take memory
_MANY_FILES = 400
_MOST_DEATHS = 10  # each has its archive read again, so after these the archive is rejected whole


def scan_raw(store: Store, series: pl.DataFrame) -> pl.LazyFrame:
    """The values of some series, given by their `file` and `series`."""
    parts = store.files("_raw", series["file"].unique().to_list())
    raw = pl.scan_parquet(parts, glob=False, schema=RAW, missing_columns="insert")
    return raw.filter(pl.col("series").is_in(series["series"].unique().implode()))


def start_reader_early(store: Store) -> None:
    """If there seem to be files to read here, start the processes for it, while the caller imports Dagster."""
    raw = store.manifest.tables.get("_raw")
    read = raw.owner_keys if raw and raw.code == key_of() else {}
    held = Holdings(store.manifest.journal).held
    unread = [store.home.kept(sha256) for sha256 in held if short(sha256) not in read]
    if unread and not store.settings.dask_scheduler:
        sizes = [path.stat().st_size for path in unread[: _MANY_FILES + 1] if path.exists()]
        count = _PROCESSES if _fills_every_core(sizes) else min(_PROCESSES, len(sizes), 1 + sum(sizes) // _TASK_BYTES)
        isolation.start_early(count, one_thread=_fills_every_core(sizes))


def _fills_every_core(sizes: Collection[int]) -> bool:
    """Whether files of these sizes in bytes give each process plenty to do. Polars' own threads then only slow it."""
    return len(sizes) > _MANY_FILES or (len(sizes) >= _PROCESSES and sum(sizes) > _PROCESSES * _TASK_BYTES)


def read_files(store: Store) -> None:
    """Bring `_raw`, the tables in `SCHEMAS` and `_files` up to date with the journal.

    Kept copies are checked before any table changes. A file whose copy is lost keeps the rows that it has.
    """
    held = {short(sha256): each for sha256, each in Holdings(store.manifest.journal).held.items()}
    layouts = store.settings.layout
    keys = {file: key_of(each.sha256, each.paths, _relevant(layouts, each, store)) for file, each in held.items()}
    to_read = {held[file].sha256 for file in store.stale_owners("_raw", keys) if not held[file].refusal}
    lost = {short(sha256) for sha256 in unsound(store.home, to_read, to_read)}
    keys |= {file: key_of(keys[file], "lost") for file in lost}  # so it is read as soon as it is back
    carried = still_stored(store, lost.intersection(store.stale_owners("_raw", keys)), ["_raw", *SCHEMAS])
    held |= {file: replace(held[file], refusal=NOTHING_LEFT) for file in lost - carried}
    results: list[RawRows] = []

    def values(stale: list[str]) -> Iterator[Part | pl.DataFrame]:
        results.extend(_read_all(store, {file: held[file] for file in stale if file not in carried}))
        yield from (part for result in results for part in result.parts)
        yield from stored_rows(store, "_raw", carried, RAW)
        yield pl.DataFrame(schema=RAW)

    store.update("_raw", keys, values, owner_column="file")
    for name, schema in SCHEMAS.items():
        frames = [pl.DataFrame(schema=schema), *(result.tables[name] for result in results)]
        frames += stored_rows(store, name, carried, schema)
        store.update(name, keys, lambda _, frames=frames: [pl.concat(frames)], owner_column="file")  # type: ignore[misc]

    files = [(file, each.sha256, each.order) for file, each in held.items()]
    frame = pl.DataFrame(files, schema={"file": pl.String, "sha256": pl.String, "order": pl.Int64}, orient="row")
    store.put("_files", key_of(files, store.table("_raw").key), frame)


def _relevant(layouts: Sequence[Layout], held: Held, store: Store) -> list[Layout]:
    """The layouts that could apply. An archive's members may match any."""
    if not layouts or held.refusal:
        return []
    if any(PurePosixPath(path).suffix.lower() not in (".csv", ".txt", ".dat", ".json") for path in held.paths):
        with suppress(OSError), store.home.kept(held.sha256).open("rb") as stream:
            if stream.read(2) == b"PK":
                return list(layouts)
    return [layout for layout in layouts if any(layout.matches(path) for path in held.paths)]


def _read_all(store: Store, files: Mapping[str, Held]) -> Iterator[RawRows]:
    """Read the files side by side. Then read, one at a time, those that a reader died on.

    A file is blamed only for a death that it causes alone: the first may be due to its neighbours' use of memory.
    """
    sizes = {file: 0 if held.refusal else store.home.kept(held.sha256).stat().st_size for file, held in files.items()}
    tasks = [[files[file] for file in group] for group in grouped(sizes, _TASK_BYTES) if group]
    at_once = min(max(_BYTES_AT_ONCE // max([1, *sizes.values()]), 1), _PROCESSES)
    suspects: list[Held] = []
    work = partial(_read_together, _fills_every_core(sizes.values()))
    for results, died_on in run_each(store, work, tasks, "Reading files", at_once=at_once):
        yield from results
        suspects += died_on
    if suspects:
        yield from run_each(store, _read_alone, suspects, "Reading files one by one", at_once=1)
    if sum(sizes.values()) > _TASK_BYTES:
        isolation.stop_idle()  # after small work, the process is kept for this one's next run


def _read_together(one_thread: bool, store: Store, files: Sequence[Held]) -> tuple[list[RawRows], list[Held]]:
    """The rows of the files that can be read, and the files that a reader died on."""
    results, suspects, waiting = [], [], [files]
    while waiting:
        if some := waiting.pop():
            try:
                results.append(isolation.call(read_some, store, some, {}, one_thread=one_thread))
            except isolation.Died as death:
                index = [held.sha256 for held in some].index(death.position[0])
                suspects.append(some[index])
                waiting += [some[index + 1 :], some[:index]]
    return results, suspects


def _read_alone(store: Store, held: Held) -> RawRows:
    """Read one file in a fresh process, rejecting each member that the reader dies on, or else the whole file."""
    isolation.stop_idle()
    refusals: dict[str, str] = {}
    while True:
        try:
            return isolation.call(read_some, store, [held], refusals)
        except isolation.Died as death:
            _, inner = death.position
            if not inner or inner in refusals or len(refusals) >= _MOST_DEATHS:
                return read_some(store, [replace(held, refusal=death.refusal)], {})
            refusals[inner] = death.refusal
