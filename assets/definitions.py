"""All the assets, jobs, the schedule and the sensor, for one home's own tables."""

from functools import lru_cache

import dagster as dg

from solarlake.assets import automation, derive, ingest, serve
from solarlake.assets.analysts import analyst_assets
from solarlake.assets.resources import HomeResource, StoreResource
from solarlake.warehouse.derive.analyst_files import AnalystTable


@lru_cache(maxsize=2)
def build_definitions(analyst_tables: tuple[AnalystTable, ...]) -> dg.Definitions:
    return dg.Definitions(
        assets=[
            automation.downloads,
            ingest.inputs,
            ingest.stations,
            ingest.staged,
            ingest.observations,
            derive.derived,
            *([analyst_assets(analyst_tables)] if analyst_tables else []),
            serve.catalogue,
            serve.terrain,
            serve.dashboards,
        ],
        jobs=[automation.refresh, automation.fetch_and_refresh],
        schedules=[automation.daily],
        sensors=[automation.inbox],
        # Assets hand nothing to each other but through the store.
        resources={
            "store_resource": StoreResource(),
            "home_resource": HomeResource(),
            "io_manager": dg.InMemoryIOManager(),
        },
        executor=dg.in_process_executor,
    )
