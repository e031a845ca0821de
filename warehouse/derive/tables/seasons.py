"""The course of the year at each station, and the months that a record lacks, bridged from it."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import MONTH_DAYS, Floats
from solarlake.warehouse.derive.datasets import DATASET
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.frames import conform
from solarlake.warehouse.solar.beam import seasonal_weights

#: A year with more months missing than this has no annual total. A calendar month that is thin in every year, but has
#: a month's worth of days in all, is bridged without counting as missing, so long as half the year has normals.
MOST_BRIDGED_MONTHS, _MONTHS_WORTH_DAYS, _FEWEST_NORMALS = 2, 30, 6
#: The months around count for as much as this many of a month's own days.
_AROUND_DAYS = 5
#: How far a month's global may be from what the months around suggest, in per cent. See docs/figures.md.
_AROUND_ERROR_PCT = 11.0
#: Where the sun gives less than this, in kWh/m² a day, clearness says nothing of the weather.
_DIMMEST_KWH_M2 = 0.2
_MONTHS = np.arange(1, 13)


@python_table("_seasons", scope="per_station", reads=["_streams", "stations"])
def seasons(inputs: Inputs) -> pl.DataFrame:
    """One row per station with dated values under a month long, and day of the year: see `seasonal_weights`.

    Columns:
    station_id (key)
    day_of_year (BIGINT, key, 1 to 366)
    toa_kwh_m2, day_length_h
    clear_dni_kwh_m2 (0 to 34.1)
    """
    with_days = inputs.read("_streams").filter(pl.col("step").is_in(["interval", "day"]), kind="dated")
    stations = inputs.read("stations").join(with_days, on="station_id", how="semi").sort("station_id")
    weights = [seasonal_weights(latitude) for latitude in stations["latitude"]]
    columns = {"toa_kwh_m2": "ghi", "day_length_h": "sunshine", "clear_dni_kwh_m2": "dni"}
    return pl.DataFrame(
        {
            "station_id": stations["station_id"].gather(np.repeat(np.arange(stations.height), 366)),
            "day_of_year": np.tile(np.arange(1, 367), stations.height),
        }
        | {column: np.ravel([each[variable] for each in weights]) for column, variable in columns.items()}
    )


@python_table("_whole_years", scope="per_station", reads=["_normals", "_months_of_days", "stations"])
def whole_years(inputs: Inputs) -> pl.DataFrame:
    """Twelve rows for each dataset and irradiance that lacks two months at most: its normals, and the rest bridged.

    Columns:
    station_id, source, product, variable, month (key)
    basis (VARCHAR)
    value (0 to 34.1): The mean day, kWh/m².
    years (INTEGER, null)
    bridged (BOOLEAN)
    bridge_pct (0 or more): The standard error that bridging gives this month's global, in per cent.
    """
    normals = inputs.read("_normals").filter(pl.col("variable") != "sunshine")
    # Days that flags have left as an unfair sample would only mislead.
    thin = inputs.read("_months_of_days").filter(void_because="gaps").drop_nulls("value")
    latitudes = dict(inputs.read("stations").select("station_id", "latitude").rows())
    return conform(with_bridges(normals, thin, latitudes, [*DATASET, "variable"]), inputs.schema)


def with_bridges(
    normals: pl.DataFrame, thin: pl.DataFrame, latitudes: Mapping[str, float], record: list[str]
) -> pl.DataFrame:
    """Twelve rows, in order, for each record whose `normals` lack few enough months; with `bridged` and `bridge_pct`.

    `record` names the columns that tell records apart, from station_id to variable. `normals` also have month, value
    and basis. `thin` has the dated months with too many gaps, as first_day, days and value.
    """
    well_sampled = (
        thin.group_by(*record, month=pl.col("first_day").dt.month().cast(pl.Int32))
        .agg(pl.col("days").sum())
        .filter(pl.col("days") >= _MONTHS_WORTH_DAYS)
    )
    covered = pl.concat(each.select(*record, "month") for each in (normals, well_sampled)).unique()
    covered = covered.filter(pl.len().over(record) >= 12 - MOST_BRIDGED_MONTHS)
    normals = normals.join(covered, on=record, how="semi").filter(pl.len().over(record) >= _FEWEST_NORMALS)
    normals = normals.sort(*record, "month").with_columns(bridged=False, bridge_pct=0.0)
    thin_by_record = thin.partition_by(record, as_dict=True)
    frames = [normals]
    for key, known in normals.filter(pl.len().over(record) < 12).partition_by(record, as_dict=True).items():
        weights = seasonal_weights(latitudes[key[0]])[str(key[-1])][:365]
        by_month = np.add.reduceat(weights, np.cumsum(MONTH_DAYS) - MONTH_DAYS) / MONTH_DAYS
        bridged = _bridged(known, thin_by_record.get(key, thin.clear()), by_month)
        frames.append(known.select(*record, "basis").head(1).join(bridged, how="cross"))
    return pl.concat(conform(frame, normals.schema) for frame in frames).sort(*record, "month")


def _bridged(known: pl.DataFrame, thin: pl.DataFrame, weight: Floats) -> pl.DataFrame:
    """The months that `known` lacks, from the clearness of their own days in `thin` and of the months around.

    Clearness is a month's value over its `weight`. With n days of its own, a month's is

        w own + (1 − w) around,  w = n / (n + 5)

    where `around` is interpolated between the known months, around the year. Its error is 11 % times √(1 − w).
    """
    months, values = known["month"].to_numpy(), known["value"].to_numpy()
    missing, lit = np.setdiff1d(_MONTHS, months), weight[months - 1] > _DIMMEST_KWH_M2
    clearness = np.interp(missing, months[lit], values[lit] / weight[months[lit] - 1], period=12)
    thin = thin.sort("first_day")
    at, count = thin["first_day"].dt.month().to_numpy() - 1, thin["days"].to_numpy()
    days, own_total = np.bincount(at, count, 12), np.bincount(at, count * thin["value"].to_numpy(), 12)
    days, own_total, around = days[missing - 1], own_total[missing - 1], clearness * weight[missing - 1]
    return pl.DataFrame(
        {
            "month": missing,
            "value": (own_total + _AROUND_DAYS * around) / (days + _AROUND_DAYS),
            "bridged": np.ones(len(missing), bool),
            "bridge_pct": _AROUND_ERROR_PCT * np.sqrt(_AROUND_DAYS / (days + _AROUND_DAYS)),
        }
    )
