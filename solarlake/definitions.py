"""The code location: `dagster dev -m solarlake.definitions`."""

import dagster as dg

from solarlake.assets import automation, derive, ingest, serve
from solarlake.assets.resources import HomeResource, StoreResource

defs = dg.Definitions(
    assets=[
        automation.downloads,
        ingest.inputs,
        ingest.stations,
        ingest.staged,
        ingest.observations,
        derive.derived,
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
