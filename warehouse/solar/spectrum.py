"""The clear-sky spectrum: Bird and Riordan's SPCTRAL2, through pvlib, as set up by Isasi Campillo (2021)."""

import numpy as np

from solarlake.warehouse.arrays import Floats

#: α in τ(λ) = τ(500 nm) (λ / 500 nm)^−α, the aerosol's optical depth, by kind of place.
ANGSTROM_EXPONENT = {"rural": 1.25, "urban": 2.0, "maritime": 0.35, "mining": 0.2}
BANDS_NM = {"ultraviolet": (300, 400), "visible": (400, 700), "infrared": (700, 4000)}
_HIGHEST_ZENITH_DEG = 89.99  # the model needs the sun above the horizon


def ozone_atm_cm(latitude: float, longitude: float, day: int) -> float:
    """Return the ozone column by Van Heuklon's climatology, as Isasi Campillo (2021) gives it.

        north: 0.001 (235 + (150 + 40 sin(0.9865 (n − 30)) + 20 sin(3 (λ + I))) sin²(1.28 φ))
        south: 0.001 (235 + (100 + 30 sin(0.9865 (n + 152.625)) + 20 sin(2 (λ − 75))) sin²(1.5 φ))

    φ is the latitude, λ the longitude and n the day of the year. I is 20 east of Greenwich and 0 west of it. All
    angles are in degrees.
    """

    def sin(degrees: float) -> float:
        return float(np.sin(np.radians(degrees)))

    if latitude >= 0:
        swing = 150 + 40 * sin(0.9865 * (day - 30)) + 20 * sin(3 * (longitude + (20 if longitude > 0 else 0)))
        return 0.001 * (235 + swing * sin(1.28 * latitude) ** 2)
    swing = 100 + 30 * sin(0.9865 * (day + 152.625)) + 20 * sin(2 * (longitude - 75))
    return 0.001 * (235 + swing * sin(1.5 * latitude) ** 2)


def clear_sky(
    *,
    zenith_deg: float,
    incidence_deg: float,
    tilt_deg: float,
    day: int,
    pressure_hpa: float,
    water_cm: float,
    ozone: float,
    aod: float,
    exponent: float,
    albedo: float,
    air_mass: float | None = None,
) -> dict[str, Floats]:
    """Return the clear-sky spectrum on a plane, from 300 to 4,000 nm (Bird and Riordan's SPCTRAL2).

    Args:
        zenith_deg: The sun's apparent zenith angle.
        incidence_deg: The angle between the sun and the plane's normal.
        tilt_deg: The plane's tilt from the horizontal.
        day: The day of the year.
        pressure_hpa: Air pressure at the ground.
        water_cm: Precipitable water.
        ozone: The ozone column, in atm-cm.
        aod: Aerosol optical depth at 500 nm.
        exponent: The aerosol's Ångström exponent.
        albedo: The ground's reflectance, from 0 to 1.
        air_mass: Relative air mass; by default Kasten's (1966).

    Returns:
        `wavelength_nm`, and the direct, diffuse (sky and ground) and total in W/m² per nm: 0 with the sun down.
    """
    from pvlib.atmosphere import get_relative_airmass
    from pvlib.spectrum import spectrl2

    zenith = min(zenith_deg, _HIGHEST_ZENITH_DEG)
    air = (pressure_hpa * 100, air_mass or get_relative_airmass(zenith, "kasten1966"), water_cm, ozone, aod)
    found = spectrl2(zenith, incidence_deg, tilt_deg, albedo, *air, dayofyear=day, alpha=exponent)
    direct, sky, ground = (
        np.ravel(found[f"poa_{part}"]) * (zenith_deg < 90) for part in ("direct", "sky_diffuse", "ground_diffuse")
    )
    direct, diffuse = np.maximum(direct, 0), np.maximum(sky + ground, 0)
    return {
        "wavelength_nm": found["wavelength"],
        "direct_w_m2_nm": direct,
        "diffuse_w_m2_nm": diffuse,
        "total_w_m2_nm": direct + diffuse,
    }


def astm_g173() -> tuple[Floats, Floats]:
    """Wavelengths in nm, and the reference global spectrum on a 37° plane."""
    from pvlib.spectrum import get_reference_spectra

    table = get_reference_spectra()
    return table.index.to_numpy(), table["global"].to_numpy()


def band_totals(wavelength_nm: Floats, w_m2_nm: Floats) -> dict[str, float]:
    """Integrate a spectrum over each of `BANDS_NM` by the trapezoidal rule, giving W/m²."""
    running = np.append(0, np.cumsum(np.diff(wavelength_nm) * (w_m2_nm[1:] + w_m2_nm[:-1]) / 2))
    return {band: float(np.diff(np.interp(ends, wavelength_nm, running))[0]) for band, ends in BANDS_NM.items()}
