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
    """Compute the clear-sky spectrum on a plane, from 300 to 4,000 nm, by Bird and Riordan's SPCTRAL2.

    Args:
        latitude: Degrees north.
        longitude: Degrees east; west is negative.
        time: The instant, which must have a time zone.
        altitude_m: Height above sea level.
        water_cm: Precipitable water.
        aod: Aerosol optical depth at 500 nm.
        albedo: The ground's reflectance from 0 to 1, or a surface such as `grass` or `snow`.
        zone: `rural`, `urban`, `maritime` or `mining`. It sets the aerosol's Ångström exponent.
        tilt_deg: A fixed plane's tilt from the horizontal.
        azimuth_deg: The direction that a fixed plane faces, clockwise from north.
        tracking: `fixed`, `one-axis` or `two-axis`. A tracker ignores `tilt_deg` and `azimuth_deg`.
        pressure_hpa: Air pressure; by default the standard atmosphere's at the altitude.
        ozone: The ozone column in atm-cm; by default Van Heuklon's for the place and day.

    Returns:
        `wavelength_nm`, `direct_w_m2_nm`, `diffuse_w_m2_nm` (sky and ground) and `total_w_m2_nm`, all on the plane.
            The irradiances are 0 with the sun down.

    Raises:
        WrongCall: The time has no zone, a name is unknown, or a number is out of range.
    """
    from pvlib import atmosphere, solarposition

    if time.utcoffset() is None:
        raise WrongCall("The time does not say its clock. Give it a zone, as in 2021-10-18T12:40Z.")
    one_of("zone", zone, list(ANGSTROM_EXPONENT))
    one_of("tracking", tracking, TRACKINGS)
    within("The latitude", latitude, -90, 90)
    within("The longitude", longitude, -180, 180)
    within("The altitude in m", altitude_m, -500, 9000)
    within("The water in cm", water_cm, 0, 10)
    within("The aerosol depth", aod, 0, 5)
    within("The tilt", tilt_deg, 0, 180)
    within("The azimuth", azimuth_deg, 0, 360)
    within("The pressure in hPa", pressure_hpa, 300, 1100)
    within("The ozone in atm-cm", ozone, 0, 1)

    pressure, day = pressure_hpa or atmosphere.alt2pres(altitude_m) / 100, time.timetuple().tm_yday
    position = solarposition.get_solarposition(time, latitude, longitude, altitude_m, pressure * 100)
    # Only the sun's place is needed to find the plane and the incidence, so the irradiances are left at 0.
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
