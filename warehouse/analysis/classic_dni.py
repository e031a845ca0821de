"""The classic method's tables, for every source with twelve normals of global irradiation."""

import numpy as np
import polars as pl

from warehouse.models import Inputs, model
from warehouse.solar import classic
from warehouse.solar.arrays import Floats

STREAM = ["station_id", "source", "product"]


def full_years(inputs: Inputs) -> tuple[pl.DataFrame, Floats, Floats]:
    """The normals of global that make a whole year, in order; each year's latitude; its twelve values."""
    normals = (
        inputs.read("monthly_normals")
        .drop_nulls("ghi_kwh_m2_day")
        .filter(pl.len().over(STREAM) == 12)
        .join(inputs.read("stations").select("station_id", "latitude"), on="station_id", validate="m:1")
        .sort(*STREAM, "month")
    )
    return normals, normals["latitude"].to_numpy()[::12], normals["ghi_kwh_m2_day"].to_numpy().reshape(-1, 12)


@model("monthly_dni", reads=["monthly_normals", "stations"])
def monthly_dni(inputs: Inputs) -> pl.DataFrame:
    """Modelled: one row per station, source, method and calendar month, with the mean day split into its parts.

    ghi_kwh_m2_day: The normal of global horizontal irradiation that the method starts from, kWh/m² a day.
    kd: Modelled diffuse fraction: diffuse over global.
    dhi_kwh_m2_day: Modelled diffuse horizontal irradiation, kWh/m² a day.
    bhi_kwh_m2_day: Modelled beam on the horizontal (global less diffuse), kWh/m² a day.
    dni_kwh_m2_day: Modelled direct normal irradiation, kWh/m² a day.
    """
    normals, latitude, ghi = full_years(inputs)
    split = classic.mean_days(latitude, ghi)
    columns = {
        "toa_kwh_m2_day": split.toa_kwh_m2,
        "kt": split.kt,
        "kd": split.kd,
        "dhi_kwh_m2_day": ghi * split.kd,
        "bhi_kwh_m2_day": ghi * (1 - split.kd),
        "dni_kwh_m2_day": split.dni_kwh_m2,
    }
    keys = normals.select(*STREAM, pl.lit("classic").alias("method"), "month", "ghi_kwh_m2_day")
    return keys.hstack(pl.DataFrame({name: values.ravel() for name, values in columns.items()}))


@model("dni_profile", reads=["monthly_normals", "stations"])
def dni_profile(inputs: Inputs) -> pl.DataFrame:
    """Modelled: one row per station, source, method, calendar month and whole solar hour of its mean day.

    solar_hour: True solar time, 0 to 23.
    dni_w_m2: Modelled direct normal irradiance at that hour, W/m².
    """
    normals, latitude, ghi = full_years(inputs)
    keys = normals.select(*STREAM, pl.lit("classic").alias("method"), "month")
    return keys[np.repeat(np.arange(keys.height), 24)].with_columns(
        solar_hour=pl.Series(np.tile(np.arange(24), keys.height), dtype=pl.Int32),
        dni_w_m2=pl.Series(classic.mean_days(latitude, ghi).dni_w_m2.ravel()),
    )
