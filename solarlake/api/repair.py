"""Deriving a home again from its record."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from solarlake.api.homes import PathLike, RunReport, refresh
from solarlake.warehouse.ingest.raw_tables import SCHEMAS
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.kept_inputs import has_its_hash
from solarlake.warehouse.store.store import Store, writing


def rebuild(home: PathLike | None) -> RunReport:
    """Derive every table again. Each old one, and the old catalogue, serves until its successor is whole.

    A file whose kept copy is lost keeps the values that were read from it, and is among the report's problems.
    If this is cut short, the next run finishes it.
    """
    with writing(Home.find(home)) as store:
        _ = store.settings
        _drop_damaged_tables(store)
        store.outdate_everything()
        store.commit()
        with _site_data_set_aside(store.home):
            return refresh(store, set())


def _drop_damaged_tables(store: Store) -> None:
    """All but the raw tables, whose sound parts may hold the only copy of a lost file's values."""
    for name, table in list(store.manifest.tables.items()):
        is_raw = name == "_raw" or name in SCHEMAS
        if not is_raw and not all(has_its_hash(store.home.parquet / part.file) for part in table.parts):
            del store.manifest.tables[name]


@contextmanager
def _site_data_set_aside(home: Home) -> Iterator[None]:
    """Have the dashboards' data written anew, and put the old back if the rebuild does not get that far."""
    data, aside = home.site / "data", home.scratch / "site-data"
    if data.is_dir():
        home.scratch.mkdir(exist_ok=True)
        shutil.move(data, aside)
    try:
        yield
    except BaseException:
        with suppress(OSError):
            shutil.copytree(aside, data, dirs_exist_ok=True, copy_function=shutil.move)
        raise
    finally:
        shutil.rmtree(aside, ignore_errors=True)
