"""Checks a store against its hashes."""

from pathlib import Path

from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.progress import track
from solarlake.warehouse.store.catalogue import reading
from solarlake.warehouse.store.catalogue_hash import HASH_MARK, catalogue_is_intact
from solarlake.warehouse.store.duck import identifier
from solarlake.warehouse.store.files import sha256_of
from solarlake.warehouse.store.journal import Holdings
from solarlake.warehouse.store.store import Store


def damage(store: Store) -> tuple[int, list[str]]:
    """How many files were checked, and a sentence for each that is missing or changed."""
    home = store.home
    mends: dict[Path, str] = {}
    for held in Holdings(store.manifest.journal).held.values():
        if not held.refusal:
            mends[home.kept(held.sha256)] = (
                f"It is the kept copy of {held.paths[0]}. Restore it, or delete it and run that file again."
            )
    for file, until in store.manifest.pinned.items():
        if until is None and "catalogue" in store.manifest.marks:
            mends[home.parquet / file] = "The catalogue reads it. Run `solarlake rebuild`."
    for name, table in store.manifest.tables.items():
        for part in table.parts:
            mends[home.parquet / part.file] = f"It is part of table {name}. Run `solarlake rebuild`."
    problems = []
    for path, mend in track(mends.items(), "Verifying", len(mends)):
        if not path.exists():
            problems.append(f"{path} is missing. {mend}")
        elif sha256_of(path) != path.stem:
            problems.append(f"{path} has changed. {mend}")
    if "catalogue" not in store.manifest.marks and not home.catalogue.exists():
        return len(mends), problems
    if fault := _catalogue_fault(store):
        problems.append(f"{home.catalogue} {fault}. It is the catalogue. `solarlake run` makes it again.")
    return len(mends) + 1, problems


def _catalogue_fault(store: Store) -> str | None:
    """What is wrong with the catalogue. One whose hash is not known is read through instead."""
    if not store.home.catalogue.exists():
        return "is missing"
    if HASH_MARK in store.manifest.marks:
        return None if catalogue_is_intact(store) else "has changed"
    try:
        with reading(store.home) as db:
            for schema, table in db.execute("SELECT schema_name, table_name FROM duckdb_tables()").fetchall():
                db.execute(f"SELECT max(hash(COLUMNS(*))) FROM {identifier(schema)}.{identifier(table)}").fetchall()
    except SolarlakeError:
        return "cannot be read"
    return None
