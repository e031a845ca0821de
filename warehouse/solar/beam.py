"""From a day's beam on the horizontal to its direct normal irradiation."""

import numpy as np

from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.solar import sun

#: The middles of 48 equal steps from noon to sunset, as shares of the sunset hour angle.
_AFTERNOON_SHARES = (np.arange(48) + 0.5) / 48
#: 366 days from 1 January 2001, counted from 1970. Any year would do: only the declination is taken from it.
_DAYS_OF_2001 = np.arange(366.0) + 11323
_LOWEST_COS_ZENITH = 0.02  # keeps the air mass finite at the horizon and in polar night


def normal_over_horizontal(latitude: float, day_of_year: Floats) -> Floats:
    """Return the ratio of a day's direct normal irradiation to its beam on the horizontal.

    Clouds are taken to be as likely at any hour, so the beam is spread over the day as a clear sky's is (Meinel):

        ratio = Σ T / Σ (T cos θz), with T = 0.7^(m^0.678) and air mass m = 1 / cos θz

    `latitude` is in degrees north, and `day_of_year` runs from 1 to 366.
    """
    cos_zenith = _afternoon_cosines(latitude)
    transmittance = 0.7 ** (cos_zenith**-0.678)
    return np.asarray(
        (transmittance.sum(axis=1) / (transmittance * cos_zenith).sum(axis=1))[day_of_year.astype(int) - 1]
    )


def seasonal_weights(latitude: float) -> dict[str, Floats]:
    """Return what each variable's daily total goes with under a steady climate, for days 1 to 366 of the year.

    Global and diffuse go with the extraterrestrial irradiation, and direct normal with a clear sky's, all in
    kWh/m². Sunshine goes with the length of the day, in hours. The clear sky is Ineichen and Perez's (2002) at sea
    level, with a Linke turbidity TL of 3: DNI = 0.827 S exp(−0.09 m (TL − 1)), with Kasten and Young's (1989)
    air mass m = 1 / (cos θz + 0.50572 (96.07995° − θz)^−1.6364).
    """
    days = sun.over_days(_DAYS_OF_2001, latitude, 0.0)
    toa, length_h = days.toa_w_m2 * 0.024, days.sunlit * 24
    cosine = _afternoon_cosines(latitude).clip(max=1)
    air_mass = 1 / (cosine + 0.50572 * (96.07995 - np.degrees(np.arccos(cosine))) ** -1.6364)
    clear_dni = 0.827 * np.exp(-0.18 * air_mass).mean(axis=1) * days.normal_w_m2 * length_h / 1000
    return {"ghi": toa, "dhi": toa, "dni": clear_dni, "sunshine": length_h}


def _afternoon_cosines(latitude: float) -> Floats:
    """The cosine of the zenith angle, as (day of the year, step to sunset)."""
    declination, phi = sun.over_days(_DAYS_OF_2001, latitude, 0.0).declination[:, None], np.radians(latitude)
    a, b = np.sin(phi) * np.sin(declination), np.cos(phi) * np.cos(declination)
    cos_zenith = np.maximum(a + b * np.cos(np.arccos(np.clip(-a / b, -1, 1)) * _AFTERNOON_SHARES), _LOWEST_COS_ZENITH)
    return np.asarray(cos_zenith)
