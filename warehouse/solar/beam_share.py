"""A month's DNI from the beam's share of its global, which falls as the air gets hazier.

Dust turns beam into diffuse with little loss of global, so the clearness index Kt alone cannot see it.
"""

from dataclasses import dataclass

import numpy as np

from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.solar import classic

#: Every five minutes: whole hours miscount the light at sunrise and sunset.
FINE_HOURS = (np.arange(288) + 0.5) / 12
_LARGEST_SHARE = 0.95
_LOWEST_COS_ZENITH = 0.02  # keeps the air mass finite at the horizon


@dataclass(frozen=True)
class Coefficients:
    """Two lines for the beam's share of a month's global, where τ is the yearly mean aerosol depth at 550 nm, TL the
    yearly mean Linke turbidity and z the altitude in km:

        aerosol:    a + b Kt + c τ
        turbidity:  a + b Kt + c TL + d z
    """

    aerosol: tuple[float, ...]
    turbidity: tuple[float, ...]


#: Least squares on monthly DNI at 30 stations, by benchmarks/accuracy.py. The measurements are by NOAA SURFRAD, NREL,
#: Sandia, DTU, AEMET, IER-UNAM and K.A.CARE, and the aerosol depths from NASA's MERRA-2.
FITTED = Coefficients(aerosol=(0.0988, 0.9758, -0.3890), turbidity=(0.1889, 1.0027, -0.0552, 0.0135))


def line(coefficients: tuple[float, ...], kt: Floats, *haze: Floats) -> Floats:
    """Return the share by one of the lines, held within 0 and 0.95. `kt` is (site, month), and `haze` by site."""
    constant, slope, *weights = coefficients
    of_site = constant + np.dot(weights, haze)
    return np.asarray(np.clip(of_site[:, None] + slope * kt, 0, _LARGEST_SHARE))


def dni_w_m2(latitude: Floats, beam_kwh_m2_day: Floats) -> Floats:
    """Return the mean day's DNI at `FINE_HOURS`, as (site, month, time), from its beam on the horizontal B.

    Clouds are taken to be as likely at any hour, so the beam is spread over the day as a clear sky's is (Meinel):

        DNI = B T / Σ (T cos θz Δt), with T = 0.7^(m^0.678) and air mass m = 1 / cos θz

    It is held below the extraterrestrial irradiance, which twilight could take it past at the edge of polar night.
    """
    phi, declination = np.radians(latitude)[:, None, None], classic.DECLINATION[:, None]
    cos_hour = np.cos(np.radians(15 * (FINE_HOURS - 12)))
    cos_zenith = np.sin(phi) * np.sin(declination) + np.cos(phi) * np.cos(declination) * cos_hour
    held = np.maximum(cos_zenith, _LOWEST_COS_ZENITH)
    clear = np.where(cos_zenith > 0, 0.7 ** (held**-0.678), 0.0)
    clear_kwh_m2 = (clear * held).mean(axis=-1) * 24 / 1000
    scale = np.divide(beam_kwh_m2_day, clear_kwh_m2, out=np.zeros_like(clear_kwh_m2), where=clear_kwh_m2 > 0)
    return np.asarray(np.minimum(scale[..., None] * clear, classic.NORMAL_W_M2[:, None]))
