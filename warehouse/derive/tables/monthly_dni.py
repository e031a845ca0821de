"""DNI by month, by the classic and the recommended method, for every source with a whole year of global."""

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import MONTH_DAYS, Floats
from solarlake.warehouse.derive.datasets import DATASET
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.providers import GROUND, PROVIDERS
from solarlake.warehouse.solar import classic, geography, recommended

_READS = ["_whole_years", "stations"]
_USUAL_SENSOR = {name: provider.sensor for name, provider in PROVIDERS.items()}
#: Taken for a provider's normals that do not say how many years they stand on.
_UNSTATED_YEARS = 5


def full_years(inputs: Inputs) -> tuple[pl.DataFrame, Floats, Floats]:
    """The normals of global that make a whole year, in order; each year's latitude; its twelve values."""
    normals = (
        inputs.read("_whole_years")
        .filter(variable="ghi")
        .rename({"value": "ghi_kwh_m2_day"})
        .join(inputs.read("stations"), on="station_id", validate="m:1")
        .sort(*DATASET, "month")
    )
    return normals, normals["latitude"].to_numpy()[::12], normals["ghi_kwh_m2_day"].to_numpy().reshape(-1, 12)


def sites_of(stations: pl.DataFrame) -> recommended.Site:
    """The sites of some rows of `stations` or `_atmospheres`, in their order."""
    return recommended.Site(*(stations[name].cast(pl.Float64).to_numpy() for name in recommended.SITE_COLUMNS))


@python_table("_atmospheres", scope="per_station", reads=["_streams", "stations"])
def atmospheres(inputs: Inputs) -> pl.DataFrame:
    """One row per station with a position and data: what the recommended model knows of its air.

    Columns:
    station_id (key)
    latitude, longitude
    altitude_m: The station's own, or else that of pvlib's map.
    aod_550 (null)
    model_pct (0 or more): The standard error of annual DNI from its monthly global, in per cent.
    """
    stations = inputs.read("stations").drop_nulls(["latitude", "longitude"])
    stations = stations.join(inputs.read("_streams"), on="station_id", how="semi").sort("station_id")
    site = sites_of(stations)
    return stations.with_columns(
        pl.col("altitude_m").fill_null(pl.Series(geography.altitude_m(site.latitude, site.longitude))),
        model_pct=pl.Series(recommended.model_pct(site)),
    ).select(*inputs.schema)


def _split(normals: pl.DataFrame, days: classic.MeanDays, method: str, model: pl.Expr | pl.Series) -> pl.DataFrame:
    columns = {"toa_kwh_m2_day": days.toa_kwh_m2, "kt": days.kt, "kd": days.kd, "dni_kwh_m2_day": days.dni_kwh_m2}
    labels = {"method": pl.lit(method), "scale": pl.lit("month"), "model": model}
    return normals.with_columns(**labels, **{column: values.ravel() for column, values in columns.items()})


@python_table("monthly_dni", scope="per_station", reads=[*_READS, "_modelled_normals"])
def monthly_dni(inputs: Inputs) -> pl.DataFrame:
    """Modelled: one row per station, source, method and calendar month, with the mean day split into its parts.

    Columns:
    station_id, source, product (key)
    method, month (key)
    scale: The step at which global was split: hour or month.
    model
    ghi_kwh_m2_day: The normal of global horizontal irradiation that the method starts from, kWh/m² a day.
    toa_kwh_m2_day, kt
    kd (0 to 1.001): Modelled diffuse fraction: diffuse over global.
    dhi_kwh_m2_day: Modelled diffuse horizontal irradiation, kWh/m² a day.
    bhi_kwh_m2_day (-0.001 to 13.6): Modelled beam on the horizontal (global less diffuse), kWh/m² a day.
    dni_kwh_m2_day (0 or more): Modelled direct normal irradiation, kWh/m² a day.
    bridged (BOOLEAN): True if the record lacks this month, so that its global is estimated too.
    """
    normals, latitude, values = full_years(inputs)
    site, ghi = sites_of(normals.gather_every(12)), pl.col("ghi_kwh_m2_day")
    models = pl.Series(np.repeat(recommended.monthly_model(site), 12), dtype=pl.String)
    by_hours = (pl.col("basis") == "months") & (pl.col("scale_right") == "hour") & ~pl.col("is_dusty")
    finest = (
        _split(normals, recommended.split(site, values), "recommended", models)
        .with_columns(is_dusty=pl.Series(np.repeat(recommended.is_dusty(site), 12)))
        .join(inputs.read("_modelled_normals"), on=[*DATASET, "month"], how="left")
        .with_columns(
            scale=pl.when(by_hours).then("scale_right").otherwise("scale"),
            model=pl.when(by_hours).then(pl.lit(recommended.MODELS["hour"])).otherwise("model"),
            kd=pl.when(by_hours).then("fine_kd").otherwise("kd"),
            dni_kwh_m2_day=pl.when(by_hours).then(ghi * pl.col("dni_over_ghi")).otherwise("dni_kwh_m2_day"),
        )
    )
    by_page = _split(normals, classic.mean_days(latitude, values), "classic", pl.lit("page"))
    both = pl.concat([by_page, finest], how="diagonal")
    return both.sort(*DATASET, "method", "month").select(
        *DATASET,
        *("method", "month", "scale", "model", ghi, "toa_kwh_m2_day", "kt", "kd"),
        dhi_kwh_m2_day=ghi * pl.col("kd"),
        bhi_kwh_m2_day=ghi * (1 - pl.col("kd")),
        dni_kwh_m2_day="dni_kwh_m2_day",
        bridged="bridged",
    )


@python_table(
    "_dni_intervals", scope="per_station", reads=[*_READS, "_modelled_normals", "monthly_dni"], settings=["station"]
)
def dni_intervals(inputs: Inputs) -> pl.DataFrame:
    """One row per station, source and product: how sure its recommended annual DNI is.

    Columns:
    station_id, source, product (key)
    uncertainty_pct (0 or more)
    p50_kwh_m2 (0 to max_annual_dni_kwh_m2)
    p90_kwh_m2 (0 or more)
    p10_kwh_m2 (0 or more)
    p90_one_year_kwh_m2 (0 or more)
    """
    normals, _, ghi = full_years(inputs)
    classes = {each.id: each.sensor for each in inputs.settings.station if each.sensor}
    stated = pl.when(pl.col("source").is_in(GROUND)).then(pl.col("station_id").replace_strict(classes, default=None))
    sensor = pl.coalesce(stated, pl.col("source").replace_strict(_USUAL_SENSOR, default="satellite"))
    period = (pl.col("period_end") - pl.col("period_start")).dt.total_days() / 365.25
    years = pl.coalesce("years", pl.when(pl.col("source").is_in(GROUND)).then(period), _UNSTATED_YEARS).clip(1)
    spreads = inputs.read("_modelled_normals").select(*DATASET, "year_pct").unique()
    each = (
        normals.group_by(DATASET, maintain_order=True)
        .agg(pl.col(*recommended.SITE_COLUMNS, "period_start", "period_end").first(), pl.col("years").mean())
        .join(spreads, on=DATASET, how="left", maintain_order="left")
        .with_columns(years=years, sensor_pct=sensor.replace_strict(recommended.SENSOR_PCT, return_dtype=pl.Float64))
    )
    sensor_pct, *rest = each["sensor_pct", "years", "year_pct"].to_numpy().T
    months = inputs.read("monthly_dni").filter(method="recommended").sort(*DATASET, "month")
    by_month = months["dni_kwh_m2_day"].to_numpy().reshape(-1, 12) * MONTH_DAYS
    dni = by_month.sum(axis=1)
    # Two bridged months may lean on the same neighbours, so their errors are added in full.
    bridge_pct = (by_month * normals["bridge_pct"].to_numpy().reshape(-1, 12)).sum(axis=1) / np.maximum(dni, 1e-9)
    site, by_hours = sites_of(each), (months["scale"] == "hour").to_numpy().reshape(-1, 12).any(axis=1)
    model_pct = np.where(by_hours, recommended.model_pct(site, "hour"), recommended.model_pct(site))
    leverage = recommended.leverage(site, ghi)
    levels = recommended.uncertainty(model_pct, leverage, np.hypot(sensor_pct, bridge_pct), *rest).levels(dni)
    return each.select(DATASET).hstack(pl.DataFrame(levels).select(pl.all().round(6)))


@python_table("dni_profile", scope="per_station", reads=_READS)
def dni_profile(inputs: Inputs) -> pl.DataFrame:
    """Modelled: one row per station, source, calendar month and whole solar hour of the classic method's mean day.

    Columns:
    station_id, source, product (key)
    method, month (key)
    solar_hour (INTEGER, key, 0 to 23): True solar time, 0 to 23.
    dni_w_m2 (0 or more): Modelled direct normal irradiance at that hour, W/m².
    """
    normals, latitude, ghi = full_years(inputs)
    keys = normals.select(*DATASET, pl.lit("classic").alias("method"), "month")
    return keys[np.repeat(np.arange(keys.height), 24)].with_columns(
        solar_hour=pl.Series(np.tile(np.arange(24), keys.height), dtype=pl.Int32),
        dni_w_m2=pl.Series(classic.mean_days(latitude, ghi).dni_w_m2.ravel()),
    )
