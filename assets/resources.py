"""The home, as a Dagster resource."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import dagster as dg
from pydantic import PrivateAttr

from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.store import Store, writing


class HomeResource(dg.ConfigurableResource):  # type: ignore[type-arg]
    """Where the home is."""

    home: str | None = None  # else SOLARLAKE_HOME, else ./solarlake-home

    def find(self) -> Home:
        return Home.find(self.home)


class StoreResource(HomeResource):
    """A home's store. A run holds its lock from the first step to the last, and waits its turn for it."""

    _store: Store = PrivateAttr()

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Self]:
        with writing(self.find(), wait_s=6 * 3600) as store:
            self._store = store
            yield self

    @property
    def store(self) -> Store:
        return self._store
