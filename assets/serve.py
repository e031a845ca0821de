"""Assets from the derived tables to the catalogue, the terrain maps and the dashboards."""

from collections.abc import Iterator

import dagster as dg

from solarlake.assets import metadata, tables
from solarlake.assets.resources import StoreResource
from solarlake.assets.specs import Result, asset_keys, table_spec
from solarlake.dashboards.pages import render_site
from solarlake.quality.suites import table_suites
from solarlake.quality.suites.results import EXPECTATIONS
from solarlake.warehouse.derive.analyst_tables import update_analyst_tables
from solarlake.warehouse.progress import doing
from solarlake.warehouse.store.catalogue import build_catalogue
from solarlake.warehouse.store.store import Store
from solarlake.warehouse.terrain import home_maps


def publish_catalogue(store: Store, only_current: bool = False) -> None:
    """Check the derived tables, run the analysts' own, and build the catalogue.

    With `only_current`, tables that are out of date are left out, rather than shown beside newer ones.
    """

    def is_shown(*stored: str) -> bool:
        return not (only_current and store.outdated(stored))

    with doing("Building the catalogue"):
        checked = [table.declaration for table in tables.DERIVED.values() if is_shown(table.name)]
        table_suites.require_passed(store, checked)
        own = update_analyst_tables(store, tables.analyst_files(store.home).tables, tables.PUBLIC)
        entries = [entry for entry in tables.PUBLIC if is_shown(*entry.stored)]
        build_catalogue(store, [*entries, *(table.entry for table in own)])
    if not only_current:
        store.drop_tables_of_other_releases()
        store.commit()


@dg.multi_asset(
    specs=[
        table_spec(EXPECTATIONS, [*tables.STAGED.values(), *tables.DERIVED], "serve", "greatexpectations"),
        dg.AssetSpec(
            "catalogue",
            deps=asset_keys(entry.name for entry in tables.PUBLIC),
            description="warehouse.duckdb: every public table, with its comments.",
            group_name="serve",
            kinds={"duckdb"},
            skippable=True,
        ),
    ],
    can_subset=True,
)
def catalogue(context: dg.AssetExecutionContext, store_resource: StoreResource) -> Iterator[Result]:
    store = store_resource.store
    publish_catalogue(store)
    if dg.AssetKey("expectations") in context.selected_asset_keys:
        yield dg.MaterializeResult(asset_key="expectations", metadata=metadata.of_table(store, "expectations"))
    if dg.AssetKey("catalogue") in context.selected_asset_keys:
        yield dg.MaterializeResult(
            asset_key="catalogue", metadata={"path": dg.MetadataValue.path(store.home.catalogue)}
        )


@dg.asset(group_name="serve", kinds={"python"}, deps=["catalogue"])
def terrain(store_resource: StoreResource) -> Result:
    """GeoTIFFs in terrain/, if the settings name an elevation model."""
    home_maps.update(store_resource.store)
    store_resource.store.commit()
    return dg.MaterializeResult(metadata={"has an elevation model": store_resource.store.settings.terrain is not None})


@dg.asset(group_name="serve", kinds={"plotly"}, deps=["catalogue", terrain])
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
