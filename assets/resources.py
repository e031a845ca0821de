"""The home, as a Dagster resource."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import dagster as dg
from pydantic import PrivateAttr

from warehouse.store.home import Home
from warehouse.store.store import Store, writing


class Lake(dg.ConfigurableResource):  # type: ignore[type-arg]
    """A solarlake home. A run holds its lock from the first step to the last."""

    home: str | None = None  # else SOLARLAKE_HOME, else ./solarlake-home
    _store: Store = PrivateAttr()

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Self]:
        with writing(Home.find(self.home)) as store:
            self._store = store
            yield self

    @property
    def store(self) -> Store:
        return self._store
