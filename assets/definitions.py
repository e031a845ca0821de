"""The code location: `dagster dev -m assets.definitions`."""

import dagster as dg

from assets import derivation, ingestion
from assets.resources import Lake

JOB = "refresh"

defs = dg.Definitions(
    assets=[
        ingestion.inputs,
        ingestion.stations,
        ingestion.staged,
        ingestion.observations,
        derivation.derived,
        derivation.catalogue,
        derivation.dashboards,
    ],
    jobs=[dg.define_asset_job(JOB, description="Ingest, check, publish, derive and draw.")],
    # Assets hand nothing to each other but through the store.
    resources={"lake": Lake(), "io_manager": dg.InMemoryIOManager()},
    executor=dg.in_process_executor,
)
