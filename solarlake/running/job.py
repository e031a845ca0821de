"""Runs the job in this process, and records the run in the home's Dagster instance."""

from functools import cache

import dagster as dg

from solarlake.assets import automation, serve
from solarlake.definitions import defs
from solarlake.running.instance import buffered_history, prepare_instance
from solarlake.warehouse.errors import SolarlakeError, WrongCall
from solarlake.warehouse.store.store import Store


@cache
def _job() -> dg.JobDefinition:
    return defs.resolve_job_def(automation.refresh.name)


def run_job(store: Store, until: str | None = None) -> None:
    """Files must have been taken in already. A step's failure is raised as it was.

    With `until`, only that asset and those before it are run, and the catalogue gets the tables that are current.
    """
    home, job = store.home, _job()
    if until is not None:
        keys = {key.to_user_string() for key in job.asset_layer.executable_asset_keys}
        choices = sorted(key for key in keys if not key.startswith(("internal/", "staged_", "inputs")))
        if until not in choices:
            raise WrongCall(f"Cannot run until {until!r}. Use one of {', '.join(choices)}.")
        selection = dg.AssetSelection.assets(until).upstream() - dg.AssetSelection.assets(automation.downloads)
        job = job.get_subset(asset_selection=selection.resolve(defs.resolve_asset_graph()))
    prepare_instance(home)
    config = {
        "resources": {"store_resource": {"config": {"home": str(home.root)}}},
        "ops": {"inputs": {"config": {"scan": False}}},
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }
    with dg.DagsterInstance.from_config(str(home.dagster)) as instance, buffered_history():
        try:
            job.execute_in_process(run_config=config, instance=instance)
        except dg.DagsterExecutionInterruptedError:
            raise SolarlakeError("Interrupted. Nothing is lost: the next run goes on from here.") from None
    store.reload()
    if until not in (None, "catalogue", "terrain", "dashboards"):
        serve.publish_catalogue(store, only_current=True)
