"""The home's Dagster instance. It holds the history of runs, and nothing that the warehouse needs."""

import shutil
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from dagster import DagsterInstance

from solarlake.warehouse.store.files import write_atomically
from solarlake.warehouse.store.home import Home

_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
retention:
  sensor:
    purge_after_days:
      skipped: 1
"""
#: What release 0.1 wrote into a home. It names a private module, so a later Dagster could not open that home.
_PRIVATE_SETTING = """\
compute_logs:  # steps print nothing, and capturing would take over the terminal
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
"""
#: For a run in this process, and never written down. Capturing the steps' output would take over the terminal, and
#: Dagster has no public way to turn that off: hence the tight bound on its version.
_IN_PROCESS = {
    "telemetry": {"enabled": False},
    "compute_logs": {"module": "dagster._core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"},
}


def open_instance(home: Home) -> DagsterInstance:
    """The home's instance, for a run in this process."""
    prepare_instance(home)
    return DagsterInstance.local_temp(str(home.dagster), overrides=_IN_PROCESS)


def prepare_instance(home: Home) -> None:
    """Make the instance if there is none: aside, and then moved in, so that a crash cannot leave it half made."""
    settings = home.dagster / "dagster.yaml"
    if settings.exists():
        if _PRIVATE_SETTING.encode() in (text := settings.read_bytes().replace(b"\r\n", b"\n")):
            write_atomically(settings, text.replace(_PRIVATE_SETTING.encode(), b""))
        return
    aside = home.root / f".dagster-{uuid.uuid4().hex}"
    aside.mkdir(parents=True)
    (aside / settings.name).write_text(_SETTINGS)
    DagsterInstance.local_temp(str(aside), overrides=_IN_PROCESS).dispose()
    shutil.rmtree(home.dagster, ignore_errors=True)
    aside.rename(home.dagster)
    for left in home.root.glob(".dagster-*"):
        shutil.rmtree(left, ignore_errors=True)


@contextmanager
def buffered_history() -> Iterator[None]:
    """Write Dagster's history to disk once, at the end, which takes a third off what its bookkeeping costs a run.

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
