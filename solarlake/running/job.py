"""Runs the job in this process, and records the run in the home's Dagster instance."""

from collections.abc import Mapping

import dagster as dg

from solarlake.assets import automation, serve
from solarlake.assets.definitions import build_definitions
from solarlake.assets.tables import analyst_files
from solarlake.running.event_log import kept_open
from solarlake.running.instance import open_instance
from solarlake.warehouse.errors import Interrupted, WrongCall, stems_from
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.store import Store


def definitions_of(home: Home) -> dg.Definitions:
    """Our assets and the home's own, with their jobs resolved. They are kept for this process's next run."""
    definitions = build_definitions(tuple(analyst_files(home).tables))
    definitions.resolve_job_def(automation.refresh.name)
    return definitions


def run_job(store: Store, until: str | None = None, tags: Mapping[str, str] | None = None) -> None:
    """The caller holds the store, and has taken the files in. A step's failure is raised as it was.

    With `until`, only that asset and those before it are run, and the catalogue gets the tables that are current.
    `tags` are shown on the run in Dagster.
    """
    definitions = definitions_of(store.home)
    selection = None if until is None else _with_upstream(definitions, until)
    config = {
        "resources": {"store_resource": {"config": {"home": str(store.home.root)}}},
        "ops": {"inputs": {"config": {"scan": False}}},
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }
    job = definitions.resolve_job_def(automation.refresh.name)
    with open_instance(store.home) as instance, kept_open(instance):
        try:
            job.execute_in_process(run_config=config, instance=instance, asset_selection=selection, tags=tags)
        except BaseException as error:
            if stems_from(error, dg.DagsterExecutionInterruptedError, KeyboardInterrupt):
                raise Interrupted from None
            raise
    store.commit()
    if selection and dg.AssetKey("catalogue") not in selection:
        serve.publish_catalogue(store, only_current=True)


def _with_upstream(definitions: dg.Definitions, asset: str) -> list[dg.AssetKey]:
    """An asset and all that it depends on, but for the downloads."""
    specs = (spec for spec in definitions.resolve_all_asset_specs() if spec.key != automation.downloads.key)
    parents = {spec.key: [parent.asset_key for parent in spec.deps] for spec in specs}
    choices = sorted(key.path[0] for key in parents if not key.path[0].startswith(("internal", "staged_", "inputs")))
    if asset not in choices:
        raise WrongCall(f"Cannot run until {asset!r}. Use one of {', '.join(choices)}.")
    found = [dg.AssetKey(asset)]
    for key in found:
        found += [parent for parent in parents[key] if parent in parents and parent not in found]
    return found
