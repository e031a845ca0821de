"""Annual DNI: from twelve monthly values, or from the map."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from solarlake.api.arguments import daily_means
from solarlake.api.homes import PathLike, query
from solarlake.warehouse.arrays import MONTH_DAYS
from solarlake.warehouse.errors import SolarlakeError, WrongCall
from solarlake.warehouse.solar import classic, recommended
from solarlake.warehouse.solar.correlations import correlations_for

#: Each method's own error against measured DNI, in per cent. See docs/figures.md.
_METHOD_PCT = {"recommended": 5.0, "classic": 10.3, "reported": 0.0}


@dataclass(frozen=True)
class DniEstimate:
    """`monthly` has month, kt, kd, and the mean day's ghi, dhi and dni in kWh/m².

    The fields after it are those of the table `annual_dni`, and are set for `recommended` alone.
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


def estimate_dni(latitude: float, ghi: Sequence[float], *, unit: str, method: str = "classic") -> DniEstimate:
    """Annual DNI from twelve monthly values of global irradiation, January first.

    `unit` is a daily mean such as `mj_m2_day` or `kwh_m2_day`, a month's total such as `kwh_m2`, or `w_m2`.
    `method` is `classic`, `recommended`, or the name of a monthly correlation. The interval of
    `recommended` supposes five years from a class B sensor, and a place in Spain if the latitude allows.
    """
    choices = ["classic", "recommended", *correlations_for("month")]
    if method not in choices:
        raise WrongCall(f"{method!r} is not a method. Use one of {', '.join(choices)}.")
    site, means = np.array([latitude], float), daily_means(latitude, ghi, unit)[None]
    name = recommended.MODELS["month"] if method == "recommended" else method
    split = classic.mean_days(site, means) if method == "classic" else recommended.monthly(site, means, name)
    levels = {}
    if method == "recommended":
        unknown, sensor = site * np.nan, np.array([recommended.SENSOR_PCT["B"]])
        spread = recommended.uncertainty(site, unknown, means, sensor, np.array([5.0]), unknown)
        levels = {level: float(values[0]) for level, values in spread.levels(split.annual_dni_kwh_m2).items()}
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
    """Annual DNI from the warehouse's map of Spain, interpolated between the four grid points around."""
    if method not in ("recommended", "classic", "reported"):
        raise WrongCall(f"There is no map for {method!r}. Use recommended, classic or reported.")
    grid = query("FROM map_grid WHERE variable = 'dni' AND network = 'all' AND method = ?", [method], home=home)
    if grid.is_empty():
        raise SolarlakeError(
            f"There is no {method} map yet: it needs eight ground stations in Spain with a full year. "
            "Add them, or run `solarlake demo`; or give twelve monthly values of global irradiation."
        )
    closeness = [
        (1 - (pl.col(name) - at).abs() * 10).clip(0) for name, at in (("latitude", latitude), ("longitude", longitude))
    ]
    around = grid.with_columns(weight=closeness[0] * closeness[1]).filter(pl.col("weight") > 0)
    if around["weight"].sum() < 0.999:
        raise SolarlakeError(
            f"Latitude {latitude}, longitude {longitude} is off the map, which covers the parts of Spain that have "
            "eight stations. West is negative. Elsewhere, give twelve monthly values of global irradiation."
        )
    dni, sd, km = around.select((pl.col("kwh_m2", "sd_kwh_m2", "nearest_km") * pl.col("weight")).sum()).row(0)
    spread = float(np.hypot(100 * sd / dni, _METHOD_PCT[method]))
    margin = recommended.Z90 * spread / 100
    return MappedDni(method, dni, spread, dni * (1 - margin), dni * (1 + margin), km)
