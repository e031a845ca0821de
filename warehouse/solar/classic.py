"""Direct normal irradiation from monthly means of global irradiation.

The chain of García Segura (master's thesis, Universidad de Valladolid, 2016): a monthly diffuse
fraction, the hourly shapes of Liu–Jordan (diffuse) and Collares-Pereira–Rabl (global) on the 15th of
each month, and DNI = (global − diffuse) / cos(zenith). Its own simple astronomy is kept, so that the
published figures are reproduced.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solarlake.warehouse.arrays import MONTH_DAYS, Floats

WHOLE_HOURS = np.arange(24.0)
_MID_MONTH = np.cumsum(MONTH_DAYS) - MONTH_DAYS + 15
#: δ on the 15th of each month, day n, in radians: 23.45° sin(2π (n + 284) / 365).
DECLINATION = np.radians(23.45) * np.sin(2 * np.pi * (_MID_MONTH + 284) / 365)
#: Extraterrestrial irradiance facing the sun on those days: the thesis's solar constant times the orbit's correction.
NORMAL_W_M2 = 1367 * (1 + 0.033 * np.cos(2 * np.pi * _MID_MONTH / 365))


@dataclass(frozen=True)
class MeanDays:
    """The mean day of each month. Arrays are (site, month), and `dni_w_m2` is (site, month, time)."""

    toa_kwh_m2: Floats  # the day's extraterrestrial irradiation on the horizontal
    kt: Floats
    kd: Floats
    dni_w_m2: Floats

    @property
    def dni_kwh_m2(self) -> Floats:
        """The mean day's direct normal irradiation, as (site, month)."""
        return np.asarray(self.dni_w_m2.mean(axis=-1) * 24 / 1000)

    @property
    def annual_dni_kwh_m2(self) -> Floats:
        return np.asarray((self.dni_kwh_m2 * MONTH_DAYS).sum(axis=-1))


def page(kt: Floats) -> Floats:
    """Return the monthly diffuse fraction from the monthly clearness index: Kd = 1 − 1.13 Kt (Page, 1961)."""
    return 1 - 1.13 * kt


def sunset_angles(latitude: Floats) -> Floats:
    """Return ωs = arccos(−tan φ tan δ) in radians, as (site, month), for latitudes φ in degrees.

    It is 0 in polar night and π in polar day.
    """
    return np.asarray(np.arccos(np.clip(-np.tan(np.radians(latitude))[:, None] * np.tan(DECLINATION), -1, 1)))


def global_over_diffuse_shape(sunset: Floats, cos_hour: Floats) -> Floats:
    """Return a + b cos ω: an hour's share of the day's global over its share of the day's diffuse.

        a = 0.409 + 0.5016 sin(ωs − 1.047),  b = 0.6609 − 0.4767 sin(ωs − 1.047)

    `sunset` is ωs in radians, and `cos_hour` the cosine of the hour angle ω. From Collares-Pereira and Rabl (1979).
    """
    swing = np.sin(sunset - 1.047)
    return np.asarray(0.409 + 0.5016 * swing + (0.6609 - 0.4767 * swing) * cos_hour)


def mean_days(
    latitude: Floats,
    ghi_kwh_m2_day: Floats,
    diffuse_fraction: Callable[[Floats], Floats] = page,
    solar_hours: Floats = WHOLE_HOURS,
) -> MeanDays:
    """Split monthly means of global irradiation H into diffuse and direct normal (García Segura, 2016).

        S = sin ωs − ωs cos ωs,  H0 = (24 / π) G cos φ cos δ S,  Kt = H / H0
        rd = (π / 24) (cos ω − cos ωs) / S,  rg = rd (a + b cos ω)
        DNI = max(0, rg H − rd Kd H) / cos θz

    G is `NORMAL_W_M2`, ω the hour angle and ωs that of sunset; a + b cos ω is `global_over_diffuse_shape`.

    Args:
        latitude: φ in degrees north, one for each site.
        ghi_kwh_m2_day: H, as (site, month).
        diffuse_fraction: Gives Kd from Kt. Its result is held within 0 and 1.
        solar_hours: The true solar times at which DNI is worked out. They must cover the day evenly.
    """
    phi, sunset = np.radians(latitude)[:, None], sunset_angles(latitude)
    a, b = np.sin(phi) * np.sin(DECLINATION), np.cos(phi) * np.cos(DECLINATION)
    # The day's integral of cos(zenith): b (sin ωs − ωs cos ωs), in a form that holds in polar day too.
    daylight = b * np.sin(sunset) + a * sunset
    toa = 24 / np.pi * NORMAL_W_M2 / 1000 * daylight
    kt = np.divide(ghi_kwh_m2_day, toa, out=np.zeros_like(toa), where=toa > 0)
    kd = np.clip(diffuse_fraction(kt), 0, 1)

    cos_hour = np.cos(np.radians(15 * (solar_hours - 12)))
    shape = global_over_diffuse_shape(sunset[..., None], cos_hour)
    # The diffuse shape is (π/24) cos(zenith) / daylight, so cos(zenith) cancels in the DNI.
    dni = (NORMAL_W_M2 * kt)[..., None] * np.maximum(shape - kd[..., None], 0)
    sun_up = a[..., None] + b[..., None] * cos_hour > 0
    return MeanDays(toa, kt, kd, np.where(sun_up, dni, 0.0))
