"""The table `_seasonal_losses`."""

import polars as pl

from solarlake.quality.findings import seasonal
from solarlake.quality.findings.finding import day
from solarlake.quality.findings.records import ground_records, neighbours
from solarlake.warehouse.derive.datasets import DATASET
from solarlake.warehouse.derive.engine import Inputs, python_table


@python_table("_seasonal_losses", scope="per_station", reads=["daily", "monthly", "stations"], related=neighbours)
def seasonal_losses(inputs: Inputs) -> pl.DataFrame:
    """One row per winter of a seasonal loss: the span of days that is too spoiled to use.

    Columns:
    station_id, source, product (key)
    variable (key)
    start_date (DATE, key)
    end_date (DATE)
    loss_pct (0 to 100): How far midwinter has fallen against summer, since the record's first winters.
    reference, evidence (VARCHAR): Those of the whole finding.
    """
    latitudes = dict(inputs.read("stations").select("station_id", "latitude").rows())
    rows = [
        (*dataset, "ghi", day(each.first), day(each.last), each.loss_pct, found.reference, found.evidence)
        for dataset, scales in ground_records(inputs)
        if (found := seasonal.find(scales[0], latitudes[dataset[0]]))
        for each in found.winters
    ]
    return pl.DataFrame(rows, schema=inputs.schema, orient="row").sort(*DATASET, "start_date")
