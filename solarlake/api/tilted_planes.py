"""What a panel at a given place receives: tilted planes, shade, and terrain maps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TypeVar

import numpy as np
import polars as pl

from solarlake.api.arguments import TRACKINGS, albedo_of, daily_means, one_of, within
from solarlake.api.homes import PathLike, query
from solarlake.warehouse.arrays import MONTH_DAYS, Floats
from solarlake.warehouse.errors import Refused, SolarlakeError, WrongCall
from solarlake.warehouse.readers.surroundings import read_horizon, read_obstacles
from solarlake.warehouse.series import GROUND
from solarlake.warehouse.solar import planes
from solarlake.warehouse.solar.shade import Surroundings, receiver_points
from solarlake.warehouse.terrain.home_maps import require_extra

T = TypeVar("T")


@dataclass(frozen=True)
class TiltEstimate:
    """Annual irradiation on a plane, after shade. A loss is in per cent of that part without shade.

    `monthly` has each month's totals in kWh/m², its losses, and its hours of sun under a clear sky.
    `skyline_deg` is the height of what hides the sky at each whole degree of azimuth, 0 to 360.
    """

    latitude: float
    model: str
    tracking: str
    tilt_deg: float | None
    azimuth_deg: float | None
    albedo: float
    gti_kwh_m2: float
    ghi_kwh_m2: float
    gain_pct: float
    beam_loss_pct: float
    diffuse_loss_pct: float
    monthly: pl.DataFrame
    skyline_deg: list[float] | None


def tilt(
    *,
    station_id: str | None = None,
    source: str | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
    ghi: Sequence[float] | None = None,
    unit: str | None = None,
    tilt_deg: float | None = None,
    azimuth_deg: float | None = None,
    tracking: str = "fixed",
    model: str = planes.DEFAULT_MODEL,
    albedo: float | str = planes.DEFAULT_ALBEDO,
    horizon: PathLike | None = None,
    obstacles: PathLike | None = None,
    receiver_m: tuple[float, float] | None = None,
    magnetic: bool = False,
    home: PathLike | None = None,
) -> TiltEstimate:
    """Irradiation on a plane, for a station or for a latitude and twelve monthly values of global.

    The plane is by default the best one that faces the equator. docs/site.md describes the rest.
    """
    one_of("sky model", model, [*planes.SKY_MODELS, "allen"])
    one_of("tracking", tracking, TRACKINGS)
    if tracking != "fixed" and (tilt_deg is not None or azimuth_deg is not None):
        raise WrongCall("A tracker chooses its own tilt and azimuth. Leave those out.")
    within("The tilt", tilt_deg, 0, 180)
    within("The azimuth, clockwise from north,", azimuth_deg, 0, 360)
    reflectance = albedo_of(albedo)
    if station_id is not None and ghi is None:
        latitude, longitude, means, kd = _of_station(station_id, source, home)
    elif station_id is None and latitude is not None and ghi is not None and unit is not None:
        means, kd = daily_means(latitude, ghi, unit), None
    else:
        raise WrongCall("Give either a station, or a latitude with twelve monthly values of global and their unit.")
    light = planes.mean_days(
        latitude, means, planes.monthly_kd(latitude, means, model) if kd is None or model == "allen" else kd
    )

    turn = _declination(latitude, longitude) if magnetic else 0.0
    facing = 180.0 * (latitude >= 0) if azimuth_deg is None else (azimuth_deg + turn) % 360
    slope = planes.by_tilt(model, facing, light, reflectance)[1] if tilt_deg is None else tilt_deg
    fixed = tracking == "fixed"
    plane: tuple[planes.Angle, planes.Angle] = (slope, facing) if fixed else planes.tracked(tracking, light)
    beam, diffuse, reflected = planes.on_plane(model, *plane, light, reflectance)

    around = Surroundings(
        _horizon(Path(horizon), latitude, longitude, turn) if horizon else None,
        _named(Path(obstacles), lambda path: read_obstacles(path, turn)) if obstacles else (),
        receiver_points(*receiver_m, slope * fixed, facing) if receiver_m else np.zeros((1, 3)),
    )
    in_shadow, shaded = around.hidden(light.azimuth, 90 - light.zenith), bool(horizon or obstacles)
    parts = {
        "ghi": light.ghi,
        "open_beam": beam,
        "open_diffuse": diffuse,
        "beam": beam * (1 - in_shadow),
        "reflected": reflected,
    }
    parts["diffuse"] = diffuse * (1 - around.hidden_sky(*plane)) if shaded else diffuse
    totals = pl.DataFrame({f"{name}_kwh_m2": planes.monthly_kwh_m2(values) for name, values in parts.items()})
    results = [
        pl.sum_horizontal("beam_kwh_m2", "diffuse_kwh_m2", "reflected_kwh_m2").alias("gti_kwh_m2"),
        pl.col("ghi_kwh_m2"),
        *(
            (100 - 100 * pl.col(f"{p}_kwh_m2") / pl.col(f"open_{p}_kwh_m2")).fill_nan(0).round(9).alias(f"{p}_loss_pct")
            for p in ("beam", "diffuse")
        ),
    ]
    sun_hours = ((light.zenith < 90) * (1 - in_shadow)).mean(axis=1) * 24 * MONTH_DAYS
    monthly = totals.select(
        pl.int_range(1, 13).alias("month"),
        *results,
        "beam_kwh_m2",
        "diffuse_kwh_m2",
        "reflected_kwh_m2",
        sun_h=sun_hours,
    )
    year = totals.sum().select(results).row(0, named=True)
    return TiltEstimate(
        *(latitude, model, tracking, slope if fixed else None, facing if fixed else None, reflectance),
        **year,
        gain_pct=100 * (year["gti_kwh_m2"] / year["ghi_kwh_m2"] - 1),
        monthly=monthly,
        skyline_deg=around.skyline().tolist() if shaded else None,
    )


def _of_station(station_id: str, source: str | None, home: PathLike | None) -> tuple[float, float, Floats, Floats]:
    """The ground's normals before a satellite's, with the recommended split."""
    rows = query(
        """FROM monthly_dni JOIN stations USING (station_id)
           WHERE station_id = ? AND method = 'recommended' AND source = coalesce(?, source)
           ORDER BY source NOT IN ?, source, product, month LIMIT 12""",
        [station_id, source, list(GROUND)],
        home=home,
    )
    if rows.is_empty():
        raise SolarlakeError(
            f"{station_id} has no full year of global irradiation. The table best_tilt lists those that have."
        )
    return rows["latitude"][0], rows["longitude"][0], rows["ghi_kwh_m2_day"].to_numpy(), rows["kd"].to_numpy()


def _declination(latitude: float, longitude: float | None) -> float:
    """How far east of true north a compass points today, by the IGRF."""
    if longitude is None:
        raise WrongCall("Magnetic bearings need the longitude too.")
    from ppigrf import igrf

    east, north, _ = igrf(longitude, latitude, 0, datetime.now())
    return float(np.degrees(np.arctan2(east, north)).item())


def _named(path: Path, read: Callable[[Path], T]) -> T:
    try:
        return read(path)
    except Refused as refusal:
        raise Refused(f"{path}: {refusal}") from None
    except OSError as error:
        raise Refused(f"{path} cannot be read ({error.strerror}). Check the path.") from None


def _horizon(path: Path, latitude: float, longitude: float | None, turn: float) -> Floats:
    if path.suffix.lower() not in (".tif", ".tiff", ".asc"):
        return _named(path, lambda path: read_horizon(path, turn))
    if longitude is None:
        raise WrongCall("A horizon from an elevation model needs the longitude too.")
    require_extra()
    from solarlake.warehouse.terrain.elevation import Elevation

    with Elevation(path) as dem:
        return dem.skyline(latitude, longitude)
