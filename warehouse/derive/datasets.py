"""A dataset is one station's values from one source and product. Most derived tables have rows for each."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from solarlake.warehouse.derive.engine import Inputs

DATASET = ["station_id", "source", "product"]


def by_dataset(inputs: Inputs, frame: pl.DataFrame) -> Iterator[tuple[dict[str, Any], dict[str, Any], pl.DataFrame]]:
    """Each dataset's keys, its station's row, and its own rows."""
    stations = inputs.read("stations").rows_by_key("station_id", named=True, unique=True)
    for key, rows in frame.partition_by(DATASET, as_dict=True).items():
        yield dict(zip(DATASET, key, strict=True)), stations[key[0]], rows
