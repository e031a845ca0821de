"""Each site's ground and satellite records on one grid: the whole UTC hours of daylight."""

from collections.abc import Iterator

import polars as pl

from solarlake.warehouse.assessment.ground import (
    COMPONENTS,
    FAULT_SETTINGS,
    FAULT_TABLES,
    SOURCE_RANK,
    predecessors,
    site_members,
    with_factors,
)
from solarlake.warehouse.assessment.hours_grid import on_whole_hours
from solarlake.warehouse.derive.datasets import DATASET
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.frames import conform
from solarlake.warehouse.providers import GROUND

#: The share of an hour's sun that values must cover. A satellite's is lower, as nothing better stands behind it.
_LEAST_GROUND_SHARE, _LEAST_SATELLITE_SHARE = 0.899, 0.25
#: The longest intervals that say enough about an hour.
_LONGEST_GROUND_STEP, _LONGEST_SATELLITE_STEP = pl.duration(minutes=61), pl.duration(minutes=181)
#: The tops of the columns' ranges, in W/m².
_MOST = {"ghi": 2220, "dhi": 1400, "dni": 1415}


@python_table(
    "_ground_hours",
    scope="per_station",
    reads=["_values", "_streams", "_parked_days", *FAULT_TABLES],
    settings=FAULT_SETTINGS,
    related=predecessors,
)
def ground_hours(inputs: Inputs) -> pl.DataFrame:
    """One row per site and whole UTC hour of daylight with a sound ground value, put right by its factor.

    Each hour comes from the best dataset that has it, as in _ground_days.

    Columns:
    station_id, start_utc (key)
    date, toa_w_m2, cos_zenith, normal_w_m2
    ghi_w_m2, dhi_w_m2, dni_w_m2 (null): Null where not measured, flagged or left out.
    corrected (BOOLEAN): True if global's factor is not 1.
    dni_corrected (BOOLEAN): The same for direct normal.
    """
    members = site_members(inputs)
    stations = members["measured_at"].unique().to_list()
    datasets = list(_hours_of_datasets(inputs, stations, is_ground=True))
    if not datasets:
        return pl.DataFrame(schema=inputs.schema)
    parked = inputs.store.read("_parked_days", stations)
    hours = (
        pl.concat(with_factors(inputs, pl.concat(datasets)))
        .join(parked, on=[*DATASET, "date"], how="left")
        .with_columns(pl.col(f"{name}_w_m2") * pl.col(f"{name}_factor") for name in COMPONENTS)
        .with_columns(
            pl.when(~pl.col(f"{name}_parked").fill_null(False)).then(f"{name}_w_m2") for name in ("dhi", "dni")
        )
        .with_columns(
            corrected=pl.col("ghi_factor").fill_null(1) != 1, dni_corrected=pl.col("dni_factor").fill_null(1) != 1
        )
        .pipe(_possible)
        .rename({"station_id": "measured_at"})
        .join(members, on="measured_at")
        .sort("station_id", "start_utc", pl.col("ghi_w_m2").is_null(), "age", SOURCE_RANK, "source", "product")
    )
    return conform(hours.unique(["station_id", "start_utc"], keep="first", maintain_order=True), inputs.schema)


@python_table("_satellite_hours", scope="per_station", reads=["_values", "_streams", "stations"])
def satellite_hours(inputs: Inputs) -> pl.DataFrame:
    """One row per satellite dataset and whole UTC hour of daylight that has global, from unflagged values.

    Columns:
    station_id, source, product, start_utc (key)
    date, toa_w_m2, cos_zenith, normal_w_m2, ghi_w_m2
    dhi_w_m2, dni_w_m2 (null)
    """
    datasets = _hours_of_datasets(inputs, inputs.stations, is_ground=False)
    frames = [conform(_possible(hours).drop_nulls("ghi_w_m2"), inputs.schema) for hours in datasets]
    return pl.concat([pl.DataFrame(schema=inputs.schema), *frames])


def _hours_of_datasets(inputs: Inputs, stations: list[str] | None, is_ground: bool) -> Iterator[pl.DataFrame]:
    """The hours of each ground, or satellite, dataset that has dated intervals on the horizontal."""
    places = inputs.store.read("stations", stations).select("station_id", "latitude", "longitude").drop_nulls()
    streams = (
        inputs.store.read("_streams", stations)
        .filter(
            pl.col("source").is_in(GROUND) == is_ground, pl.col("mounting").is_null(), kind="dated", step="interval"
        )
        .join(places, on="station_id")
        .sort(DATASET)
    )
    longest = _LONGEST_GROUND_STEP if is_ground else _LONGEST_SATELLITE_STEP
    least_share = _LEAST_GROUND_SHARE if is_ground else _LEAST_SATELLITE_SHARE
    sound = [pl.when(pl.col(f"{name}_failed") == 0).then(pl.col(name).clip(0)) for name in COMPONENTS]
    for stream in streams.rows(named=True):
        intervals = (
            inputs.store.scan("_values", [stream["station_id"]])
            .filter(pl.col("end") - pl.col("start") <= longest, stream=stream["stream"])
            .select("start", "end", *sound)
            .filter(pl.any_horizontal(pl.col(COMPONENTS).is_not_null()))
        )
        hours = on_whole_hours(intervals, stream["latitude"], stream["longitude"], least_share, not is_ground)
        if hours.height:
            yield hours.with_columns(pl.lit(stream[name], pl.String).alias(name) for name in DATASET)


def _possible(hours: pl.DataFrame) -> pl.DataFrame:
    """Drop the values that scaling has made impossible, and the hours that are left with none."""
    kept = hours.with_columns(pl.when(pl.col(f"{n}_w_m2") <= most).then(f"{n}_w_m2") for n, most in _MOST.items())
    return kept.filter(pl.any_horizontal(pl.col(f"{name}_w_m2").is_not_null() for name in COMPONENTS))
