"""The analysts' own tables as assets.

The catalogue does not depend on these, as Dagster would skip it whenever one failed. It brings them up to date itself.
"""

from collections.abc import Iterator, Sequence

import dagster as dg

from solarlake.assets import tables
from solarlake.assets.resources import StoreResource
from solarlake.assets.specs import Result, asset_key, table_spec
from solarlake.warehouse.derive.analyst_files import AnalystTable
from solarlake.warehouse.derive.analyst_tables import broken_files, update_analyst_tables


def analyst_assets(own: Sequence[AnalystTable]) -> dg.AssetsDefinition:
    @dg.multi_asset(
        specs=[table_spec(table.declaration, table.reads, "analysts", "duckdb") for table in own],
        check_specs=[dg.AssetCheckSpec("runs", asset=table.name, description="Its SELECT runs.") for table in own],
        can_subset=True,
    )
    def analyst_tables(
        context: dg.AssetExecutionContext, store_resource: StoreResource
    ) -> Iterator[Result | dg.AssetCheckResult]:
        store = store_resource.store
        files = tables.analyst_files(store.home)  # they may have changed since the definitions were loaded
        made = {table.file for table in update_analyst_tables(store, files.tables, tables.PUBLIC)}
        store.commit()
        causes = {each.file: f"Line {each.line}: {each.cause}" for each in broken_files(store, files)}
        for table in own:
            key = asset_key(table.name)
            if key in context.selected_asset_keys and table.file in made:
                yield dg.MaterializeResult(asset_key=key, metadata={"dagster/row_count": store.table(table.file).rows})
            if dg.AssetCheckKey(key, "runs") in context.selected_asset_check_keys:
                cause = causes.get(table.file, "Its file is gone, or its inputs are out of date.")
                yield dg.AssetCheckResult(
                    asset_key=key,
                    check_name="runs",
                    passed=table.file in made,
                    severity=dg.AssetCheckSeverity.WARN,
                    metadata={} if table.file in made else {"cause": cause},
                )

    return analyst_tables
