"""Keeps the history of runs in a home's Dagster instance from growing without end."""

import shutil
from pathlib import Path

from dagster import DagsterInstance, DagsterRunStatus, RunsFilter

from solarlake.warehouse.store.home import Home

#: Each takes about 1.5 MB, and a logger that sends a file every hour starts 9,000 runs a year.
KEPT_RUNS = 500
ENDED = RunsFilter(statuses=[DagsterRunStatus.SUCCESS, DagsterRunStatus.FAILURE, DagsterRunStatus.CANCELED])

_DELETED_AT_ONCE = 50


def trim_history(home: Home, instance: DagsterInstance) -> None:
    """Delete the oldest runs that have ended. An instance of the user's own is left alone."""
    if instance.is_ephemeral or Path(instance.root_directory).resolve() != home.dagster.resolve():
        return
    if (excess := instance.get_runs_count(ENDED) - KEPT_RUNS) > 0:
        for run in instance.get_runs(ENDED, limit=min(excess, _DELETED_AT_ONCE), ascending=True):
            instance.delete_run(run.run_id)
            for emptied in (home.dagster / "history" / "runs").glob(f"{run.run_id}.db*"):
                emptied.unlink(missing_ok=True)
            shutil.rmtree(home.dagster / "storage" / run.run_id, ignore_errors=True)  # its steps' output
