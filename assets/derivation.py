"""Assets from published observations to the catalogue and the dashboards."""

from collections.abc import Iterable, Iterator
from graphlib import TopologicalSorter

import dagster as dg
from solarlake.assets import metadata, tables
from solarlake.assets.ingestion import Result
from solarlake.assets.resources import Lake
from solarlake.dashboards.site import render_site
from solarlake.quality import table_checks
from solarlake.warehouse.models import derive
from solarlake.warehouse.progress import doing
from solarlake.warehouse.store.catalogue import build_catalogue, stored_tables
from solarlake.warehouse.store.store import Store
from solarlake.warehouse.terrain import of_home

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


def _made_by(names: Iterable[str]) -> list[dg.AssetKey]:
    return sorted({asset_key(name) for name in names})


def publish_catalogue(store: Store, only_current: bool = False) -> None:
    """With `only_current`, tables that are out of date are left out, rather than shown beside newer ones."""
    entries = tables.entries()
    with doing("Building the catalogue"):
        if only_current:
            table_checks.require_passed(store, [name for name in table_checks.CHECKED if not store.outdated([name])])
            entries = [entry for entry in entries if not store.outdated(stored_tables([entry]))]
        else:
            table_checks.require_passed(store, table_checks.CHECKED)
        build_catalogue(store, entries)


# One step for all the models, as a step costs more than most of them. Any subset can still be run.
@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            asset_key(name),
            deps=_made_by(model.reads),
            description=model.entry.description,
            group_name="derive",
            kinds={"duckdb" if model.sql else "python"},
            skippable=True,
        )
        for name, model in _MODELS.items()
    ],
    check_specs=[
        dg.AssetCheckSpec("sound", asset=name, description="Great Expectations: if it fails, the catalogue stays.")
        for name in table_checks.CHECKED
    ],
    can_subset=True,
)
def derived(context: dg.AssetExecutionContext, lake: Lake) -> Iterator[Result | dg.AssetCheckResult]:
    for name in TopologicalSorter({name: model.reads for name, model in _MODELS.items()}).static_order():
        if name in _MODELS and asset_key(name) in context.selected_asset_keys:
            derive(lake.store, _MODELS[name])
            lake.store.commit()
            yield dg.MaterializeResult(asset_key=asset_key(name), metadata=metadata.of_table(lake.store, name))
        if dg.AssetCheckKey(asset_key(name), "sound") in context.selected_asset_check_keys:
            results = table_checks.check_table(lake.store, name)
            lake.store.commit()
            shown = {"expectations": metadata.preview(results)}
            yield dg.AssetCheckResult(
                asset_key=name, check_name="sound", passed=not results["failed"].sum(), metadata=shown
            )


@dg.asset(group_name="serve", kinds={"duckdb"}, deps=_made_by(set(stored_tables(tables.entries())) - {"expectations"}))
def catalogue(lake: Lake) -> Result:
    """warehouse.duckdb: every public table, with its comments."""
    publish_catalogue(lake.store)
    return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(lake.store.home.catalogue)})


@dg.asset(group_name="serve", kinds={"python"}, deps=[catalogue])
def terrain(lake: Lake) -> Result:
    """GeoTIFFs in terrain/, if the settings name an elevation model."""
    of_home.update(lake.store)
    lake.store.commit()
    return dg.MaterializeResult(metadata={"has an elevation model": lake.store.settings.terrain is not None})


@dg.asset(group_name="serve", kinds={"plotly"}, deps=[catalogue, terrain])
def dashboards(lake: Lake) -> Result:
    """The static site."""
    with doing("Drawing the dashboards"):
        rendered = render_site(lake.store)
    return dg.MaterializeResult(
        metadata={"path": dg.MetadataValue.path(lake.store.home.site / "index.html"), "stations rendered": rendered}
    )
