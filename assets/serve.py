"""Assets from the derived tables to the catalogue, the terrain maps and the dashboards."""

import dagster as dg
from solarlake.assets import tables
from solarlake.assets.derive import assets_of
from solarlake.assets.ingest import Result
from solarlake.assets.resources import StoreResource
from solarlake.dashboards.pages import render_site
from solarlake.quality.suites import table_suites
from solarlake.warehouse.progress import doing
from solarlake.warehouse.store.catalogue import build_catalogue, stored_tables
from solarlake.warehouse.store.store import Store
from solarlake.warehouse.terrain import home_maps


def publish_catalogue(store: Store, only_current: bool = False) -> None:
    """With `only_current`, tables that are out of date are left out, rather than shown beside newer ones."""
    entries = tables.entries()
    with doing("Building the catalogue"):
        if only_current:
            table_suites.require_passed(store, [name for name in table_suites.CHECKED if not store.outdated([name])])
            entries = [entry for entry in entries if not store.outdated(stored_tables([entry]))]
        else:
            table_suites.require_passed(store, table_suites.CHECKED)
        build_catalogue(store, entries)


@dg.asset(group_name="serve", kinds={"duckdb"}, deps=assets_of(set(stored_tables(tables.entries())) - {"expectations"}))
def catalogue(store_resource: StoreResource) -> Result:
    """warehouse.duckdb: every public table, with its comments."""
    publish_catalogue(store_resource.store)
    return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(store_resource.store.home.catalogue)})


@dg.asset(group_name="serve", kinds={"python"}, deps=[catalogue])
def terrain(store_resource: StoreResource) -> Result:
    """GeoTIFFs in terrain/, if the settings name an elevation model."""
    home_maps.update(store_resource.store)
    store_resource.store.commit()
    return dg.MaterializeResult(metadata={"has an elevation model": store_resource.store.settings.terrain is not None})


@dg.asset(group_name="serve", kinds={"plotly"}, deps=[catalogue, terrain])
def dashboards(store_resource: StoreResource) -> Result:
    """The static site."""
    with doing("Drawing the dashboards"):
        rendered = render_site(store_resource.store)
    return dg.MaterializeResult(
        metadata={
            "path": dg.MetadataValue.path(store_resource.store.home.site / "index.html"),
            "stations rendered": rendered,
        }
    )
