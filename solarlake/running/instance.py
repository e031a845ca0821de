"""The home's Dagster instance. It holds the history of runs, and nothing that the warehouse needs."""

import glob
import shutil
import sqlite3
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from dagster import DagsterInstance, config_from_yaml_strings
from sqlalchemy.exc import SQLAlchemyError

from solarlake.warehouse.store.files import write_atomically
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.notices import leave_notice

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
_RUNS_CHECKED = 10  # the oldest, which a run may open in order to clear them


def open_instance(home: Home) -> DagsterInstance:
    """The home's instance, for a run in this process."""
    prepare_instance(home)
    return _instance_in(home.dagster)


def _instance_in(folder: Path) -> DagsterInstance:
    """Dagster looks for its settings by a glob, which misses them under `home [v2]`. So they are handed to it."""
    return DagsterInstance.local_temp(str(folder), overrides=_settings_in(folder) | _IN_PROCESS)


def _settings_in(folder: Path) -> dict[str, Any]:
    return dict(config_from_yaml_strings([(folder / "dagster.yaml").read_text(encoding="utf-8")]))


@contextmanager
def path_for_dagster(home: Home) -> Iterator[Path]:
    """A path for DAGSTER_HOME: the instance's folder or, if a glob would misread that, a temporary link to it."""
    if glob.escape(str(home.dagster)) == str(home.dagster):
        yield home.dagster
        return
    with tempfile.TemporaryDirectory(prefix="solarlake-") as folder:
        link = Path(folder) / "dagster"
        link.symlink_to(home.dagster, target_is_directory=True)
        yield link


def prepare_instance(home: Home, check_every_run: bool = False) -> None:
    """Make the instance if there is none, and remake what is damaged, leaving a notice.

    Each past run has a database of its own. Only with `check_every_run` are all of those read through.
    """
    settings = home.dagster / "dagster.yaml"
    if not settings.exists():
        _make_instance(home, _SETTINGS.encode())
        return
    if _PRIVATE_SETTING.encode() in (text := settings.read_bytes().replace(b"\r\n", b"\n")):
        write_atomically(settings, text.replace(_PRIVATE_SETTING.encode(), b""))
    databases = [path for folder in ("history", "schedules") for path in (home.dagster / folder).rglob("*.db")]
    of_runs = [path for path in databases if path.parent.name == "runs" and path.stem != "index"]
    if damaged := next((path for path in databases if path not in of_runs and _is_damaged(path)), None):
        _make_instance(home, settings.read_bytes())
        leave_notice(home, f"{damaged} was damaged, so Dagster's history of runs starts anew. No data is lost.")
    if settings.read_bytes() != _SETTINGS.encode() and not _can_use_settings(home):
        _replace_settings(home)
    of_runs = sorted((path for path in of_runs if path.exists()), key=lambda path: path.stat().st_mtime)
    for path in filter(_is_damaged, of_runs if check_every_run else of_runs[:_RUNS_CHECKED]):
        for part in (f"{path.name}-wal", f"{path.name}-shm", path.name):
            path.with_name(part).unlink(missing_ok=True)
        leave_notice(home, f"{path} was damaged, so Dagster's log of that run is gone. No data is lost.")


def _make_instance(home: Home, settings: bytes) -> None:
    """Make it aside, and then move it in, so that a crash cannot leave it half made. Logs are carried over."""
    aside = home.root / f".dagster-{uuid.uuid4().hex}"
    aside.mkdir(parents=True)
    (aside / "dagster.yaml").write_text(_SETTINGS)
    _instance_in(aside).dispose()
    (aside / "dagster.yaml").write_bytes(settings)
    for kept in (*home.dagster.glob("*.log"), *home.dagster.glob("dagster.broken.yaml")):
        kept.rename(aside / kept.name)
    shutil.rmtree(home.dagster, ignore_errors=True)
    aside.rename(home.dagster)
    for left in home.root.glob(".dagster-*"):
        shutil.rmtree(left, ignore_errors=True)


def _is_damaged(database: Path) -> bool:
    """Whether SQLite finds it corrupt. A lock or a full disk is not damage."""
    try:
        with closing(sqlite3.connect(database)) as connection:
            return bool(connection.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok")
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
    except UnicodeDecodeError:  # the complaint quotes the damaged bytes
        return True


def _can_use_settings(home: Home) -> bool:
    """Whether Dagster takes the settings, and they speak of telemetry, which is on in a file that was cut short."""
    try:
        if not isinstance(_settings_in(home.dagster)["telemetry"]["enabled"], bool):
            return False
        _instance_in(home.dagster).dispose()
    except Exception as error:  # YAML, Dagster's schema and the classes that the file names each have their own
        if isinstance(error, OSError | SQLAlchemyError):
            raise
        return False
    return True


def _replace_settings(home: Home) -> None:
    settings, broken = home.dagster / "dagster.yaml", home.dagster / "dagster.broken.yaml"
    write_atomically(broken, settings.read_bytes())
    write_atomically(settings, _SETTINGS.encode())
    leave_notice(home, f"{settings} was broken or left telemetry unset, and was remade. The old one is {broken.name}.")
