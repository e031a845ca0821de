"""What a panel at a given place receives: tilted and tracking planes, with shade."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path
from typing import TypeVar

import numpy as np
import polars as pl

from solarlake.api.arguments import TRACKINGS, albedo_of, daily_means, one_of, within
from solarlake.api.homes import PathLike, query
from solarlake.warehouse.arrays import MONTH_DAYS, Floats
from solarlake.warehouse.errors import Refused, SolarlakeError, WrongCall
from solarlake.warehouse.providers import GROUND
from solarlake.warehouse.readers.surroundings import read_horizon, read_obstacles
from solarlake.warehouse.solar import planes, recommended
from solarlake.warehouse.solar.clear_days import Allen
from solarlake.warehouse.solar.shade import Surroundings, receiver_points
from solarlake.warehouse.terrain.home_maps import require_extra

T = TypeVar("T")


@dataclass(frozen=True)
class TiltEstimate:
    """Annual irradiation on a plane after shade (`gti_kwh_m2`), and on open level ground (`ghi_kwh_m2`).

    `gain_pct` is how far the first exceeds the second. The losses are what shade takes, in per cent of the unshaded
    beam and diffuse. `tilt_deg` and `azimuth_deg` are None for a tracker.

    `monthly` has each month's totals in kWh/m², its losses, and its hours of sun under a clear sky. `skyline_deg` is
    the height of what hides the sky at each whole degree of azimuth, 0 to 360, or None with no shade.

    `clear_sky` is None unless every day was taken as cloudless. Then it holds the `altitude_m`, `vapour_pressure_kpa`
    and `turbidity` that were used.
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
    clear_sky: dict[str, float] | None = None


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
    clear_sky: bool = False,
    altitude_m: float | None = None,
    vapour_pressure_kpa: float | None = None,
    turbidity: float | None = None,
    home: PathLike | None = None,
) -> TiltEstimate:
    """Estimate the irradiation on a fixed or tracking plane, from the mean day of each month.

        global on the plane = (1 − fB) beam + (1 − fD) diffuse + reflected

    fB is the share of the receiver in shadow, and fD the hidden share of the sky (Galán et al., 2015). Give either
    `station_id`, or `latitude`, `ghi` and `unit`; with `clear_sky`, `station_id` or `latitude` alone. docs/site.md
    describes the models and the files.

    Args:
        station_id: A station in the warehouse with a full year of global irradiation.
        source: Which of the station's sources to use; by default a ground one before a satellite.
        latitude: Degrees north.
        longitude: Degrees east. With no station, it informs the split of global, as in `estimate_dni`; and
            `magnetic` and a horizon from an elevation model need it.
        ghi: Twelve monthly values of global irradiation on the horizontal, January first.
        unit: That of `ghi`, as in `estimate_dni`.
        tilt_deg: From the horizontal; by default the tilt that gets most in a year without shade.
        azimuth_deg: Clockwise from north; by default towards the equator.
        tracking: `fixed`, `one-axis` or `two-axis`. A tracker takes no tilt or azimuth.
        model: The sky model: `hay_davies`, `isotropic`, `klucher`, `reindl`, `perez`, `circumsolar`,
            `temps_coulson`, `willmott`, `le_quere`, `puri`, `doe2` or `allen`.
        albedo: The ground's reflectance from 0 to 1, or a surface such as `grass` or `snow`.
        horizon: PVGIS's horizon file, a table of azimuths and elevations, or an elevation model.
        obstacles: A table of the corners of flat polygons near the receiver.
        receiver_m: The receiver's width and height; by default it is a point.
        magnetic: Whether `azimuth_deg` and the bearings in the tables were read from a compass.
        clear_sky: Whether to take every day as cloudless, by Allen's model, in place of values of global.
        altitude_m: For `clear_sky`, it sets the air's pressure; by default the station's, or else sea level.
        vapour_pressure_kpa: For `clear_sky`; by default 1.2.
        turbidity: For `clear_sky`, Allen's coefficient: from 1 for clean air, the default, to 0.5 for turbid.
        home: The warehouse's folder; by default SOLARLAKE_HOME, or else ./solarlake-home.

    Returns:
        The plane, its annual and monthly irradiation in kWh/m², and what shade takes.

    Raises:
        WrongCall: The arguments are unknown, out of range or do not go together, or `ghi` is not credible.
        Refused: The table of the horizon or the obstacles cannot be read.
        SolarlakeError: The station has no full year (with `clear_sky`, no position), or the elevation model
            cannot be used.
    """
    one_of("sky model", model, [*planes.SKY_MODELS, "allen"])
    one_of("tracking", tracking, TRACKINGS)
    if tracking != "fixed" and (tilt_deg is not None or azimuth_deg is not None):
        raise WrongCall("A tracker chooses its own tilt and azimuth. Leave those out.")
    within("The longitude", longitude, -180, 180)
    within("The tilt", tilt_deg, 0, 180)
    within("The azimuth, clockwise from north,", azimuth_deg, 0, 360)
    reflectance = albedo_of(albedo)
    air = {"altitude_m": altitude_m, "vapour_pressure_kpa": vapour_pressure_kpa, "turbidity": turbidity}
    stated_air, clear_day = {name: value for name, value in air.items() if value is not None}, None
    if clear_sky:
        if ghi is not None or unit is not None or source is not None:
            raise WrongCall("A clear sky takes no values of global, unit or source. Leave those out.")
        latitude, longitude, clear_day = _clear_day(station_id, latitude, longitude, stated_air, home)
        light = clear_day.mean_days(latitude)
    elif stated_air:
        raise WrongCall("Altitude, vapour pressure and turbidity describe a clear sky. Ask for one, or leave them out.")
    else:
        if station_id is not None and ghi is None:
            latitude, longitude, means, kd = _station_normals(station_id, source, home)
        elif station_id is None and latitude is not None and ghi is not None and unit is not None:
            means, kd = daily_means(latitude, ghi, unit), None
        else:
            raise WrongCall("Give either a station, or a latitude with twelve monthly values of global and their unit.")
        if kd is None or model == "allen":
            kd = planes.monthly_kd(recommended.Site.at(latitude, longitude), means, model)
        light = planes.mean_days(latitude, means, kd)
    on_plane: planes.OnPlane = clear_day.on_plane if clear_day else planes.on_plane

    compass_error_deg = _magnetic_declination_deg(latitude, longitude) if magnetic else 0.0
    facing = 180.0 * (latitude >= 0) if azimuth_deg is None else (azimuth_deg + compass_error_deg) % 360
    slope = planes.by_tilt(model, facing, light, reflectance, on_plane)[1] if tilt_deg is None else tilt_deg
    fixed = tracking == "fixed"
    plane: tuple[planes.Angle, planes.Angle] = (slope, facing) if fixed else planes.tracked(tracking, light)
    beam, diffuse, reflected = on_plane(model, *plane, light, reflectance)

    surroundings = Surroundings(
        _horizon(Path(horizon), latitude, longitude, compass_error_deg) if horizon else None,
        _read_naming_file(Path(obstacles), lambda path: read_obstacles(path, compass_error_deg)) if obstacles else (),
        receiver_points(*receiver_m, slope * fixed, facing) if receiver_m else np.zeros((1, 3)),
    )
    in_shadow, shaded = surroundings.hidden(light.azimuth, 90 - light.zenith), bool(horizon or obstacles)
    parts = {
        "ghi": light.ghi,
        "open_beam": beam,
        "open_diffuse": diffuse,
        "beam": beam * (1 - in_shadow),
        "reflected": reflected,
    }
    parts["diffuse"] = diffuse * (1 - surroundings.hidden_sky(*plane)) if shaded else diffuse
    totals = pl.DataFrame({f"{name}_kwh_m2": planes.monthly_kwh_m2(values) for name, values in parts.items()})
    sun_hours = ((light.zenith < 90) * (1 - in_shadow)).mean(axis=1) * 24 * MONTH_DAYS
    monthly = totals.select(
        pl.int_range(1, 13).alias("month"),
        *_global_and_losses(),
        "beam_kwh_m2",
        "diffuse_kwh_m2",
        "reflected_kwh_m2",
        sun_h=sun_hours,
    )
    year = totals.sum().select(_global_and_losses()).row(0, named=True)
    return TiltEstimate(
        *(latitude, model, tracking, slope if fixed else None, facing if fixed else None, reflectance),
        **year,
        gain_pct=100 * (year["gti_kwh_m2"] / year["ghi_kwh_m2"] - 1),
        monthly=monthly,
        skyline_deg=surroundings.skyline().tolist() if shaded else None,
        clear_sky=asdict(clear_day) if clear_day else None,
    )


def _global_and_losses() -> list[pl.Expr]:
    """Return the columns that sum up a month or a year, from its totals with shade and without (`open_`)."""

    def loss_pct(part: str) -> pl.Expr:
        lost = 100 - 100 * pl.col(f"{part}_kwh_m2") / pl.col(f"open_{part}_kwh_m2")
        return lost.fill_nan(0).round(9).alias(f"{part}_loss_pct")

    on_plane = pl.sum_horizontal("beam_kwh_m2", "diffuse_kwh_m2", "reflected_kwh_m2").alias("gti_kwh_m2")
    return [on_plane, pl.col("ghi_kwh_m2"), loss_pct("beam"), loss_pct("diffuse")]


def _station_normals(station_id: str, source: str | None, home: PathLike | None) -> tuple[float, float, Floats, Floats]:
    """Return a station's latitude, longitude, twelve normals of global in kWh/m² a day, and their Kd.

    A ground source is preferred to a satellite. Kd is the recommended method's.
    """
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


def _clear_day(
    station_id: str | None,
    latitude: float | None,
    longitude: float | None,
    air: dict[str, float],
    home: PathLike | None,
) -> tuple[float, float | None, Allen]:
    """Return the latitude, the longitude and Allen's model, for a station or a latitude.

    `air` has the fields of `Allen` that the caller stated. They prevail over the station's altitude.
    """
    if (station_id is None) == (latitude is None):
        raise WrongCall("For a clear sky, give either a station or a latitude.")
    if latitude is None:
        rows = query(
            "SELECT latitude, longitude, altitude_m FROM stations WHERE station_id = ? AND latitude IS NOT NULL",
            [station_id],
            home=home,
        )
        if rows.is_empty():
            raise SolarlakeError(f"{station_id} is not a station with a position. The table stations lists them.")
        latitude, longitude, altitude_m = rows.row(0)
        air = air if altitude_m is None else {"altitude_m": altitude_m} | air
    day = Allen(**air)
    within("The latitude", latitude, -90, 90)
    within("The altitude in m", day.altitude_m, -500, 9000)
    within("The vapour pressure in kPa", day.vapour_pressure_kpa, 0, 6)
    within("The turbidity, which is 1 for clean air,", day.turbidity, 0.5, 1)
    return latitude, longitude, day


def _magnetic_declination_deg(latitude: float, longitude: float | None) -> float:
    """How far east of true north a compass points today, by the IGRF."""
    if longitude is None:
        raise WrongCall("Magnetic bearings need the longitude too.")
    from ppigrf import igrf

    east, north, _ = igrf(longitude, latitude, 0, datetime.now())
    return float(np.degrees(np.arctan2(east, north)).item())


def _read_naming_file(path: Path, read: Callable[[Path], T]) -> T:
    """Return `read(path)`. If it fails, raise Refused with the file's name in the message."""
    try:
        return read(path)
    except Refused as refusal:
        raise Refused(f"{path}: {refusal}") from None
    except OSError as error:
        raise Refused(f"{path} cannot be read ({error.strerror}). Check the path.") from None


def _horizon(path: Path, latitude: float, longitude: float | None, compass_error_deg: float) -> Floats:
    """Return rows of true azimuth and elevation in degrees, from a table or an elevation model."""
    if path.suffix.lower() not in (".tif", ".tiff", ".asc"):
        return _read_naming_file(path, lambda path: read_horizon(path, compass_error_deg))
    if longitude is None:
        raise WrongCall("A horizon from an elevation model needs the longitude too.")
    require_extra()
    from solarlake.warehouse.terrain.elevation import Elevation

    with Elevation(path) as dem:
        return dem.skyline(latitude, longitude)
