"""Deriving a home again from its record."""

import shutil

from solarlake.api.homes import PathLike, RunReport, refresh
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.store import writing


def rebuild(home: PathLike | None) -> RunReport:
    """Forget every table, and derive them all again. The old catalogue serves until the new one is whole."""
    with writing(Home.find(home)) as store:
        _ = store.settings
        store.manifest.tables, store.manifest.marks = {}, {}
        store.commit()
        shutil.rmtree(store.home.site / "data", ignore_errors=True)
        return refresh(store, set())
