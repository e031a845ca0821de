"""The derived tables as assets, each with its suite as the check `sound`."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from graphlib import TopologicalSorter

import dagster as dg

from solarlake.assets import metadata
from solarlake.assets.resources import StoreResource
from solarlake.assets.specs import Result, asset_key, table_spec
from solarlake.assets.tables import DERIVED
from solarlake.quality.findings.visits import findings_by_need
from solarlake.quality.suites.table_suites import Failure, check_table
from solarlake.warehouse.derive.engine import derive
from solarlake.warehouse.derive.sql_tables import reusing_connections
from solarlake.warehouse.store.store import Store

_SOUND = "Great Expectations: its key, nulls and physical ranges. If it fails, the catalogue stays as it was."
_NO_FAULT = dg.AssetCheckSpec(
    "no_ongoing_fault",
    asset=asset_key("findings"),
    description="No station that is still measuring has an ongoing fault that is not settled.",
)
_FAULTS_SHOWN = 20


# One step for all the tables, as a step costs more than most of them. Any subset can still be run.
@dg.multi_asset(
    specs=[table_spec(table.declaration, table.reads, "derive", table.language) for table in DERIVED.values()],
    check_specs=[
        *(dg.AssetCheckSpec("sound", asset=asset_key(name), description=_SOUND) for name in DERIVED),
        _NO_FAULT,
    ],
    can_subset=True,
)
def derived(context: dg.AssetExecutionContext, store_resource: StoreResource) -> Iterator[Result | dg.AssetCheckResult]:
    store = store_resource.store
    order = TopologicalSorter({name: table.reads for name, table in DERIVED.items()}).static_order()
    checks: dict[dg.AssetKey, Future[list[Failure]]] = {}
    # Great Expectations checks one table, in its own process, while the next is derived.
    with reusing_connections(store.home), ThreadPoolExecutor(1) as checker:
        try:
            for table in (DERIVED[name] for name in order if name in DERIVED):
                key = asset_key(table.name)
                if key in context.selected_asset_keys:
                    derive(store, table)
                    store.commit_now_and_then()
                    yield dg.MaterializeResult(asset_key=key, metadata=metadata.of_table(store, table.name))
                if dg.AssetCheckKey(key, "sound") in context.selected_asset_check_keys:
                    checks[key] = checker.submit(check_table, store, table.declaration)
            store.commit()
            if _NO_FAULT.key in context.selected_asset_check_keys:
                yield _ongoing_faults(store)
            for key, check in checks.items():
                yield _soundness(key, check.result())
        finally:
            checker.shutdown(cancel_futures=True)
    store.commit()


def _soundness(key: dg.AssetKey, failures: list[Failure]) -> dg.AssetCheckResult:
    shown = {each.rule.expects: f"broken by {each.rows} rows, as at {each.example}" for each in failures}
    return dg.AssetCheckResult(asset_key=key, check_name="sound", passed=not failures, metadata=shown)


def _ongoing_faults(store: Store) -> dg.AssetCheckResult:
    faults = findings_by_need(store).filter(need="visit").select("station_id", "evidence").rows()
    shown = [f"{station}: {evidence}" for station, evidence in faults[:_FAULTS_SHOWN]]
    return dg.AssetCheckResult(
        asset_key=_NO_FAULT.asset_key,
        check_name=_NO_FAULT.name,
        passed=not faults,
        severity=dg.AssetCheckSeverity.WARN,
        metadata={"ongoing faults": len(faults), "largest": shown},
    )
