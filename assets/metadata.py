"""What Dagster's UI shows of a table."""

from typing import Any

import dagster as dg
import polars as pl

from solarlake.warehouse.store.store import Store

_PREVIEW_ROWS = 8


def of_table(store: Store, name: str) -> dict[str, Any]:
    if not store.table(name).rows:
        return {"dagster/row_count": 0}
    first = pl.read_parquet(store.files(name)[0], n_rows=_PREVIEW_ROWS, glob=False)
    return {"dagster/row_count": store.table(name).rows, "preview": preview(first)}


def preview(frame: pl.DataFrame) -> dg.MetadataValue[Any]:
    """A table value, not Markdown, so that users' text stays text."""
    shown = frame.head(_PREVIEW_ROWS).select(pl.exclude(pl.List(pl.String), pl.List(pl.Float64)))
    shown = shown.with_columns(pl.col(pl.Float64, pl.Float32).round(3)).cast(pl.String)
    columns = [dg.TableColumn(name, "string") for name in shown.columns]
    return dg.MetadataValue.table([dg.TableRecord(row) for row in shown.to_dicts()], dg.TableSchema(columns))
