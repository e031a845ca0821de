"""Tells whether the catalogue is the file that was built, without loading DuckDB."""

from solarlake.warehouse.store.files import sha256_of
from solarlake.warehouse.store.store import Store

#: The manifest's mark for the catalogue's SHA-256. Release 0.1 left none, nor does a crash during the swap.
HASH_MARK = "catalogue_sha256"


def catalogue_is_intact(store: Store) -> bool:
    try:
        return store.manifest.marks.get(HASH_MARK) == sha256_of(store.home.catalogue)
    except OSError:
        return False
