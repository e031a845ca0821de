"""Assets from published observations to the catalogue and the dashboards."""

from collections.abc import Iterable, Iterator
from graphlib import TopologicalSorter

import dagster as dg
from solarlake.assets import metadata, tables
from solarlake.assets.ingest import Result
from solarlake.assets.resources import StoreResource
from solarlake.quality.suites import table_suites
from solarlake.warehouse.derive.engine import derive

_MADE_BY = {
    "_values": "observations",
    "_streams": "observations",
    "_day_sums": "observations",
    "batches": "observations",
    "horizons": "stations",
    "_counts": "stations",
}
_MODELS = {model.name: model for model in tables.derived()}


def asset_key(table: str) -> dg.AssetKey:
    """Public tables have their own names. The rest are under `internal/`, and may change."""
    name = _MADE_BY.get(table, table)
    return dg.AssetKey(["internal", name[1:]] if name.startswith("_") else name)


def assets_of(names: Iterable[str]) -> list[dg.AssetKey]:
    return sorted({asset_key(name) for name in names})


# One step for all the models, as a step costs more than most of them. Any subset can still be run.
@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            asset_key(name),
            deps=assets_of(model.reads),
            description=model.entry.description,
            group_name="derive",
            kinds={"duckdb" if model.sql else "python"},
            skippable=True,
        )
        for name, model in _MODELS.items()
    ],
    check_specs=[
        dg.AssetCheckSpec("sound", asset=name, description="Great Expectations: if it fails, the catalogue stays.")
        for name in table_suites.CHECKED
    ],
    can_subset=True,
)
def derived(context: dg.AssetExecutionContext, store_resource: StoreResource) -> Iterator[Result | dg.AssetCheckResult]:
    for name in TopologicalSorter({name: model.reads for name, model in _MODELS.items()}).static_order():
        if name in _MODELS and asset_key(name) in context.selected_asset_keys:
            derive(store_resource.store, _MODELS[name])
            store_resource.store.commit()
            yield dg.MaterializeResult(
                asset_key=asset_key(name), metadata=metadata.of_table(store_resource.store, name)
            )
        if dg.AssetCheckKey(asset_key(name), "sound") in context.selected_asset_check_keys:
            results = table_suites.check_table(store_resource.store, name)
            store_resource.store.commit()
            shown = {"expectations": metadata.preview(results)}
            yield dg.AssetCheckResult(
                asset_key=name, check_name="sound", passed=not results["failed"].sum(), metadata=shown
            )
