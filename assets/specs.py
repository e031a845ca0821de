"""How a table is shown to Dagster: its asset key, what it depends on, and its columns."""

from collections.abc import Iterable

import dagster as dg

from solarlake.warehouse.declarations import Declaration

Result = dg.MaterializeResult[None]

#: Internal tables that ingestion stores beside a public one, whose asset stands for them.
_STORED_WITH = {
    "_values": "observations",
    "_streams": "observations",
    "_day_sums": "observations",
    "_weather": "weather",
    "_counts": "stations",
}


def asset_key(table: str) -> dg.AssetKey:
    """Public tables have their own names. The rest are under `internal/`, and may change."""
    name = _STORED_WITH.get(table, table)
    return dg.AssetKey(["internal", name[1:]] if name.startswith("_") else name)


def asset_keys(tables: Iterable[str]) -> list[dg.AssetKey]:
    return sorted({asset_key(name) for name in tables})


def table_spec(table: Declaration, reads: Iterable[str], group: str, *kinds: str) -> dg.AssetSpec:
    columns = [
        dg.TableColumn(each.name, each.type, each.meaning or None, dg.TableColumnConstraints(nullable=each.may_be_null))
        for each in table.columns
    ]
    return dg.AssetSpec(
        asset_key(table.name),
        deps=asset_keys(reads),
        description=table.description,
        group_name=group,
        kinds=set(kinds),
        metadata={"dagster/column_schema": dg.TableSchema(columns)},
        skippable=True,
    )
