"""Annual DNI: from twelve monthly values, or from the map."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from solarlake.api.arguments import daily_means, within
from solarlake.api.homes import PathLike, query
from solarlake.warehouse.arrays import MONTH_DAYS, Floats
from solarlake.warehouse.errors import SolarlakeError, WrongCall
from solarlake.warehouse.settings import LARGEST_YEARLY_AOD
from solarlake.warehouse.solar import classic, recommended
from solarlake.warehouse.solar.correlations import correlations_for

#: Each method's own error in Spain, which is all that the maps cover, in per cent. See docs/figures.md.
_METHOD_PCT = {"recommended": 5.0, "classic": 10.3, "reported": 0.0}
#: What the interval of `estimate_dni` supposes of the values that it is given.
_ASSUMED_SENSOR, _ASSUMED_YEARS = "B", 5.0
_GRID_POINTS_PER_DEGREE = 10  # of the table `map_grid`
_ALL_CORNERS_WEIGHT = 0.999  # the weights of the grid points around a place add up to 1, unless one is missing


@dataclass(frozen=True)
class DniEstimate:
    """Annual DNI and global irradiation, as `estimate_dni` returns them.

    `monthly` has `month`, `kt`, `kd`, and the mean day's `ghi_`, `dhi_` and `dni_kwh_m2_day`.

    The fields after it are set for `recommended` alone, and are those of the table `annual_dni`: the standard
    uncertainty of the long-term mean, the means exceeded with 50, 90 and 10 % probability, and the total that a
    single year exceeds with 90 %.
    """

    method: str
    dni_kwh_m2: float
    ghi_kwh_m2: float
    monthly: pl.DataFrame
    uncertainty_pct: float | None = None
    p50_kwh_m2: float | None = None
    p90_kwh_m2: float | None = None
    p10_kwh_m2: float | None = None
    p90_one_year_kwh_m2: float | None = None


def estimate_dni(
    latitude: float,
    ghi: Sequence[float],
    *,
    unit: str,
    method: str = "classic",
    longitude: float | None = None,
    altitude_m: float | None = None,
    aod_550: float | None = None,
) -> DniEstimate:
    """Estimate annual direct normal irradiation from twelve monthly values of global irradiation.

    Each month's global is split by a Kd–Kt correlation and spread over its mean day, and DNI = (global − diffuse) /
    cos(zenith) is added up (García Segura, 2016). docs/dni.md compares the methods.

    Args:
        latitude: Degrees north.
        ghi: Global irradiation on the horizontal for each month, January first.
        unit: That of `ghi`: a daily mean such as `mj_m2_day` or `kwh_m2_day`, a month's total such as `kwh_m2`, or
            `w_m2`.
        method: `classic`, which runs about 9 % high in Spain; `recommended`; or the name of a monthly correlation in
            the table `kd_kt_models`.
        longitude: Degrees east; west is negative. With it, `recommended` knows Spain, and elsewhere reads the
            air's turbidity from a map. With neither it nor `aod_550`, dust goes unseen and the interval is wide.
        altitude_m: Height above sea level, for `recommended`; by default it is read from a map.
        aod_550: The yearly mean aerosol optical depth at 550 nm, which gives `recommended` its best model.

    Returns:
        The year's totals in kWh/m², and each month's mean day. `recommended` adds an interval, which supposes five
            years from a class B sensor.

    Raises:
        WrongCall: The method or unit is unknown, a number is out of range, or `ghi` is not twelve values that
            are credible at this latitude.
    """
    choices = ["classic", "recommended", *correlations_for("month")]
    if method not in choices:
        raise WrongCall(f"{method!r} is not a method. Use one of {', '.join(choices)}.")
    means = daily_means(latitude, ghi, unit)[None]
    within("The longitude", longitude, -180, 180)
    within("The altitude in m", altitude_m, -500, 9000)
    within("The yearly mean aerosol depth", aod_550, 0, LARGEST_YEARLY_AOD)
    site, levels = recommended.Site.at(latitude, longitude, altitude_m, aod_550), {}
    if method == "recommended":
        split = recommended.split(site, means)
        spread = assumed_uncertainty(site, means)
        levels = {level: float(values[0]) for level, values in spread.levels(split.annual_dni_kwh_m2).items()}
    elif method == "classic":
        split = classic.mean_days(site.latitude, means)
    else:
        split = recommended.monthly(site.latitude, means, method)
    monthly = pl.DataFrame(
        {
            "month": range(1, 13),
            "ghi_kwh_m2_day": means[0],
            "kt": split.kt[0],
            "kd": split.kd[0],
            "dhi_kwh_m2_day": (means * split.kd)[0],
            "dni_kwh_m2_day": split.dni_kwh_m2[0],
        }
    )
    return DniEstimate(method, float(split.annual_dni_kwh_m2[0]), float(means[0] @ MONTH_DAYS), monthly, **levels)


def assumed_uncertainty(site: recommended.Site, ghi_kwh_m2_day: Floats) -> recommended.Uncertainty:
    """The uncertainty of the recommended DNI from means of unknown origin, taken as five years of a class B sensor."""
    sensor_pct, years, year_pct = np.array([[recommended.SENSOR_PCT[_ASSUMED_SENSOR]], [_ASSUMED_YEARS], [np.nan]])
    leverage = recommended.leverage(site, ghi_kwh_m2_day)
    return recommended.uncertainty(recommended.model_pct(site), leverage, sensor_pct, years, year_pct)


@dataclass(frozen=True)
class MappedDni:
    """Annual DNI at a place with no station. `uncertainty_pct` joins the map's error and the method's."""

    method: str
    dni_kwh_m2: float
    uncertainty_pct: float
    p90_kwh_m2: float
    p10_kwh_m2: float
    nearest_station_km: float


def map_dni(
    latitude: float, longitude: float, *, method: str = "recommended", home: PathLike | None = None
) -> MappedDni:
    """Read annual DNI from the warehouse's map of Spain, interpolating between the four grid points around.

    Args:
        latitude: Degrees north.
        longitude: Degrees east; west is negative.
        method: Whose map to read: `recommended`, `classic` or `reported`.
        home: The warehouse's folder; by default SOLARLAKE_HOME, or else ./solarlake-home.

    Returns:
        DNI in kWh/m² a year, with its P90 and P10. Its standard uncertainty is the kriging error and the method's
            own, added in quadrature.

    Raises:
        WrongCall: The method is unknown.
        SolarlakeError: The home has no such map yet, or the place is off it.
    """
    if method not in ("recommended", "classic", "reported"):
        raise WrongCall(f"There is no map for {method!r}. Use recommended, classic or reported.")
    grid = query("FROM map_grid WHERE variable = 'dni' AND network = 'all' AND method = ?", [method], home=home)
    if grid.is_empty():
        raise SolarlakeError(
            f"There is no {method} map yet: it needs eight ground stations in Spain with a full year. "
            "Add them, or run `solarlake demo`; or give twelve monthly values of global irradiation."
        )
    closeness = [
        (1 - (pl.col(name) - at).abs() * _GRID_POINTS_PER_DEGREE).clip(0)
        for name, at in (("latitude", latitude), ("longitude", longitude))
    ]
    around = grid.with_columns(weight=closeness[0] * closeness[1]).filter(pl.col("weight") > 0)
    if around["weight"].sum() < _ALL_CORNERS_WEIGHT:
        raise SolarlakeError(
            f"Latitude {latitude}, longitude {longitude} is off the map, which covers the parts of Spain that have "
            "eight stations. West is negative. Elsewhere, give twelve monthly values of global irradiation."
        )
    dni, sd, km = around.select((pl.col("kwh_m2", "sd_kwh_m2", "nearest_km") * pl.col("weight")).sum()).row(0)
    spread = float(np.hypot(100 * sd / dni, _METHOD_PCT[method]))
    margin = recommended.Z90 * spread / 100
    return MappedDni(method, dni, spread, dni * (1 - margin), dni * (1 + margin), km)
