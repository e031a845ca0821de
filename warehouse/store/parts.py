"""Writes the immutable Parquet files that tables are made of."""

import hashlib
import io
from collections.abc import Collection

import polars as pl

from solarlake.warehouse.store.files import scratch_file, swap_in
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.manifest import Part

_GROUP_ROWS = 131_072


def write_part(home: Home, frame: pl.DataFrame, owner_column: str | None) -> Part:
    """Write `frame` as a part. The returned record lists the distinct values of `owner_column` as its owners."""
    content = io.BytesIO()
    frame.write_parquet(content, compression="lz4", row_group_size=_GROUP_ROWS)
    return _save_under_hash(home, content.getbuffer(), frame, owner_column)


def write_series_part(home: Home, frame: pl.DataFrame, owner_column: str, searched_by: Collection[str]) -> Part:
    """Write a part as `write_part` does, but packed for long runs of flat rows in order of time.

    Give repeated text as an Enum: it is read back as text. Only the columns in `searched_by` get statistics.

    This uses Arrow's writer, which can store instants as differences (otherwise they are half of the file) and
    values as dictionary codes (a logger's few digits give only a few thousand distinct values).
    """
    import pyarrow as pa
    import pyarrow.parquet as pq

    schema = frame.schema
    columns = [column.to_arrow(compat_level=pl.CompatLevel.oldest()) for column in frame]
    fields = [pa.field(name, each.type, each.null_count > 0) for name, each in zip(schema, columns, strict=True)]
    content = pa.BufferOutputStream()
    pq.write_table(
        pa.table(columns, schema=pa.schema(fields)),
        content,
        row_group_size=_GROUP_ROWS,
        compression="lz4",
        store_schema=False,
        use_dictionary=[name for name, dtype in schema.items() if dtype in (pl.Enum, pl.String, pl.Float64)],
        dictionary_pagesize_limit=1 << 17,  # past 16,384 distinct numbers, store them plainly
        write_statistics=list(searched_by),
        write_batch_size=8192,
        column_encoding={name: "DELTA_BINARY_PACKED" for name, dtype in schema.items() if dtype == pl.Datetime},
    )
    return _save_under_hash(home, memoryview(content.getvalue()), frame, owner_column)


def _save_under_hash(home: Home, content: memoryview, frame: pl.DataFrame, owner_column: str | None) -> Part:
    owners = sorted(frame[owner_column].rle().struct["value"].unique()) if owner_column else []
    target = home.parquet / f"{hashlib.sha256(content).hexdigest()}.parquet"
    with scratch_file(home.scratch) as aside:
        aside.write_bytes(content)
        target.parent.mkdir(exist_ok=True)
        swap_in(aside, target)
    return Part(file=target.name, rows=frame.height, owners=owners)
