"""From a day's beam on the horizontal to its direct normal irradiation."""

import numpy as np
from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.solar import sun

_STEPS = (np.arange(48) + 0.5) / 48
_DAYS_OF_2001 = np.arange(366.0) + 11323


def normal_over_horizontal(latitude: float, day_of_year: Floats) -> Floats:
    """A day's DNI over its horizontal beam, with clouds as likely at any hour.

    The beam is spread over the day as a clear sky's is: 0.7 to the power of air mass^0.678 (Meinel).
    """
    declination, phi = sun.over_days(_DAYS_OF_2001, latitude, 0.0).declination[:, None], np.radians(latitude)
    a, b = np.sin(phi) * np.sin(declination), np.cos(phi) * np.cos(declination)
    cos_zenith = np.maximum(a + b * np.cos(np.arccos(np.clip(-a / b, -1, 1)) * _STEPS), 0.02)
    clear = 0.7 ** (cos_zenith**-0.678)
    return np.asarray((clear.sum(axis=1) / (clear * cos_zenith).sum(axis=1))[day_of_year.astype(int) - 1])
