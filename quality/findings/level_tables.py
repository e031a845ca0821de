"""The tables of sensor levels and of seasonal losses. All are cut from one pass over the records, `_level_fits`."""

import itertools
from collections.abc import Iterator
from dataclasses import astuple

import numpy as np
import polars as pl

from solarlake.quality.findings import calibration, seasonal
from solarlake.quality.findings.finding import day
from solarlake.quality.findings.levels import Chain, per_cent
from solarlake.quality.findings.records import dni_records, ground_records, neighbours
from solarlake.warehouse.derive.datasets import DATASET
from solarlake.warehouse.derive.engine import Inputs, python_table

_BIN_COLUMNS = ("bin_first", "bin_last", "ratio_pct", "adjusted_pct", "fitted_pct")


@python_table(
    "_level_fits", scope="per_station", reads=["daily", "monthly", "stations", "_day_shapes"], related=neighbours
)
def level_fits(inputs: Inputs) -> pl.DataFrame:
    """One row per stretch of a ground record: its row of `sensor_levels`, its finding if it is one, and its bins.

    Columns:
    station_id, source, product (key)
    variable (key)
    start_date (DATE, key)
    end_date (DATE)
    level_pct, start_level_pct, end_level_pct
    reference, verdict (VARCHAR)
    doubt_pct (0 or more)
    evidence (VARCHAR)
    kind (VARCHAR, null)
    size_pct (null)
    whom (VARCHAR): The words that name the reference.
    bin_first, bin_last (DOUBLE[]): Days from 1970.
    ratio_pct, adjusted_pct, fitted_pct (DOUBLE[])
    winter_first, winter_last (DOUBLE[], null): On a record's first stretch, the winters of its seasonal loss.
    winter_loss_pct (DOUBLE[], null)
    winter_reference, winter_evidence (VARCHAR, null)
    """
    rows = []
    for dataset, scales in itertools.chain(ground_records(inputs), dni_records(inputs)):
        loss = seasonal.find(scales[0], scales[0].latitude) if scales[0].variable == "ghi" else None
        for number, row in enumerate(_rows(calibration.chain(*scales))):
            rows.append((*dataset, *row, *_winters(None if number else loss)))
    return pl.DataFrame(rows, schema=inputs.schema, orient="row").sort(*DATASET, "variable", "start_date")


def _rows(chain: Chain) -> Iterator[tuple[object, ...]]:
    bins = chain.bins
    columns = np.array([bins.first, bins.last, per_cent(bins.ratio), per_cent(bins.adjusted), per_cent(bins.fitted)])
    for each in chain.levels:
        opening, closing = per_cent(np.array([each.opening, each.closing])).tolist()
        yield (
            *(chain.variable, day(each.first), day(each.last), round((opening + closing) / 2, 2), opening, closing),
            *(each.reference, each.verdict, round(100 * each.doubt, 2), each.evidence, each.kind, each.size_pct),
            chain.whom,
            *columns[:, (bins.first >= each.first) & (bins.first <= each.last)].tolist(),
        )


def _winters(loss: seasonal.SeasonalLoss | None) -> tuple[object, ...]:
    if loss is None:
        return (None,) * 5
    return *np.array([astuple(each) for each in loss.winters], float).T.tolist(), loss.reference, loss.evidence


@python_table("sensor_levels", scope="per_station", reads=["_level_fits"])
def sensor_levels(inputs: Inputs) -> pl.DataFrame:
    """One row per stretch of a ground sensor's record, with its level against the sensor's sound level.

    Stretches do not overlap, and cover the whole record. Levels are of the values as measured.

    Columns:
    station_id, source, product (key)
    variable (key): ghi or dni.
    start_date (DATE, key): The stretch's first day.
    end_date (DATE): Its last day.
    level_pct: How far it reads above the sound level, on average.
    start_level_pct: The same on its first day.
    end_level_pct: The same on its last day.
    reference (VARCHAR): What it was compared with: satellite, neighbours, clear days, components or none.
    verdict (VARCHAR): sound; off (site_daily scales it to the sound level); doubtful (the change may be the
        reference's, or is too small to be sure of, so values are kept); or unusable (no factor can mend it, so
        site_daily leaves it out).
    doubt_pct (0 or more): The standard uncertainty that faults leave in its values after that treatment, including
        the doubt about which level is the sound one.
    evidence (VARCHAR): What was seen, and why the sound level is taken for sound.
    """
    return inputs.scan("_level_fits").select(list(inputs.schema)).collect()


@python_table("_level_findings", scope="per_station", reads=["_level_fits"])
def level_findings(inputs: Inputs) -> pl.DataFrame:
    """One row per stretch that is a step, a drift or soiling.

    Columns:
    station_id, source, product (key)
    variable (key)
    kind (VARCHAR)
    start_date (DATE, key)
    end_date (DATE)
    size_pct
    evidence, reference (VARCHAR)
    start_level_pct, end_level_pct
    verdict (VARCHAR)
    """
    return inputs.scan("_level_fits").drop_nulls("kind").select(list(inputs.schema)).collect()


@python_table("_level_ratios", scope="per_station", reads=["_level_fits"])
def level_ratios(inputs: Inputs) -> pl.DataFrame:
    """One row per bin of days in which a ground record was compared with its reference.

    Columns:
    station_id, source, product (key)
    variable (key)
    start_date (DATE, key)
    end_date (DATE)
    ratio_pct: The ratio to the reference, against the sound level.
    adjusted_pct: The same, with the fitted yearly cycle taken out.
    fitted_pct: The level fitted to it.
    reference (VARCHAR): The words that name the reference.
    """
    return (
        inputs.scan("_level_fits")
        .filter(pl.col("bin_first").list.len() > 0)
        .select(*DATASET, "variable", *_BIN_COLUMNS, reference="whom")
        .explode(_BIN_COLUMNS)
        .with_columns(
            start_date=pl.col("bin_first").cast(pl.Int32).cast(pl.Date),
            end_date=pl.col("bin_last").cast(pl.Int32).cast(pl.Date),
        )
        .select(list(inputs.schema))
        .collect()
    )


@python_table("_seasonal_losses", scope="per_station", reads=["_level_fits"])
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
    return (
        inputs.scan("_level_fits")
        .drop_nulls("winter_first")
        .explode("winter_first", "winter_last", "winter_loss_pct")
        .select(
            *DATASET,
            "variable",
            start_date=pl.col("winter_first").cast(pl.Int32).cast(pl.Date),
            end_date=pl.col("winter_last").cast(pl.Int32).cast(pl.Date),
            loss_pct="winter_loss_pct",
            reference="winter_reference",
            evidence="winter_evidence",
        )
        .collect()
    )


TABLES = (level_fits, sensor_levels, level_findings, level_ratios, seasonal_losses)
