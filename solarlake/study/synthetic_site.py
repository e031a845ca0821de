"""An invented site whose truth is known: a logger's campaign with a sensor fault, beside a biased satellite record.

Nothing here was measured. Clouds are seeded noise over pvlib's Ineichen–Perez clear sky, and every size is our own
choice. It shows what solarlake does with a site, and is no evidence of how well it does on real ones.
"""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pvlib
from scipy.signal import lfilter
from scipy.special import expit

from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.series import SYNTHETIC

STATION_ID = f"{SYNTHETIC}:site"
NAME = "Synthetic site (invented data)"
SEED = 0
LATITUDE, LONGITUDE, ALTITUDE_M = 39.2, -3.0, 680.0
#: The satellite covers all these years, and the logger the last three.
FIRST_YEAR, CAMPAIGN_YEAR, LAST_YEAR = 2010, 2022, 2024
#: Between these days, both included, the global pyranometer reads this share of what it should.
FAULT_START, FAULT_END, FAULT_GAIN = date(2023, 3, 1), date(2023, 11, 30), 0.90

#: Linke turbidity. The satellite takes the air for cleaner than it is, and the clouds for thinner: that is its bias.
_TRUE_TURBIDITY, _SATELLITE_TURBIDITY = 3.4, 2.9
_SATELLITE_CLOUD_BIAS, _SATELLITE_CLOUD_NOISE = -0.15, 0.35
#: Standard deviations of each ground sensor's calibration, and of its error in one hour.
_CALIBRATION_SD, _HOURLY_SD = 0.01, 0.008
_SUN_POSITIONS_AN_HOUR = 3


@dataclass(frozen=True)
class SyntheticSite:
    """Hourly tables, each with the hour's `start` in UTC and `ghi_w_m2`, `dhi_w_m2` and `dni_w_m2`.

    Attributes:
        truth: What the sky did in all the years. It is never given to solarlake.
        logger: What the ground's sensors read in the campaign, with the weather.
        satellite: What the satellite made of all the years, with the weather.
    """

    truth: pl.DataFrame
    logger: pl.DataFrame
    satellite: pl.DataFrame

    def write(self, folder: Path) -> list[Path]:
        """Write the station, the logger's record and the satellite's as plain tables, and return their paths."""
        place = {"latitude": LATITUDE, "longitude": LONGITUDE, "altitude_m": ALTITUDE_M}
        tables = {
            "station": pl.DataFrame([{"station": STATION_ID, "name": NAME, "network": SYNTHETIC} | place]),
            "logger": _labelled(self.logger, "station"),
            "satellite": _labelled(self.satellite, "other-model"),
        }
        folder.mkdir(parents=True, exist_ok=True)
        files = {folder / f"{SYNTHETIC}_{name}.csv": table for name, table in tables.items()}
        for path, table in files.items():
            table.write_csv(path, datetime_format="%Y-%m-%dT%H:%MZ", float_precision=1)
        return list(files)


def annual_kwh_m2(hours: pl.DataFrame, variable: str) -> float:
    """Return the mean annual total of `ghi` or `dni` in a table of whole years."""
    return float(hours[f"{variable}_w_m2"].sum()) / 1000 / hours["start"].dt.year().n_unique()


def generate(seed: int = SEED) -> SyntheticSite:
    """Invent the site. The same seed gives the same values."""
    rng = np.random.default_rng(seed)
    starts = pd.date_range(f"{FIRST_YEAR}-01-01", f"{LAST_YEAR}-12-31 23:00", freq="h", tz="UTC")
    hours, days = len(starts), len(starts) // 24
    times = pl.DataFrame({"start": starts.tz_localize(None).to_numpy()})

    summer = np.cos(2 * np.pi * (starts.day_of_year.to_numpy() - 196) / 365.25)  # 1 in mid-July, −1 in mid-January
    fronts_and_spells = np.repeat(_wander(rng, days, 1.5) + 0.3 * _wander(rng, days, 150), 24)
    cloud = fronts_and_spells + 0.6 * _wander(rng, hours, 2) - 0.45 * summer - 0.45
    seen_cloud = cloud + _SATELLITE_CLOUD_BIAS + _SATELLITE_CLOUD_NOISE * _wander(rng, hours, 2)
    haze = 0.4 * summer + 0.2 * np.repeat(_wander(rng, days, 4), 24)

    zenith_deg = _zenith_deg(starts)
    truth = times.hstack(_sky(zenith_deg, starts, _TRUE_TURBIDITY + haze, cloud))
    satellite = times.hstack(_sky(zenith_deg, starts, _SATELLITE_TURBIDITY + 0.4 * summer, seen_cloud))
    weather = _weather(rng, starts, summer, cloud)
    logger = _as_measured(rng, truth).hstack(weather).filter(pl.col("start").dt.year() >= CAMPAIGN_YEAR)
    return SyntheticSite(truth, logger, satellite.hstack(weather))


def _labelled(hours: pl.DataFrame, source: str) -> pl.DataFrame:
    labels = {"station": STATION_ID, "source": source, "product": SYNTHETIC}
    return hours.select(*(pl.lit(value).alias(name) for name, value in labels.items()), pl.all())


def _wander(rng: np.random.Generator, size: int, memory: float) -> Floats:
    """Return noise of unit variance that forgets in `memory` steps."""
    keep, run_in = np.exp(-1 / memory), int(5 * memory)
    return np.asarray(lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=size + run_in))[run_in:])


def _zenith_deg(starts: pd.DatetimeIndex) -> Floats:
    """Return the sun's zenith angle at even steps through each hour, as (step, hour)."""
    minutes = 60 * (np.arange(_SUN_POSITIONS_AN_HOUR) + 0.5) / _SUN_POSITIONS_AN_HOUR
    moments = (starts + pd.Timedelta(minutes=each) for each in minutes)
    return np.array([pvlib.solarposition.ephemeris(each, LATITUDE, LONGITUDE)["zenith"] for each in moments])


def _sky(zenith_deg: Floats, starts: pd.DatetimeIndex, turbidity: Floats, cloud: Floats) -> pl.DataFrame:
    """Return each hour's mean irradiance. `cloud` is an index: the sky is clear under −1, and overcast over 2."""
    relative_air_mass = pvlib.atmosphere.get_relative_airmass(zenith_deg)
    air_mass = pvlib.atmosphere.get_absolute_airmass(relative_air_mass, pvlib.atmosphere.alt2pres(ALTITUDE_M))
    above_air = pvlib.irradiance.get_extra_radiation(starts).to_numpy()
    with np.errstate(divide="ignore", invalid="ignore"):  # at night
        clear = pvlib.clearsky.ineichen(zenith_deg, air_mass, turbidity, ALTITUDE_M, above_air)
    cover, thickness = expit(3 * (cloud - 0.5)), expit(2 * (cloud - 2))
    dni = clear["dni"] * (1 - cover) ** 1.5
    dhi = clear["dhi"] + clear["ghi"] * cover * (0.3 - 0.27 * thickness)
    ghi = dhi + dni * np.cos(np.radians(zenith_deg)).clip(0)
    return pl.DataFrame({"ghi_w_m2": ghi.mean(axis=0), "dhi_w_m2": dhi.mean(axis=0), "dni_w_m2": dni.mean(axis=0)})


def _weather(rng: np.random.Generator, starts: pd.DatetimeIndex, summer: Floats, cloud: Floats) -> pl.DataFrame:
    """Return the weather of an inland plateau: warmest, driest and windiest on summer afternoons."""
    size = len(starts)
    afternoon = np.cos(2 * np.pi * (starts.hour.to_numpy() - 14.5) / 24) * (1 - 0.6 * expit(cloud))
    humidity = 60 - 18 * summer - 20 * afternoon + 5 * cloud + 5 * _wander(rng, size, 24)
    return pl.DataFrame(
        {
            "temperature_c": 15 + 10 * summer + 8 * afternoon + 2.5 * _wander(rng, size, 72),
            "relative_humidity_pct": humidity.clip(8, 100),
            "wind_speed_m_s": 2.8 * np.exp(0.3 * afternoon + 0.45 * _wander(rng, size, 12)),
            "pressure_hpa": pvlib.atmosphere.alt2pres(ALTITUDE_M) / 100 + 4 * _wander(rng, size, 72),
        }
    )


def _as_measured(rng: np.random.Generator, truth: pl.DataFrame) -> pl.DataFrame:
    """Give each sensor its calibration error and its noise, and the global pyranometer its fault."""
    measured = truth.with_columns(
        truth[name] * rng.normal(1, _CALIBRATION_SD) * pl.Series(rng.normal(1, _HOURLY_SD, truth.height))
        for name in ("ghi_w_m2", "dhi_w_m2", "dni_w_m2")
    )
    faulty = pl.col("start").dt.date().is_between(FAULT_START, FAULT_END)
    return measured.with_columns(pl.col("ghi_w_m2") * pl.when(faulty).then(FAULT_GAIN).otherwise(1.0))
