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
    """Write `frame` as a part. The returned record lists the distinct values of `owner_column` as its owners.

    Where those are stations, it has a digest of each one's rows.
    """
    content = io.BytesIO()
    frame.write_parquet(content, compression="lz4", row_group_size=_GROUP_ROWS)
    part = _save_under_hash(home, content.getbuffer(), frame, owner_column)
    return part.model_copy(update={"digests": _digests(frame, part.owners)}) if owner_column == "station_id" else part


def write_rest_of_part(home: Home, part: Part, owner_column: str, staying: Collection[str]) -> Part:
    """Write a part that has only these owners' rows of another."""
    rows = pl.read_parquet(home.parquet / part.file, glob=False).filter(pl.col(owner_column).is_in(staying))
    content = io.BytesIO()
    rows.write_parquet(content, compression="lz4", row_group_size=_GROUP_ROWS)
    rest = _save_under_hash(home, content.getbuffer(), rows, owner_column)
    digests = part.digests and dict(zip(part.owners, part.digests, strict=True))
    return rest.model_copy(update={"digests": [digests[owner] for owner in rest.owners]}) if digests else rest


def _digests(frame: pl.DataFrame, stations: list[str]) -> list[str]:
    """Add up the 64-bit hashes of each station's rows. Another Polars may hash otherwise, which only costs work."""
    hashes = frame.select("station_id", hash=frame.hash_rows().hash())  # twice: the first mixes the columns weakly
    sums = dict(hashes.group_by("station_id").agg(pl.col("hash").sum()).rows())
    return [f"{sums[station]:x}" for station in stations]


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
        pa.Table.from_arrays(columns, schema=pa.schema(fields)),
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
