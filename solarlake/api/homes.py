"""Changing and querying a home."""

import os
import shutil
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import polars as pl

from solarlake.warehouse.progress import doing
from solarlake.warehouse.store import intake
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.journal import UNKEPT
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.store import Store, writing
from solarlake.warehouse.terrain import home_maps

PathLike = str | os.PathLike[str]
STUDY = [
    Path(__file__).parents[1] / "study" / f"{name}.csv"
    for name in ("stations", "monthly_ghi", "annual_dni", "sevilla_counts")
]


@dataclass(frozen=True)
class Batch:
    """A row of the table `batches`."""

    path: str
    station_id: str | None
    status: str
    message: str | None


@dataclass(frozen=True)
class RunReport:
    """`batches` are those of the files given and of the inbox, and any other whose status changed."""

    changed: bool
    batches: tuple[Batch, ...]

    @property
    def problems(self) -> tuple[Batch, ...]:
        """The batches that are rejected, blocked or waiting."""
        return tuple(batch for batch in self.batches if batch.status != "published")


def run(
    paths: PathLike | Iterable[PathLike] = (), *, until: str | None = None, home: PathLike | None = None
) -> RunReport:
    """Take in the files and folders at `paths` and the inbox; check, derive and draw what changed.

    With `until`, stop at that asset. The catalogue then has only the tables that are up to date.
    """
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    with writing(Home.find(home)) as store:
        _ = store.settings  # wrong settings stop the run before it changes anything
        return refresh(store, intake.take_in(store, map(Path, given)), until)


def forget(file: PathLike, *, home: PathLike | None = None) -> RunReport:
    """Withdraw a file, named by its path, name or hash. Values that it had replaced come back."""
    with writing(Home.find(home)) as store:
        _ = store.settings
        intake.forget(store, os.fspath(file))
        return refresh(store, set())


def release(file: PathLike, *, reason: str, station_id: str | None = None, home: PathLike | None = None) -> RunReport:
    """Publish a file's blocked batches, or one station's, though they fail the gate. Their flags still apply."""
    with writing(Home.find(home)) as store:
        _ = store.settings
        intake.release(store, os.fspath(file), station_id, reason)
        return refresh(store, set())


def query(sql: str, parameters: Sequence[object] = (), *, home: PathLike | None = None) -> pl.DataFrame:
    """The result of one read-only statement. `parameters` fill its `?` marks."""
    from solarlake.warehouse.store.catalogue import select

    return select(Home.find(home), sql, parameters)


def rebuild(home: PathLike | None) -> None:
    """Forget every table, and derive them all again. The old catalogue serves until the new one is whole."""
    with writing(Home.find(home)) as store:
        _ = store.settings
        store.manifest.tables, store.manifest.marks = {}, {}
        store.commit()
        shutil.rmtree(store.home.site / "data", ignore_errors=True)
        refresh(store, set())


def refresh(store: Store, offered: set[str], until: str | None = None) -> RunReport:
    """Run the job, unless nothing has changed since it last ran to its end."""
    home, before = store.home, _batches(store)
    outputs = (home.catalogue, home.site / "index.html")
    changed = store.manifest.marks.get("run") != _state(store) or not all(path.exists() for path in outputs)
    if changed:
        with doing("Running"):
            from solarlake.running.job import run_job

            run_job(store, until)
        if until is None:
            store.manifest.marks["run"] = _state(store)
            store.commit()

    after = _batches(store)
    same = after.join(before, on=["path", "sha256", "station_id", "status"], how="semi", nulls_equal=True)
    unkept = pl.col("sha256").is_null() & any(each.startswith(UNKEPT) for each in offered)
    earlier = same.filter(~(pl.col("sha256").is_in(offered).fill_null(False) | unkept))
    concerned = after.join(earlier, on="row", how="anti", maintain_order="left")
    return RunReport(changed, tuple(Batch(*row) for row in concerned.select(f.name for f in fields(Batch)).rows()))


def _state(store: Store) -> str:
    manifest = store.manifest
    marks = {name: key for name, key in manifest.marks.items() if name != "run"}
    inputs = len(manifest.journal), store.settings, home_maps.stamp(store)
    return key_of(inputs, str(store.home.root), store.keys(manifest.tables), marks)


def _batches(store: Store) -> pl.DataFrame:
    columns = ["path", "sha256", "station_id", "status", "message"]
    if "batches" not in store.manifest.tables:
        return pl.DataFrame(schema=dict.fromkeys(columns, pl.String)).with_row_index("row")
    return store.read("batches").select(columns).with_row_index("row")
