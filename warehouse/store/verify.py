"""Checks a store against its hashes."""

from pathlib import Path

from solarlake.warehouse.progress import track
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
    for name, table in store.manifest.tables.items():
        for part in table.parts:
            mends[home.parquet / part.file] = f"It is part of table {name}. Run `solarlake rebuild`."
    problems = []
    for path, mend in track(mends.items(), "Verifying", len(mends)):
        if not path.exists():
            problems.append(f"{path} is missing. {mend}")
        elif sha256_of(path) != path.stem:
            problems.append(f"{path} has changed. {mend}")
    return len(mends), problems
