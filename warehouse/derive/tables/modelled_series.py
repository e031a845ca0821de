"""Diffuse and direct series modelled from each ground station's global."""

import numpy as np
import polars as pl

from solarlake.warehouse.derive.datasets import DATASET, by_dataset
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.derive.tables.kd_kt_points import LOWEST_COS_ZENITH, hour_points
from solarlake.warehouse.frames import conform
from solarlake.warehouse.providers import GROUND
from solarlake.warehouse.solar.beam import normal_over_horizontal
from solarlake.warehouse.solar.correlations import correlations_for
from solarlake.warehouse.solar.recommended import MODELS
from solarlake.warehouse.solar.sky import Sky
from solarlake.warehouse.stats import gamma_laws

_SPREAD = ("mode", "low", "high")


@python_table("modelled_hourly", scope="per_station", reads=["hourly", "stations"])
def modelled_hourly(inputs: Inputs) -> pl.DataFrame:
    """Modelled: one row per ground station, source and hour of daylight, with its measured global split in two.
    The model is a published one that sees no dust, so in dusty air its DNI is too high.

    Columns:
    station_id, source, product (key)
    start_utc (key)
    end_utc, date, model, modelled
    ghi_w_m2: Measured mean global horizontal irradiance, W/m².
    dhi_w_m2 (null, 0 to 2220): Modelled diffuse horizontal irradiance, W/m².
    dni_w_m2 (null, 0 to 1700): Modelled direct normal irradiance, W/m².
    dhi_mode_w_m2 (null, 0 or more): The most probable diffuse by the station's own gamma laws; null where it has none.
    dhi_low_w_m2 (null, 0 or more): The lower end of those laws' 80 % interval.
    dhi_high_w_m2 (null, 0 or more): The upper end.
    """
    frames = [pl.DataFrame(schema=inputs.schema)]
    for dataset, station, hours in by_dataset(inputs, inputs.read("hourly")):
        measured = hour_points(dataset, station, hours)
        sky, ghi = measured.sky, hours["ghi_w_m2"].to_numpy()
        kd = correlations_for("hour")[MODELS["hour"]].kd(sky)
        columns = {"dhi_w_m2": kd * ghi, "dni_w_m2": sky.dni_from_kd(kd)}
        if len(measured.kd) >= 300:
            laws = gamma_laws.fit(measured.kt, sky.elevation_deg[measured.usable], measured.kd * measured.kt)
            kdo = gamma_laws.estimate(laws, sky.kt, sky.elevation_deg)
            judged = np.where(sky.cos_zenith > LOWEST_COS_ZENITH, ghi, np.nan)
            columns |= {f"dhi_{name}_w_m2": judged * np.minimum(kdo[name] / sky.kt, 1.05) for name in _SPREAD}
        rows = hours.with_columns(**columns, model=pl.lit(MODELS["hour"]), modelled=True)
        frames.append(conform(rows, inputs.schema).fill_nan(None))
    return pl.concat(frames)


@python_table("modelled_daily", scope="per_station", reads=["daily", "modelled_hourly", "stations"])
def modelled_daily(inputs: Inputs) -> pl.DataFrame:
    """Modelled: one row per ground station, source and day, with its measured global split in two.
    The models are published ones that see no dust. For a year's DNI, use annual_dni.

    Columns:
    station_id, source, product (key)
    date (key)
    scale: hour where the day's hours were modelled one by one, else day.
    model, modelled
    ghi_kwh_m2 (0 to max_daily_ghi_kwh_m2): Measured global horizontal irradiation, kWh/m².
    dhi_kwh_m2 (at most ghi_kwh_m2 + 0.01): Modelled diffuse horizontal irradiation, kWh/m².
    dni_kwh_m2: Modelled direct normal irradiation, kWh/m².
    """
    ghi = pl.col("ghi_kwh_m2")
    ground = inputs.scan("daily").filter(pl.col("source").is_in(GROUND), pl.col("kt").is_not_null())
    days = ground.select(*DATASET, "date", ghi, "kt").sort(*DATASET, "date").collect()
    factors = [
        normal_over_horizontal(station["latitude"], rows["date"].dt.ordinal_day().to_numpy())
        for _, station, rows in by_dataset(inputs, days)
    ]
    kd = pl.Series(correlations_for("day")[MODELS["day"]].kd(Sky(days["kt"].to_numpy())))
    days = days.with_columns(kd=kd, dni_share=(1 - kd) * pl.Series(np.concatenate([np.empty(0), *factors])))

    hours = (
        inputs.read("modelled_hourly")
        .group_by(*DATASET, "date")
        .agg(pl.col("^...?_w_m2$").round(6).sum().round(6) / 1000)
    )
    seen = pl.col("ghi_w_m2")
    by_hours = ((seen / ghi).is_between(0.9, 1.1)).fill_null(False)  # the rest is filled like those seen
    return days.join(hours, on=[*DATASET, "date"], how="left", maintain_order="left").select(
        *DATASET,
        "date",
        scale=pl.when(by_hours).then(pl.lit("hour")).otherwise(pl.lit("day")),
        model=pl.when(by_hours).then(pl.lit(MODELS["hour"])).otherwise(pl.lit(MODELS["day"])),
        modelled=pl.repeat(True, pl.len()),
        ghi_kwh_m2=ghi,
        dhi_kwh_m2=ghi * pl.when(by_hours).then(pl.col("dhi_w_m2") / seen).otherwise("kd"),
        dni_kwh_m2=ghi * pl.when(by_hours).then(pl.col("dni_w_m2") / seen).otherwise("dni_share"),
    )
