"""Tables as immutable Parquet parts, changed by one writer at a time."""

import shutil
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import polars as pl
from filelock import FileLock, Timeout

from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.settings import Settings, load_settings
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.manifest import Manifest, Part, Table, load_manifest, refuse_newer_format, save_manifest
from solarlake.warehouse.store.parts import write_part, write_rest_of_part

_COMMIT_EVERY_S = 10


class Busy(SolarlakeError):
    """Another process is writing to the home."""


class Store:
    """One state of a home. Changes reach the disk's manifest only at `commit`."""

    def __init__(self, home: Home) -> None:
        self.home, self.manifest = home, load_manifest(home)
        self._saved = self._state() if self.manifest.is_saved else None
        self._committed_at = time.monotonic()

    def __reduce__(self) -> tuple[object, ...]:
        """A worker gets the home and the settings, and loads the committed manifest if it needs it."""
        return _lazy_store, (self.home, self.settings)

    @cached_property
    def manifest(self) -> Manifest:
        return load_manifest(self.home)

    @cached_property
    def settings(self) -> Settings:
        return load_settings(self.home.settings)

    def commit(self) -> None:
        if (state := self._state()) != self._saved:
            save_manifest(self.home, self.manifest)
            self._saved = state
        self._committed_at = time.monotonic()

    def commit_now_and_then(self) -> None:
        """Commit if the last time was a while ago. A crash then costs no more than that while's work."""
        if time.monotonic() - self._committed_at > _COMMIT_EVERY_S:
            self.commit()

    def _state(self) -> object:
        manifest = self.manifest
        tables = {name: (table.key, table.upstream) for name, table in manifest.tables.items()}
        return len(manifest.journal), tables, dict(manifest.marks), dict(manifest.pinned)

    def table(self, name: str) -> Table:
        if name not in self.manifest.tables:
            raise SolarlakeError(f"Table {name} has not been made yet. Run `solarlake run`, or the whole job.")
        return self.manifest.tables[name]

    def keys(self, names: Iterable[str]) -> dict[str, str]:
        return {name: self.table(name).key for name in names}

    def is_current(self, name: str, key: str) -> bool:
        return name in self.manifest.tables and self.manifest.tables[name].key == key

    def keep(self, name: str, key: str, upstream: Mapping[str, str]) -> bool:
        """If the table has this key, record that it is as good as made from `upstream`, and return True."""
        if is_current := self.is_current(name, key):
            self.manifest.tables[name] = self.table(name).model_copy(update={"upstream": dict(upstream)})
        return is_current

    def view(self, names: Iterable[str]) -> "Store":
        """A store to read from that has only these tables, as they now are."""
        view = _lazy_store(self.home, self.settings)
        view.manifest = Manifest.model_construct(tables={name: self.table(name) for name in names})
        return view

    def outdated(self, names: Iterable[str]) -> str | None:
        """A table among these, or however far upstream, that is missing or was made from an older state of another."""
        waiting, seen = list(names), set()
        while waiting:
            if (name := waiting.pop()) not in seen:
                seen.add(name)
                table = self.manifest.tables.get(name)
                if table is None or not all(self.is_current(*made_from) for made_from in table.upstream.items()):
                    return name
                waiting += table.upstream
        return None

    def require_current(self, names: Iterable[str]) -> None:
        if name := self.outdated(names):
            raise SolarlakeError(
                f"Table {name} is older than what it is made from. Run `solarlake run`, or the whole job."
            )

    def files(self, name: str, owners: Collection[str] | None = None) -> list[Path]:
        """The files that hold these owners' rows. If none does, any one of the table's, to give its columns."""
        table = self.table(name)
        wanted = None if owners is None or table.owner_column is None else set(owners)
        parts = [part for part in table.parts if wanted is None or not wanted.isdisjoint(part.owners)]
        return [self.home.parquet / part.file for part in parts or table.parts[:1]]

    def scan(self, name: str, owners: Collection[str] | None = None) -> pl.LazyFrame:
        frame = pl.scan_parquet(self.files(name, owners), glob=False)
        column = self.table(name).owner_column
        if owners is None or column is None:
            return frame
        return frame.filter(pl.col(column).is_in(pl.Series(list(owners), dtype=pl.String).implode()))

    def read(self, name: str, owners: Collection[str] | None = None) -> pl.DataFrame:
        return self.scan(name, owners).collect()

    def put(self, name: str, key: str, frame: pl.DataFrame, upstream: Mapping[str, str] = {}) -> None:
        """Replace a whole table."""
        parts = [write_part(self.home, frame, None)]
        self.manifest.tables[name] = Table(key=key, parts=parts, upstream=dict(upstream), code=key_of())

    def put_by_station(self, name: str, frame: pl.DataFrame, upstream: Mapping[str, str]) -> None:
        """Replace a small table, keying each station by its own rows, so that unchanged ones cause no work."""
        keys = {str(station): key_of(rows) for station, rows in frame.rows_by_key("station_id").items()}
        wanted = pl.col("station_id").is_in
        self.update(name, keys, lambda stale: [frame.filter(wanted(stale))], upstream=upstream)

    def stale_owners(self, name: str, keys: Mapping[str, str]) -> list[str]:
        known = self.manifest.tables[name].owner_keys if name in self.manifest.tables else {}
        return [owner for owner, key in keys.items() if known.get(owner) != key]

    def update(
        self,
        name: str,
        keys: Mapping[str, str],
        build: Callable[[list[str]], Iterable[pl.DataFrame | Part]],
        owner_column: str = "station_id",
        upstream: Mapping[str, str] = {},
    ) -> None:
        """Make a table hold the rows of exactly the owners in `keys`, building only those that changed.

        Given no owners, `build` must still yield one empty frame, which gives the table its columns.
        """
        key = key_of(sorted(keys.items()))
        if self.keep(name, key, upstream):
            return
        old, stale = self.manifest.tables.get(name), self.stale_owners(name, keys)
        fresh = keys.keys() - set(stale)
        old_parts = old.parts if old else []
        has_rows = any(not fresh.isdisjoint(part.owners) for part in old_parts)
        made = [
            each if isinstance(each, Part) else write_part(self.home, each, owner_column)
            for each in (build(stale) if stale or not has_rows else ())
        ]
        # Rows that came out as before stay where they are, which spares writing the rest of their part again.
        same = _unchanged(old_parts, made) if old and old.code == key_of() else set()
        parts = [
            *self._cut_to(old_parts, fresh | same, owner_column),
            *(self._cut_to(made, keys.keys() - same, owner_column) if same else made),
        ]
        self.manifest.tables[name] = Table(
            key=key,
            parts=[part for part in parts if part.rows] or parts[:1],
            owner_column=owner_column,
            owner_keys=dict(keys),
            upstream=dict(upstream),
            code=key_of(),
        )

    def _cut_to(self, parts: Iterable[Part], owners: Set[str], owner_column: str) -> Iterator[Part]:
        for part in parts:
            if staying := [owner for owner in part.owners if owner in owners]:
                is_whole = len(staying) == len(part.owners)
                yield part if is_whole else write_rest_of_part(self.home, part, owner_column, staying)

    def outdate_everything(self) -> None:
        """Have the next run make every table again, as after an upgrade. Until then, each can still be read."""
        for name, table in self.manifest.tables.items():
            owner_keys, upstream = dict.fromkeys(table.owner_keys, ""), dict.fromkeys(table.upstream, "")
            update = {"key": "outdated", "owner_keys": owner_keys, "upstream": upstream, "code": None}
            self.manifest.tables[name] = table.model_copy(update=update)
        self.manifest.marks = {}

    def drop_tables_of_other_releases(self) -> None:
        """Call this once every table is up to date: any that other code made is one that this release does not have."""
        self.manifest.tables = {name: table for name, table in self.manifest.tables.items() if table.code == key_of()}

    def sweep(self) -> None:
        """Delete Parquet files that neither the manifest nor a recent catalogue names."""
        now = time.time()
        pinned = {file: until for file, until in self.manifest.pinned.items() if until is None or until > now}
        self.manifest.pinned = pinned
        self.commit()
        needed = {part.file for table in self.manifest.tables.values() for part in table.parts} | pinned.keys()
        for path in self.home.parquet.glob("*.parquet"):
            if path.name not in needed:
                path.unlink()


def _unchanged(old: Sequence[Part], new: Sequence[Part]) -> set[str]:
    """The owners that have one old part and one new, with the same rows in both."""

    def digests(parts: Sequence[Part]) -> set[tuple[str, str]]:
        counts = Counter(owner for part in parts for owner in part.owners)
        pairs = (pair for part in parts if part.digests for pair in zip(part.owners, part.digests, strict=True))
        return {(owner, digest) for owner, digest in pairs if counts[owner] == 1}

    return {owner for owner, _ in digests(old) & digests(new)}


def _lazy_store(home: Home, settings: Settings) -> Store:
    store = Store.__new__(Store)
    store.home, store.settings = home, settings
    return store


def is_being_written(home: Home) -> bool:
    try:
        with FileLock(home.store / "lock", timeout=0):
            return False
    except Timeout:
        return True


#: The stores that this process is writing to, by their home's folder.
_held: dict[Path, Store] = {}


@contextmanager
def writing(home: Home, wait_s: float = 0.5) -> Iterator[Store]:
    """The store, held against other writers. A thread that holds it may take it again, and gets the same one."""
    refuse_newer_format(home)  # before anything is touched
    home.store.mkdir(parents=True, exist_ok=True)
    lock = FileLock(home.store / "lock", timeout=0, is_singleton=True)
    try:
        lock.acquire(timeout=wait_s)
    except Timeout:
        raise Busy(f"Another solarlake is writing to {home.root}. Wait for it to end, and try again.") from None
    try:
        if lock.lock_counter == 1:
            _held[home.root] = Store(home)
            shutil.rmtree(home.scratch, ignore_errors=True)  # what a killed writer left
            home.inbox.mkdir(exist_ok=True)
            _held[home.root].commit()
        yield _held[home.root]
    finally:
        if lock.lock_counter == 1:
            _held.pop(home.root, None)
        lock.release()
