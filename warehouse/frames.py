"""Helpers on Polars frames."""

from collections.abc import Mapping

import polars as pl


def conform(frame: pl.DataFrame, schema: Mapping[str, pl.DataType]) -> pl.DataFrame:
    """`frame` with exactly the schema's columns; those it lacks are null."""
    held = {column.name: column for column in frame}
    columns = (
        held[name] if name in held else pl.Series(name, dtype=kind).clear(frame.height) for name, kind in schema.items()
    )
    return pl.DataFrame([each if each.dtype == schema[each.name] else each.cast(schema[each.name]) for each in columns])
