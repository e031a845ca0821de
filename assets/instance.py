"""The home's Dagster instance. It holds the history of runs, and nothing that the warehouse needs."""

import shutil
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dagster import DagsterInstance, DagsterRunStatus, RunsFilter
from solarlake.warehouse.store.home import Home

#: Each takes about 1.5 MB, and a logger that sends a file every hour starts 9,000 runs a year.
KEPT_RUNS = 500
_DELETED_AT_ONCE = 50
_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
compute_logs:  # steps print nothing, and capturing would take over the terminal
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
retention:
  sensor:
    purge_after_days:
      skipped: 1
"""


def prepare_instance(home: Home) -> None:
    """Made aside and moved in, so that a crash cannot leave its databases half made."""
    if (home.dagster / "dagster.yaml").exists():
        return
    aside = home.root / f".dagster-{uuid.uuid4().hex}"
    aside.mkdir(parents=True)
    (aside / "dagster.yaml").write_text(_SETTINGS)
    DagsterInstance.from_config(str(aside)).dispose()
    shutil.rmtree(home.dagster, ignore_errors=True)
    aside.rename(home.dagster)
    for left in home.root.glob(".dagster-*"):
        shutil.rmtree(left, ignore_errors=True)


def trim_history(home: Home, instance: DagsterInstance) -> None:
    """Delete the oldest runs that have ended. An instance of the user's own is left alone."""
    if instance.is_ephemeral or Path(instance.root_directory).resolve() != home.dagster.resolve():
        return
    ended = RunsFilter(statuses=[DagsterRunStatus.SUCCESS, DagsterRunStatus.FAILURE, DagsterRunStatus.CANCELED])
    if (excess := instance.get_runs_count(ended) - KEPT_RUNS) > 0:
        for run in instance.get_runs(ended, limit=min(excess, _DELETED_AT_ONCE), ascending=True):
            instance.delete_run(run.run_id)
            for emptied in (home.dagster / "history" / "runs").glob(f"{run.run_id}.db*"):
                emptied.unlink(missing_ok=True)


@contextmanager
def unhurried_history() -> Iterator[None]:
    """Takes a third off what Dagster's bookkeeping costs a run.

    Dagster opens SQLite anew for each event, and each close folds the log into the database and waits for the
    disk. With one more connection held open, that happens once. A power cut can lose the last events only.
    """
    from sqlalchemy import Engine, event

    held: dict[str, sqlite3.Connection] = {}

    def on_connect(connection: object, _: object) -> None:
        if isinstance(connection, sqlite3.Connection):
            connection.execute("PRAGMA synchronous = NORMAL")
            if (path := connection.execute("PRAGMA database_list").fetchone()[2]) and path not in held:
                other = sqlite3.connect(path, check_same_thread=False)
                if other.execute("PRAGMA journal_mode").fetchone()[0] == "wal":
                    other.execute("SELECT count(*) FROM sqlite_master").fetchall()
                    held[path] = other
                else:
                    other.close()

    event.listen(Engine, "connect", on_connect)
    try:
        yield
    finally:
        event.remove(Engine, "connect", on_connect)
        for other in held.values():
            other.close()
