"""The code location: `dagster dev -m solarlake.definitions`."""

import dagster as dg

from solarlake.assets import automation, derivation, ingestion
from solarlake.assets.resources import Lake, Place

defs = dg.Definitions(
    assets=[
        automation.downloads,
        ingestion.inputs,
        ingestion.stations,
        ingestion.staged,
        ingestion.observations,
        derivation.derived,
        derivation.catalogue,
        derivation.terrain,
        derivation.dashboards,
    ],
    jobs=[automation.refresh, automation.fetch_and_refresh],
    schedules=[automation.daily],
    sensors=[automation.inbox],
    # Assets hand nothing to each other but through the store.
    resources={"lake": Lake(), "place": Place(), "io_manager": dg.InMemoryIOManager()},
    executor=dg.in_process_executor,
)
