"""Changing and querying a home."""

import os
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path

import polars as pl

from solarlake.quality.suites import validator
from solarlake.warehouse.ingest.lost_inputs import lost_files, lost_messages
from solarlake.warehouse.progress import doing
from solarlake.warehouse.store import intake
from solarlake.warehouse.store.catalogue_hash import catalogue_is_intact
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.journal import UNKEPT
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.notices import take_notices
from solarlake.warehouse.store.store import Store, writing
from solarlake.warehouse.terrain import home_maps

PathLike = str | os.PathLike[str]
STUDY = [
    Path(__file__).parents[1] / "study" / f"{name}.csv"
    for name in ("stations", "monthly_ghi", "annual_dni", "sevilla_counts")
]
#: The command that undoes a replacement, as messages give it.
FORGET_COMMAND = re.compile(r"solarlake forget [0-9a-f]{12}\b")


@dataclass(frozen=True)
class Batch:
    """What became of one station in one file: a row of the table `batches`.

    `status` is published, blocked, waiting or rejected. `message` says why, and how to mend it.
    A run also reports a held file whose kept copy is missing or damaged, with the status `lost`.
    """

    path: str
    station_id: str | None
    status: str
    message: str | None


@dataclass(frozen=True)
class RunReport:
    """What a run did.

    Attributes:
        changed: False if nothing was new, so that nothing was done.
        batches: Those of the files given and of the inbox, and any other whose status changed or that has a new note.
        broken_models: The files in the home's `models/` that give no table, each with the status `broken`.
        warnings: Sentences on what may be a mistake, but stops nothing. They do not change the exit status.
        notes: The published batches whose message is new in this run, such as what they replaced. The latest is first.
    """

    changed: bool
    batches: tuple[Batch, ...]
    broken_models: tuple[Batch, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[Batch, ...] = ()

    @property
    def problems(self) -> tuple[Batch, ...]:
        """The batches that are rejected, blocked or waiting, and the broken models. With any, a command exits 3."""
        return (*self.broken_models, *(batch for batch in self.batches if batch.status != "published"))


def run(
    paths: PathLike | Iterable[PathLike] = (), *, until: str | None = None, home: PathLike | None = None
) -> RunReport:
    """Take in the files and folders at `paths` and the inbox; check, derive and draw what changed.

    Args:
        paths: Files and folders. Folders are searched at every depth. Nothing there is changed.
        until: An asset to stop at, such as `monthly`. The catalogue then has only the tables that are up to date.
        home: The home; else `SOLARLAKE_HOME`; else `./solarlake-home`.

    Returns:
        What became of each file. One that cannot be used is among its `problems`, and raises nothing.

    Raises:
        SolarlakeError: The settings are wrong, a path does not exist, another process is writing to the home,
            or a derived table fails its checks.
    """
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    with writing(Home.find(home)) as store:
        _ = store.settings  # wrong settings stop the run before it changes anything
        if given:
            validator.start_early()  # copying them in mostly waits for the disk
        return refresh(store, intake.take_in(store, map(Path, given)), until)


def forget(file: PathLike, *, home: PathLike | None = None) -> RunReport:
    """Withdraw a file, named by its path, name or hash. Values that it had replaced come back.

    Its content stays kept, and naming it in `run` brings it back. `home` and the result are as in `run`.
    Raises SolarlakeError if no held file, or more than one, answers to `file`.
    """
    with writing(Home.find(home)) as store:
        _ = store.settings
        intake.forget(store, os.fspath(file))
        return refresh(store, set())


def release(file: PathLike, *, reason: str, station_id: str | None = None, home: PathLike | None = None) -> RunReport:
    """Publish a file's blocked batches, or one station's, though they fail the gate. Their flags still apply.

    Args:
        file: A held file's path, name or hash.
        reason: Why the gate is wrong here. It is kept in the journal, and shown in `batches`.
        station_id: Release only this station's batch.
        home: As in `run`, as is the result.

    Raises:
        SolarlakeError: There is no reason, no such file, or no blocked batch in it.
    """
    with writing(Home.find(home)) as store:
        _ = store.settings
        intake.release(store, os.fspath(file), station_id, reason)
        return refresh(store, set())


def query(sql: str, parameters: Sequence[object] = (), *, home: PathLike | None = None) -> pl.DataFrame:
    """Run one read-only statement of DuckDB's SQL on the home's catalogue, and return its rows.

    `parameters` fill its `?` marks. Times are in UTC. `home` is as in `run`.
    Raises SolarlakeError if the statement is wrong, would write, or the home has had no run yet.
    """
    from solarlake.warehouse.store.catalogue import select

    return select(Home.find(home), sql, parameters)


def is_as_last_run(store: Store) -> bool:
    """Whether nothing that a run depends on has changed since one last ran to its end."""
    return store.manifest.marks.get("run") == _state(store)


def refresh(
    store: Store, offered: set[str], until: str | None = None, tags: Mapping[str, str] | None = None
) -> RunReport:
    """Run the job, unless nothing has changed since it last ran to its end."""
    home, before = store.home, _batches(store)
    changed = not (is_as_last_run(store) and (home.site / "index.html").exists() and catalogue_is_intact(store))
    if changed:
        with doing("Running"):
            validator.start_early()
            from solarlake.warehouse.ingest.reading import start_reader_early

            start_reader_early(store)
            from solarlake.running.job import run_job

            run_job(store, until, tags)
        if until is None:
            store.manifest.marks["run"] = _state(store)
            store.commit()

    after = _batches(store)
    same = after.join(before, on=["path", "sha256", "station_id", "status"], how="semi", nulls_equal=True)
    unkept = pl.col("sha256").is_null() & any(each.startswith(UNKEPT) for each in offered)
    earlier = same.filter(~(pl.col("sha256").is_in(offered).fill_null(False) | unkept))
    noted = (
        latest_at_path(after)
        .filter(pl.col("message").is_not_null(), status="published")
        .join(before, on=["sha256", "station_id", "status", "message"], how="anti", nulls_equal=True)
        .sort("ingest_order", "row", descending=[True, False])
    )
    concerned = after.join(earlier.join(noted, on="row", how="anti"), on="row", how="anti", maintain_order="left")
    batches = as_batches(concerned, home)
    standing = standing_problems(store)
    of_models = tuple(each for each in standing if each.status == "broken")
    of_inputs = tuple(each for each in standing if each.status != "broken")
    sentences = (*take_notices(store.home), *warnings(store))
    return RunReport(changed, (*of_inputs, *batches), of_models, sentences, as_batches(noted, home))


def latest_at_path(batches: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of `batches` without those of files that have since been replaced at their path."""
    return batches.filter(pl.col("ingest_order") == pl.col("ingest_order").max().over("path"))


def as_batches(rows: pl.DataFrame, home: Home) -> tuple[Batch, ...]:
    """Return rows of `batches` as objects. Commands in their messages name the home, unless it is the default one."""
    batches = tuple(Batch(*row) for row in rows.select(f.name for f in fields(Batch)).rows())
    if home.root == Home.find(None).root:
        return batches
    option = f" --home {shlex.quote(str(home.root))}"
    return tuple(
        replace(each, message=FORGET_COMMAND.sub(lambda command: command[0] + option, each.message))
        if each.message
        else each
        for each in batches
    )


def standing_problems(store: Store) -> tuple[Batch, ...]:
    """What makes every run exit 3 until it is mended, whichever files the run is given. `status` prints it too."""
    lost = (Batch(path, None, "lost", message) for path, message in lost_messages(store))
    return (*lost, *_broken_models(store))


def warnings(store: Store) -> tuple[str, ...]:
    """Sentences that every run, and `status`, print after "warning: ". They do not change the exit status."""
    return _settings_without_station(store)


def _settings_without_station(store: Store) -> tuple[str, ...]:
    if "stations" not in store.manifest.tables:
        return ()
    settings, stations = store.settings, store.read("stations")
    named = {
        "An [[exclude]] in solarlake.toml": {each.station for each in settings.exclude},
        "A [[correct]] in solarlake.toml": {each.station for each in settings.correct},
        "A station's `continues`": set(stations.get_column("continues", default=pl.Series()).drop_nulls()),
    }
    return tuple(
        f"{what} names {station!r}, which is no station yet, so it does nothing. "
        "It will apply once that station is there. If the id is mistyped, mend it."
        for what, ids in named.items()
        for station in sorted(ids - set(stations["station_id"]))
    )


def _broken_models(store: Store) -> tuple[Batch, ...]:
    """The files in `models/` that give no table, each with its line and cause."""
    if not store.home.model_files():
        return ()
    from solarlake.assets.tables import analyst_files
    from solarlake.warehouse.derive.analyst_tables import broken_files

    broken = broken_files(store, analyst_files(store.home))
    return tuple(Batch(each.file, None, "broken", f"Line {each.line}: {each.cause}") for each in broken)


def _state(store: Store) -> str:
    """A key of everything that a run depends on or makes."""
    manifest = store.manifest
    marks = {name: key for name, key in manifest.marks.items() if name != "run"}
    inputs = len(manifest.journal), store.settings, home_maps.stamp(store), store.home.models_stamp()
    lost = [held.sha256 for held in lost_files(store)]
    return key_of(inputs, lost, str(store.home.root), store.keys(manifest.tables), marks)


def _batches(store: Store) -> pl.DataFrame:
    texts = dict.fromkeys(("path", "sha256", "station_id", "status", "message"), pl.String)
    schema = texts | {"ingest_order": pl.Int64}
    if "batches" not in store.manifest.tables:
        return pl.DataFrame(schema=schema).with_row_index("row")
    return store.read("batches").select(*schema).with_row_index("row")
