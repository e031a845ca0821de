"""Each station's best plane, and the sky models against the planes that it measures."""

import numpy as np
import polars as pl

from solarlake.warehouse.derive.datasets import DATASET, by_dataset
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.derive.tables.kd_kt_points import LOWEST_COS_ZENITH
from solarlake.warehouse.providers import GROUND
from solarlake.warehouse.solar import planes, sun
from solarlake.warehouse.solar.planes import DEFAULT_ALBEDO, DEFAULT_MODEL, Angle, Light

_FEWEST_POINTS = 50


@python_table("best_tilt", scope="per_station", reads=["monthly_dni", "stations"])
def best_tilt(inputs: Inputs) -> pl.DataFrame:
    """Modelled: one row per station and source with a full year: the best fixed plane, unshaded, and the trackers.

    The sky is Hay and Davies's, the albedo 0.2, and the split of global the recommended one.

    Columns:
    station_id, source, product (key)
    tilt_deg (0 to 90): The tilt that receives the most in a year, facing the equator.
    azimuth_deg
    gti_kwh_m2 (0 or more): Annual irradiation on that plane, kWh/m².
    ghi_kwh_m2: Annual irradiation on the horizontal, kWh/m².
    gain_pct: The plane's gain over the horizontal.
    one_axis_kwh_m2 (0 or more): Annual irradiation on a level north–south tracker that turns 60°, kWh/m².
    two_axis_kwh_m2 (0 or more): Annual irradiation on a plane that faces the sun, kWh/m².
    by_tilt_kwh_m2 (DOUBLE[]): Annual irradiation at tilts of 0°, 5°, … 90°.
    """

    def annual(tilt: Angle, azimuth: Angle, light: Light) -> float:
        return float(
            sum(
                planes.monthly_kwh_m2(part).sum()
                for part in planes.on_plane(DEFAULT_MODEL, tilt, azimuth, light, DEFAULT_ALBEDO)
            )
        )

    rows = []
    for dataset, station, months in by_dataset(inputs, inputs.read("monthly_dni").filter(method="recommended")):
        ghi, kd = months.sort("month")["ghi_kwh_m2_day", "kd"].to_numpy().T
        light, facing = planes.mean_days(station["latitude"], ghi, kd, steps=96), 180.0 * (station["latitude"] >= 0)
        curve, tilt = planes.by_tilt(DEFAULT_MODEL, facing, light, DEFAULT_ALBEDO)
        best, flat = annual(tilt, facing, light), float(planes.monthly_kwh_m2(light.ghi).sum())
        trackers = [annual(*planes.tracked(kind, light), light) for kind in ("one-axis", "two-axis")]
        rows.append(
            (
                *dataset.values(),
                tilt,
                facing,
                best,
                flat,
                100 * (best / max(flat, 1e-9) - 1),
                *trackers,
                curve.round(1).tolist(),
            )
        )
    return pl.DataFrame(rows, schema=inputs.schema, orient="row")


@python_table("plane_scores", scope="per_station", reads=["_values", "_streams", "_parked_days", "stations"])
def plane_scores(inputs: Inputs) -> pl.DataFrame:
    """One row per ground station, measured plane and sky model, on unflagged intervals with the sun above 5°.

    The models get the station's own global and its diffuse or direct, and an albedo of 0.2. A day on which the
    tracker was parked has no direct or diffuse.

    Columns:
    station_id, source, product (key)
    tilt_deg, azimuth_deg (key)
    model (key): The sky model.
    n (BIGINT, 50 or more): Intervals scored.
    mbe_pct, rmse_pct
    rank (BIGINT, 1 or more): 1 for the smallest error on this plane.
    """
    ground = inputs.read("_streams").filter(pl.col("source").is_in(GROUND), kind="dated", step="interval")
    fixed, rows = ground.filter(mounting="fixed"), []
    for dataset, station, of_dataset in by_dataset(inputs, fixed):
        values = inputs.store.scan("_values", [dataset["station_id"]]).filter(pl.col("cos_zenith") > LOWEST_COS_ZENITH)
        flat = values.filter(pl.col("stream").is_in(ground.filter(**dataset)["stream"].implode()), ghi_failed=0)
        ghi, cosine = pl.col("ghi"), pl.col("cos_zenith")
        parked = inputs.scan("_parked_days").filter(**dataset).drop(DATASET)
        flat = flat.join(parked, on="date", how="left")
        dhi, dni = (
            pl.when(pl.col(f"{name}_failed") == 0, pl.col(f"{name}_parked").ne_missing(True)).then(name)
            for name in ("dhi", "dni")
        )
        flat = flat.select(
            "start", "end", ghi, dhi=pl.coalesce(dhi, ghi - dni * cosine), dni=pl.coalesce(dni, (ghi - dhi) / cosine)
        )
        for number, tilt, azimuth in of_dataset["stream", "tilt_deg", "azimuth_deg"].rows():
            plane = values.filter(stream=number, gti_failed=0).select("start", "end", "gti")
            both = plane.join(flat.drop_nulls(), on=["start", "end"]).sort("start").collect()
            if both.height < _FEWEST_POINTS:
                continue
            start, end = (both[edge].dt.epoch("ms").to_numpy() / 1000 for edge in ("start", "end"))
            there = sun.over(start, end, station["latitude"], station["longitude"])
            place = (
                np.degrees(np.arccos(there.cos_zenith)),
                sun.azimuth_deg(there.hour_angle, there.declination, station["latitude"]),
            )
            measured, *parts = np.maximum(both["gti", "ghi", "dhi", "dni"].to_numpy().T, 0)
            light = Light(*place, parts[0], parts[1], parts[2], there.normal_w_m2)
            for name in planes.SKY_MODELS:
                error = (
                    100
                    * (np.sum(planes.on_plane(name, tilt, azimuth, light, DEFAULT_ALBEDO), axis=0) - measured)
                    / measured.mean()
                )
                rows.append(
                    (*dataset.values(), tilt, azimuth, name, len(error), error.mean(), np.sqrt(np.mean(error**2)), None)
                )
    plane_keys = [*DATASET, "tilt_deg", "azimuth_deg"]
    rank = pl.col("rmse_pct").rank("min").over(plane_keys).cast(pl.Int64)
    return (
        pl.DataFrame(rows, schema=inputs.schema, orient="row")
        .with_columns(rank=rank)
        .sort(*plane_keys, "rank", "model")
    )
