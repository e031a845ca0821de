"""Light on a tilted plane. Angles are in degrees, and azimuths run clockwise from north."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from solarlake.warehouse.arrays import MONTH_DAYS, Floats
from solarlake.warehouse.solar import classic, recommended, sun

Angle = Floats | float
_LOWEST_COS_ZENITH = 0.0872  # 85°: lower, ratios to the horizontal run away


@dataclass(frozen=True)
class Light:
    """The sun's place and the irradiance in W/m², at some instants."""

    zenith: Floats
    azimuth: Floats
    ghi: Floats
    dhi: Floats
    dni: Floats
    normal: Floats  # extraterrestrial


def mean_days(latitude: float, ghi_kwh_m2_day: Floats, kd: Floats, steps: int = 288) -> Light:
    """Each month's mean day as (month, time), shaped as in the classic method. It adds up to the means given."""
    hours, site = (np.arange(steps) + 0.5) * 24 / steps, np.array([latitude])
    omega, declination = np.radians(15 * (hours - 12)), classic.DECLINATION[:, None]
    cos_zenith = sun.cos_zenith_at(omega, declination, latitude)
    lit = np.maximum(cos_zenith, 0)

    def scaled(shape: Floats, on_horizontal: Floats, kwh_m2: Floats) -> Floats:
        return np.asarray(shape * (kwh_m2 / 0.024 / np.maximum(on_horizontal.mean(axis=1), 1e-12))[:, None])

    beam = classic.mean_days(site, ghi_kwh_m2_day[None], lambda _: kd[None], hours).dni_w_m2[0]
    dni, dhi = scaled(beam, beam * lit, ghi_kwh_m2_day * (1 - kd)), scaled(lit, lit, ghi_kwh_m2_day * kd)
    zenith, azimuth = np.degrees(np.arccos(np.clip(cos_zenith, -1, 1))), sun.azimuth_deg(omega, declination, latitude)
    return Light(zenith, azimuth, dni * lit + dhi, dhi, dni, np.broadcast_to(classic.NORMAL_W_M2[:, None], lit.shape))


def monthly_kwh_m2(w_m2: Floats) -> Floats:
    """Each month's total, from values over `mean_days`."""
    return np.asarray(w_m2.mean(axis=-1) * 0.024 * MONTH_DAYS)


def monthly_kd(latitude: float, ghi_kwh_m2_day: Floats, model: str) -> Floats:
    """The recommended diffuse fraction; or, for `allen`, his beam index, as Galán et al. (2015) give it."""
    days = recommended.monthly(np.array([latitude]), ghi_kwh_m2_day[None])
    if model != "allen":
        return np.asarray(days.kd[0])
    kt = np.maximum(days.kt[0], 1e-6)
    cubic = 0.022 - 0.28 * kt + 0.828 * kt**2 + 0.765 * kt**3
    beam_index = np.select([kt >= 0.42, kt >= 0.175], [1.56 * kt - 0.55, cubic], 0.016 * kt)
    return np.asarray(np.clip(1 - beam_index / kt, 0, 1))


def cos_incidence(tilt: Angle, azimuth: Angle, light: Light) -> Floats:
    """Nil with the sun behind the plane."""
    beta, zenith = np.radians(tilt), np.radians(light.zenith)
    facing = np.sin(beta) * np.sin(zenith) * np.cos(np.radians(light.azimuth - azimuth))
    return np.asarray(np.maximum(np.cos(beta) * np.cos(zenith) + facing, 0))


def beam_ratio(tilt: Angle, azimuth: Angle, light: Light) -> Floats:
    return np.asarray(
        cos_incidence(tilt, azimuth, light) / np.maximum(np.cos(np.radians(light.zenith)), _LOWEST_COS_ZENITH)
    )


def _view(tilt: Angle) -> Floats:
    return np.asarray((1 + np.cos(np.radians(tilt))) / 2)


SkyModel = Callable[[Angle, Angle, Light], Floats]


def _from_pvlib(name: str) -> SkyModel:
    def diffuse(tilt: Angle, azimuth: Angle, light: Light) -> Floats:
        from pvlib.irradiance import get_sky_diffuse

        given = (light.zenith, light.azimuth, light.dni, light.ghi, light.dhi, light.normal)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(np.nan_to_num(get_sky_diffuse(tilt, azimuth, *given, model=name)))

    return diffuse


def _temps_coulson(tilt: Angle, azimuth: Angle, light: Light) -> Floats:
    horizon = 1 + np.sin(np.radians(tilt) / 2) ** 3
    around_sun = 1 + cos_incidence(tilt, azimuth, light) ** 2 * np.sin(np.radians(light.zenith)) ** 3
    return np.asarray(light.dhi * _view(tilt) * horizon * around_sun)


def _willmott(tilt: Angle, azimuth: Angle, light: Light) -> Floats:
    share, rest = light.dni / light.normal, 1.0115 - 3.54e-3 * tilt - 2.46e-5 * tilt**2
    return light.dhi * (share * beam_ratio(tilt, azimuth, light) + (1 - share) * np.maximum(rest, 0))


#: Each gives the sky's diffuse irradiance on a plane.
SKY_MODELS: dict[str, SkyModel] = {
    "hay_davies": _from_pvlib("haydavies"),
    **{name: _from_pvlib(name) for name in ("isotropic", "klucher", "reindl", "perez")},
    "circumsolar": lambda tilt, azimuth, light: light.dhi * beam_ratio(tilt, azimuth, light),
    "temps_coulson": _temps_coulson,
    "willmott": _willmott,
    "le_quere": lambda tilt, azimuth, light: light.dhi * (0.8 * _view(tilt) + 0.2 * beam_ratio(tilt, azimuth, light)),
}
DEFAULT_MODEL, DEFAULT_ALBEDO = "hay_davies", 0.2


def on_plane(model: str, tilt: Angle, azimuth: Angle, light: Light, albedo: Angle) -> tuple[Floats, Floats, Floats]:
    """Beam, sky diffuse and ground-reflected irradiance. `allen` is a way to split global, under an even sky."""
    sky = SKY_MODELS["isotropic" if model == "allen" else model](tilt, azimuth, light)
    return light.dni * cos_incidence(tilt, azimuth, light), sky, light.ghi * albedo * (1 - _view(tilt))


def tracked(tracking: str, light: Light) -> tuple[Floats, Floats]:
    """Tilt and azimuth. `one-axis` turns up to 60° about a level north–south axis, and does not backtrack."""
    if tracking == "two-axis":
        return np.minimum(light.zenith, 90), light.azimuth
    from pvlib.tracking import singleaxis

    turned = singleaxis(light.zenith.ravel(), light.azimuth.ravel(), max_angle=60, backtrack=False)
    tilt, azimuth = (
        np.nan_to_num(turned[name]).reshape(light.zenith.shape) for name in ("surface_tilt", "surface_azimuth")
    )
    return tilt, azimuth


TILTS = np.arange(0.0, 91.0, 5.0)


def by_tilt(model: str, azimuth: float, light: Light, albedo: float) -> tuple[Floats, float]:
    """Annual irradiation at each of `TILTS`, and the best tilt in whole degrees."""
    annual = monthly_kwh_m2(
        np.sum(np.broadcast_arrays(*on_plane(model, TILTS[:, None, None], azimuth, light, albedo)), axis=0)
    ).sum(axis=1)
    at = int(np.clip(annual.argmax(), 1, len(TILTS) - 2))
    degrees = np.arange(TILTS[at - 1], TILTS[at + 1] + 1)
    parabola = np.polyfit(TILTS[at - 1 : at + 2], annual[at - 1 : at + 2], 2)
    return annual, float(degrees[np.polyval(parabola, degrees).argmax()])
