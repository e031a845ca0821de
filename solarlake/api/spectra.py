"""The clear-sky spectrum at a place and time."""

from datetime import datetime

import numpy as np
import polars as pl

from solarlake.api.arguments import TRACKINGS, albedo_of, one_of, within
from solarlake.warehouse.errors import WrongCall
from solarlake.warehouse.solar import planes
from solarlake.warehouse.solar.spectrum import ANGSTROM_EXPONENT, clear_sky, ozone_atm_cm


def spectrum(
    latitude: float,
    longitude: float,
    time: datetime,
    *,
    altitude_m: float = 0.0,
    water_cm: float = 1.42,
    aod: float = 0.1,
    albedo: float | str = planes.DEFAULT_ALBEDO,
    zone: str = "rural",
    tilt_deg: float = 0.0,
    azimuth_deg: float = 180.0,
    tracking: str = "fixed",
    pressure_hpa: float | None = None,
    ozone: float | None = None,
) -> pl.DataFrame:
    """`wavelength_nm`, and `direct_`, `diffuse_` and `total_w_m2_nm` on the plane, by SPCTRAL2.

    `time` must have a zone. `aod` is at 500 nm. Pressure follows the altitude, and ozone (atm-cm) the place and day,
    unless given.
    """
    from pvlib import atmosphere, solarposition

    if time.utcoffset() is None:
        raise WrongCall("The time does not say its clock. Give it a zone, as in 2021-10-18T12:40Z.")
    one_of("zone", zone, list(ANGSTROM_EXPONENT))
    one_of("tracking", tracking, TRACKINGS)
    limits = {
        "The latitude": (latitude, -90, 90),
        "The longitude": (longitude, -180, 180),
        "The altitude in m": (altitude_m, -500, 9000),
    }
    limits |= {
        "The water in cm": (water_cm, 0, 10),
        "The aerosol depth": (aod, 0, 5),
        "The tilt": (tilt_deg, 0, 180),
        "The azimuth": (azimuth_deg, 0, 360),
    }
    for what, bounds in limits.items():
        within(what, *bounds)
    within("The pressure in hPa", pressure_hpa, 300, 1100)
    within("The ozone in atm-cm", ozone, 0, 1)

    pressure, day = pressure_hpa or atmosphere.alt2pres(altitude_m) / 100, time.timetuple().tm_yday
    position = solarposition.get_solarposition(time, latitude, longitude, altitude_m, pressure * 100)
    light = planes.Light(position["apparent_zenith"].to_numpy(), position["azimuth"].to_numpy(), *np.zeros((4, 1)))
    tilt, azimuth = (tilt_deg, azimuth_deg) if tracking == "fixed" else planes.tracked(tracking, light)
    incidence = np.degrees(np.arccos(np.minimum(planes.cos_incidence(tilt, azimuth, light), 1)))
    return pl.DataFrame(
        clear_sky(
            zenith_deg=light.zenith.item(),
            incidence_deg=incidence.item(),
            tilt_deg=np.asarray(tilt).item(),
            day=day,
            pressure_hpa=pressure,
            water_cm=water_cm,
            ozone=ozone_atm_cm(latitude, longitude, day) if ozone is None else ozone,
            aod=aod,
            exponent=ANGSTROM_EXPONENT[zone],
            albedo=albedo_of(albedo),
        )
    )
