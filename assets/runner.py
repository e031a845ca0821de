"""Runs the job in this process, and records the run in the home's Dagster instance."""

from functools import cache

import dagster as dg

from assets.definitions import JOB, defs
from warehouse.store.files import write_atomically
from warehouse.store.home import Home

_INSTANCE_SETTINGS = b"""\
telemetry:
  enabled: false
compute_logs:  # steps print nothing, and capturing would take over the terminal
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
"""


def prepare_instance(home: Home) -> None:
    if not (home.dagster / "dagster.yaml").exists():
        write_atomically(home.dagster / "dagster.yaml", _INSTANCE_SETTINGS)


@cache
def _job() -> dg.JobDefinition:
    return defs.resolve_job_def(JOB)


def run_job(home: Home) -> None:
    """Files must have been taken in already. A step's failure is raised as it was."""
    prepare_instance(home)
    config = {
        "resources": {"lake": {"config": {"home": str(home.root)}}},
        "ops": {"inputs": {"config": {"scan": False}}},
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }
    with dg.DagsterInstance.from_config(str(home.dagster)) as instance:
        _job().execute_in_process(run_config=config, instance=instance)
