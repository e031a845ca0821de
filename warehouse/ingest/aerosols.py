"""Each station's yearly mean aerosol depth, from the POWER points that cover it."""

import polars as pl

from solarlake.warehouse.ingest.attach import covering
from solarlake.warehouse.series import FEWEST_AEROSOL_DAYS, FEWEST_AEROSOL_MONTHS

_POINT = ["latitude", "longitude", "cell_deg"]


def with_aerosol(stations: pl.DataFrame, months: pl.DataFrame, within_km: float) -> pl.DataFrame:
    """Return `stations`, with an `aod_550` that is not stated taken from the nearest point that has a yearly mean.

    `months` holds the rows of `_aerosols` with their files' `order`. Dust is seasonal, so each calendar month counts
    alike, and a point needs most of them. Where files give the same month, the fuller one counts, and then the later.
    """
    days = pl.col("days")
    points = (
        months.sort("days", "order", "member")
        .unique([*_POINT, "start"], keep="last", maintain_order=True)
        .group_by(*_POINT, pl.col("start").dt.month())
        .agg(days.sum(), depth=((pl.col("aod_550") * days).sum() / days.sum()).round(6))
        .filter(days >= FEWEST_AEROSOL_DAYS)
        .group_by(_POINT)
        .agg(pl.col("depth").sort().mean().round(4), months=pl.len())
        .filter(pl.col("months") >= FEWEST_AEROSOL_MONTHS)
    )
    nearest = (
        covering(stations, points, within_km)
        .join(points, on=["latitude", "longitude"])
        .sort("distance_km", "latitude", "longitude")
        .unique("station_id", keep="first")
        .select("station_id", "depth")
    )
    found = stations.join(nearest, on="station_id", how="left", maintain_order="left")
    return found.with_columns(pl.col("aod_550").fill_null(pl.col("depth"))).drop("depth")
