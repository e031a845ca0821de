"""Assets from files to published observations."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dagster as dg
import polars as pl

from solarlake.assets import metadata, tables
from solarlake.assets.history import trim_history
from solarlake.assets.resources import StoreResource
from solarlake.assets.specs import Result, table_spec
from solarlake.quality.flags.flagger import flag_rows
from solarlake.quality.freshness import stale_sources
from solarlake.quality.gate.profile import stage
from solarlake.quality.gate.verdicts import judge
from solarlake.warehouse.ingest.batches import BATCHES
from solarlake.warehouse.ingest.publish import publish
from solarlake.warehouse.ingest.reading import read_files
from solarlake.warehouse.ingest.stations import HORIZONS, STATIONS, build_stations
from solarlake.warehouse.store.intake import take_in


class InputsConfig(dg.Config):
    paths: list[str] = []  # noqa: RUF012  (files or folders to take in, beside the inbox)
    scan: bool = True  # false where the caller has just taken them in


@dg.asset(group_name="ingest", kinds={"polars"}, deps=["downloads"])
def inputs(context: dg.AssetExecutionContext, config: InputsConfig, store_resource: StoreResource) -> Result:
    """Every file in the inbox, kept by its hash and read once."""
    trim_history(store_resource.store.home, context.instance)
    if config.scan:
        unattended = {"dagster/sensor_name", "dagster/schedule_name"} & context.run.tags.keys()
        take_in(
            store_resource.store,
            map(Path, config.paths),
            store_resource.store.settings.settle_seconds if unattended else 0,
        )
    read_files(store_resource.store)
    store_resource.store.commit()
    return dg.MaterializeResult(metadata=metadata.of_table(store_resource.store, "_members"))


@dg.multi_asset(
    specs=[table_spec(table, ["inputs"], "ingest", "polars") for table in (STATIONS, HORIZONS)], can_subset=True
)
def stations(context: dg.AssetExecutionContext, store_resource: StoreResource) -> Iterator[Result]:
    """Stations from lists, files and settings, with satellite points, grids and horizons attached."""
    store = store_resource.store
    build_stations(store)
    store.commit()
    for key in sorted(context.selected_asset_keys):
        yield dg.MaterializeResult(asset_key=key, metadata=metadata.of_table(store, key.to_user_string()))


_STAGED = {source: dg.AssetKey(name) for source, name in tables.STAGED.items()}


# The checks do not block: that would hold up the sound batches too. Verdicts are stored, and publishing
# obeys them, in whichever run it happens.
@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            key,
            deps=["stations"],
            description=f"The batches from {source} that have a position, profiled for the gate.",
            group_name="stage",
            kinds={"polars", "greatexpectations"},
            skippable=True,
        )
        for source, key in _STAGED.items()
    ],
    check_specs=[
        dg.AssetCheckSpec("gate", asset=key, description="Great Expectations: no batch is spoiled as a whole.")
        for key in _STAGED.values()
    ],
    can_subset=True,
)
def staged(context: dg.AssetExecutionContext, store_resource: StoreResource) -> Iterator[Result | dg.AssetCheckResult]:
    store = store_resource.store
    to_stage = [source for source, key in _STAGED.items() if key in context.selected_asset_keys]
    checks = context.selected_asset_check_keys
    to_judge = [source for source, key in _STAGED.items() if dg.AssetCheckKey(key, "gate") in checks]
    stage(store, *to_stage)
    for source in to_judge:
        judge(store, source)
    store.commit()
    for source, key in _STAGED.items():
        if source in to_stage and not store.table(f"_profile_{source}").rows:
            yield dg.MaterializeResult(asset_key=key, metadata={"dagster/row_count": 0})
        elif source in to_stage:
            profile = store.read(f"_profile_{source}").drop("staged", "member")
            shown: dict[str, Any] = {
                "dagster/row_count": int(profile["values"].sum()),
                "preview": metadata.preview(profile),
            }
            yield dg.MaterializeResult(asset_key=key, metadata=shown)
        if source in to_judge and not store.table(f"_verdicts_{source}").rows:
            yield dg.AssetCheckResult(asset_key=key, check_name="gate", passed=True, metadata={"failed batches": 0})
        elif source in to_judge:
            failed = store.read(f"_verdicts_{source}").filter(pl.col("cause").is_not_null())
            yield dg.AssetCheckResult(
                asset_key=key,
                check_name="gate",
                passed=failed.is_empty(),
                severity=dg.AssetCheckSeverity.WARN,
                metadata={
                    "failed batches": failed.height,
                    "causes": metadata.preview(failed.select("station_id", "cause")),
                    "expectations": metadata.preview(store.read(f"_results_{source}")),
                },
            )


@dg.multi_asset(
    specs=[
        table_spec(table, tables.STAGED.values(), "publish", "polars", "parquet")
        for table in (BATCHES, *(view.declaration for view in tables.VIEWS))
    ],
    check_specs=[dg.AssetCheckSpec("fresh", asset="observations", description="No watched source has gone stale.")],
    can_subset=True,
)
def observations(
    context: dg.AssetExecutionContext, store_resource: StoreResource
) -> Iterator[Result | dg.AssetCheckResult]:
    """The values of the batches that passed the gate, merged and flagged; their views, `weather` and `batches`."""
    store = store_resource.store
    if context.selected_asset_keys:
        publish(store, flag_rows)
        store.commit()
    stored_as = {"observations": "_values", "weather": "_weather", "batches": "batches"}
    for key in sorted(context.selected_asset_keys):
        name = stored_as.get(key.to_user_string())
        yield dg.MaterializeResult(asset_key=key, metadata=metadata.of_table(store, name) if name else {})
    if context.selected_asset_check_keys:
        stale = stale_sources(store)
        yield dg.AssetCheckResult(
            asset_key="observations",
            check_name="fresh",
            passed=not stale,
            severity=dg.AssetCheckSeverity.WARN,
            metadata={"stale": " ".join(stale)},
        )
