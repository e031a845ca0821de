"""Held files whose kept copy is missing or damaged. What was read from them is kept, for it is the only copy."""

from collections.abc import Collection, Iterable, Iterator, Mapping

import polars as pl

from solarlake.warehouse.frames import conform
from solarlake.warehouse.store.journal import Held, Holdings
from solarlake.warehouse.store.kept_inputs import has_its_hash, short, unsound
from solarlake.warehouse.store.store import Store

#: The refusal of a lost file of which nothing is left.
NOTHING_LEFT = "its kept copy is missing or damaged, so it cannot be read. Run the original file again."


def lost_files(store: Store) -> list[Held]:
    """The held files whose kept copy is missing, or is known to be damaged."""
    held = {sha256: each for sha256, each in Holdings(store.manifest.journal).held.items() if not each.refusal}
    return [held[sha256] for sha256 in sorted(unsound(store.home, held))]


def lost_messages(store: Store) -> list[tuple[str, str]]:
    """Each lost file's path, and what to tell the user: what is left of it, and how to bring it back."""
    lost = lost_files(store)
    with_values: set[str] = set()
    if lost and "_members" in store.manifest.tables:
        with_values = set(store.read("_members").filter(pl.col("refusal").is_null())["file"])
    messages = []
    for held in lost:
        kept = store.home.kept(held.sha256)
        left = "The tables have nothing from it."
        if short(held.sha256) in with_values:
            left = "The tables still have what was read from it, and that is the only copy."
        message = (
            f"Its kept copy is {'damaged' if kept.exists() else 'missing'}. {left} Run the original file again, or "
            f"restore {kept} from a backup; or give it up with `solarlake forget {held.sha256[:12]}`."
        )
        messages.append((held.paths[0], message))
    return messages


def still_stored(store: Store, files: Collection[str], tables: Iterable[str]) -> set[str]:
    """Those of `files` whose rows are whole in every one of `tables`."""
    whole = set(files)
    for name in tables:
        if (table := store.manifest.tables.get(name)) is None:
            continue  # an earlier release had no such table, or nothing has been read yet
        whole &= table.owner_keys.keys()
        for part in table.parts:
            if not whole.isdisjoint(part.owners) and not has_its_hash(store.home.parquet / part.file):
                whole -= set(part.owners)
    return whole if "_raw" in store.manifest.tables else set()


def stored_rows(store: Store, name: str, files: set[str], schema: Mapping[str, pl.DataType]) -> Iterator[pl.DataFrame]:
    """The rows that a table has of these files, a part at a time, in the columns of `schema`."""
    for part in store.table(name).parts if name in store.manifest.tables else []:
        if not files.isdisjoint(part.owners):
            rows = pl.read_parquet(store.home.parquet / part.file, glob=False)
            yield conform(rows.filter(pl.col("file").is_in(list(files))), schema)
