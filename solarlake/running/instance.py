"""The home's Dagster instance. It holds the history of runs, and nothing that the warehouse needs."""

import shutil
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from dagster import DagsterInstance

from solarlake.warehouse.store.home import Home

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


@contextmanager
def buffered_history() -> Iterator[None]:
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
