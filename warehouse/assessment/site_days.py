"""The table `site_daily`: each site's best daily series."""

import numpy as np
import polars as pl

from solarlake.warehouse.assessment.ground import COMPONENTS
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.frames import conform
from solarlake.warehouse.solar.beam import normal_over_horizontal
from solarlake.warehouse.solar.correlations import correlations_for
from solarlake.warehouse.solar.recommended import MODELS
from solarlake.warehouse.solar.sky import Sky


@python_table("site_daily", scope="per_station", reads=["_ground_days", "stations"])
def site_daily(inputs: Inputs) -> pl.DataFrame:
    """One row per site and day: its best value. Faults are corrected here, and days that cannot be mended left out.

    Columns:
    station_id, date (key)
    ghi_kwh_m2 (0 to 13.6)
    dhi_kwh_m2 (0 to 13.6)
    dni_kwh_m2
    origin (VARCHAR): That of global: measured, or corrected.
    dhi_modelled (BOOLEAN): True if diffuse was not measured, but worked out from the other components.
    dni_modelled (BOOLEAN): The same for direct normal.
    dni_origin (VARCHAR): That of direct normal: as origin, or modelled if our model split it from global.
    toa_kwh_m2
    filled_share (0 to 1): The share of the day's global that fills a gap in the ground's record.
    """
    days = inputs.read("_ground_days").drop_nulls("ghi_factor").sort("station_id", "date")
    days = days.join(inputs.read("stations").drop_nulls("latitude"), on="station_id", how="semi", maintain_order="left")
    days = days.with_columns(pl.col(f"{name}_kwh_m2") * pl.col(f"{name}_factor") for name in COMPONENTS)
    latitudes = dict(inputs.read("stations").select("station_id", "latitude").rows())
    ratios = [
        normal_over_horizontal(latitudes[own["station_id"][0]], own["date"].dt.ordinal_day().to_numpy())
        for own in days.partition_by("station_id")
    ]
    ghi, dhi, dni = (pl.col(f"{name}_kwh_m2") for name in COMPONENTS)
    kt = days.select((ghi / pl.col("toa_kwh_m2")).fill_nan(0)).to_series().to_numpy()
    kd, ratio = pl.Series(correlations_for("day")[MODELS["day"]].kd(Sky(kt))), pl.Series(np.concatenate([[], *ratios]))
    diffuse = pl.coalesce(dhi, (ghi - dni / ratio).clip(0), ghi * kd)
    rows = days.with_columns(
        dhi_kwh_m2=diffuse,
        dni_kwh_m2=pl.coalesce(dni, (ghi - diffuse).clip(0) * ratio),
        origin=pl.when(pl.col("ghi_factor") == 1).then(pl.lit("measured")).otherwise(pl.lit("corrected")),
        dhi_modelled=dhi.is_null(),
        dni_modelled=dni.is_null(),
        dni_origin=pl.when(dni.is_null() & dhi.is_null()).then(pl.lit("modelled")).otherwise(pl.lit("measured")),
        filled_share=1 - pl.col("coverage"),
    )
    return conform(rows, inputs.schema)
