"""Light on a tilted plane. Angles are in degrees, and azimuths run clockwise from north."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solarlake.warehouse.arrays import MONTH_DAYS, Floats
from solarlake.warehouse.solar import classic, recommended, sun

Angle = Floats | float
_LOWEST_COS_ZENITH = 0.0872  # 85°: lower, ratios to the horizontal run away
_KWH_A_DAY_PER_W = 24 / 1000
_TRACKER_LIMIT_DEG = 60  # how far a one-axis tracker turns to either side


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
    """Spread monthly means over each month's mean day, with the hourly shapes of `classic.mean_days`.

    The beam and the diffuse are each scaled to add up to the means given. The arrays returned are (month, time).

    Args:
        latitude: Degrees north.
        ghi_kwh_m2_day: Twelve means of daily global irradiation, January first.
        kd: The twelve diffuse fractions.
        steps: Instants in a day; 288 is one every five minutes.
    """
    hours, site = (np.arange(steps) + 0.5) * 24 / steps, np.array([latitude])
    omega, declination = np.radians(15 * (hours - 12)), classic.DECLINATION[:, None]
    cos_zenith = sun.cos_zenith_at(omega, declination, latitude)
    lit = np.maximum(cos_zenith, 0)

    def scaled(shape: Floats, on_horizontal: Floats, kwh_m2: Floats) -> Floats:
        return np.asarray(shape * (kwh_m2 / _KWH_A_DAY_PER_W / np.maximum(on_horizontal.mean(axis=1), 1e-12))[:, None])

    beam = classic.mean_days(site, ghi_kwh_m2_day[None], lambda _: kd[None], hours).dni_w_m2[0]
    dni, dhi = scaled(beam, beam * lit, ghi_kwh_m2_day * (1 - kd)), scaled(lit, lit, ghi_kwh_m2_day * kd)
    zenith, azimuth = np.degrees(np.arccos(np.clip(cos_zenith, -1, 1))), sun.azimuth_deg(omega, declination, latitude)
    return Light(zenith, azimuth, dni * lit + dhi, dhi, dni, np.broadcast_to(classic.NORMAL_W_M2[:, None], lit.shape))


def monthly_kwh_m2(w_m2: Floats) -> Floats:
    """Return each month's total irradiation, from irradiance at the instants of `mean_days`."""
    return np.asarray(w_m2.mean(axis=-1) * _KWH_A_DAY_PER_W * MONTH_DAYS)


def monthly_kd(site: recommended.Site, ghi_kwh_m2_day: Floats, model: str) -> Floats:
    """Return twelve diffuse fractions for one site: the recommended ones, unless `model` is `allen`.

    Allen's is Kd = 1 − Kb / Kt, with the beam index as Galán et al. (2015) give it:

        Kb = 1.56 Kt − 0.55                           from Kt 0.42
        Kb = 0.022 − 0.28 Kt + 0.828 Kt² + 0.765 Kt³  from Kt 0.175
        Kb = 0.016 Kt                                 below
    """
    days = recommended.split(site, ghi_kwh_m2_day[None])
    if model != "allen":
        return np.asarray(days.kd[0])
    kt = np.maximum(days.kt[0], 1e-6)
    cubic = 0.022 - 0.28 * kt + 0.828 * kt**2 + 0.765 * kt**3
    beam_index = np.select([kt >= 0.42, kt >= 0.175], [1.56 * kt - 0.55, cubic], 0.016 * kt)
    return np.asarray(np.clip(1 - beam_index / kt, 0, 1))


def cos_incidence(tilt: Angle, azimuth: Angle, light: Light) -> Floats:
    """Return cos i = cos β cos θz + sin β sin θz cos(γs − γ), or 0 with the sun behind the plane.

    β and γ are the plane's tilt and azimuth; θz and γs are the sun's zenith angle and azimuth.
    """
    return np.maximum(_signed_cos_incidence(tilt, azimuth, light), 0)


def _signed_cos_incidence(tilt: Angle, azimuth: Angle, light: Light) -> Floats:
    beta, zenith = np.radians(tilt), np.radians(light.zenith)
    facing = np.sin(beta) * np.sin(zenith) * np.cos(np.radians(light.azimuth - azimuth))
    return np.asarray(np.cos(beta) * np.cos(zenith) + facing)


def beam_ratio(tilt: Angle, azimuth: Angle, light: Light) -> Floats:
    """Return rb = cos i / cos θz, the beam on the plane over that on the horizontal. θz is held at 85°."""
    return np.asarray(
        cos_incidence(tilt, azimuth, light) / np.maximum(np.cos(np.radians(light.zenith)), _LOWEST_COS_ZENITH)
    )


def _sky_view(tilt: Angle) -> Floats:
    """Return v = (1 + cos β) / 2, the share of an even sky that a plane of tilt β sees."""
    return np.asarray((1 + np.cos(np.radians(tilt))) / 2)


SkyModel = Callable[[Angle, Angle, Light], Floats]


def _from_pvlib(name: str) -> SkyModel:
    """Wrap a model of pvlib's `get_sky_diffuse`. Where it is undefined, as at night, the diffuse is 0."""

    def diffuse(tilt: Angle, azimuth: Angle, light: Light) -> Floats:
        from pvlib.irradiance import get_sky_diffuse

        given = (light.zenith, light.azimuth, light.dni, light.ghi, light.dhi, light.normal)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(np.nan_to_num(get_sky_diffuse(tilt, azimuth, *given, model=name)))

    return diffuse


def _temps_coulson(tilt: Angle, azimuth: Angle, light: Light) -> Floats:
    """Sky diffuse = DHI v (1 + sin³(β/2)) (1 + cos² i sin³ θz), by Temps and Coulson.

    The two factors brighten the horizon and the sky around the sun, as on a clear day.
    """
    horizon = 1 + np.sin(np.radians(tilt) / 2) ** 3
    around_sun = 1 + cos_incidence(tilt, azimuth, light) ** 2 * np.sin(np.radians(light.zenith)) ** 3
    return np.asarray(light.dhi * _sky_view(tilt) * horizon * around_sun)


def _willmott(tilt: Angle, azimuth: Angle, light: Light) -> Floats:
    """Sky diffuse = DHI [A rb + (1 − A) (1.0115 − 0.00354 β − 0.0000246 β²)], by Willmott.

    A is DNI over extraterrestrial, and β the tilt in degrees. The last bracket is held at 0 or more.
    """
    share, rest = light.dni / light.normal, 1.0115 - 3.54e-3 * tilt - 2.46e-5 * tilt**2
    return light.dhi * (share * beam_ratio(tilt, azimuth, light) + (1 - share) * np.maximum(rest, 0))


def _puri(tilt: Angle, azimuth: Angle, light: Light) -> Floats:
    """Sky diffuse = DHI [F v + (1 − F) rb], by Puri, as given by Frutos Rayego (1987).

    F, the share that is spread evenly, is 1 up to Kt 0.4, 0.44 up to 0.74, and then 0.44 − 1.65 (Kt − 0.74), held at
    0 or more. Kt is global over extraterrestrial on the horizontal, with θz held at 85°.
    """
    kt = light.ghi / (light.normal * np.maximum(np.cos(np.radians(light.zenith)), _LOWEST_COS_ZENITH))
    even = np.where(kt <= 0.4, 1, np.clip(0.44 - 1.65 * (kt - 0.74), 0, 0.44))
    return np.asarray(light.dhi * (even * _sky_view(tilt) + (1 - even) * beam_ratio(tilt, azimuth, light)))


def _doe2(tilt: Angle, azimuth: Angle, light: Light) -> Floats:
    """Sky diffuse = DHI Y, as in DOE-2 (Frutos Rayego, 1987). Y is 1 up to a tilt of 45°, and beyond it a wall's:

        Y = 0.55 + 0.437 cos i + 0.313 cos² i,  or 0.45 where cos i < −0.2

    cos i is negative with the sun behind the plane. The coefficient 0.437 is Threlkeld's; the source prints 0.473.
    """
    cosine = _signed_cos_incidence(tilt, azimuth, light)
    wall = np.where(cosine < -0.2, 0.45, 0.55 + 0.437 * cosine + 0.313 * cosine**2)
    return np.asarray(light.dhi * np.where(np.asarray(tilt) <= 45, 1, wall))


#: Each gives the sky's diffuse irradiance on a plane, in W/m², from its tilt, its azimuth and the light.
#: Those that pvlib lacks are as given by Frutos Rayego (1987), Galán et al. (2015) and Fernández Díez.
SKY_MODELS: dict[str, SkyModel] = {
    "hay_davies": _from_pvlib("haydavies"),
    **{name: _from_pvlib(name) for name in ("isotropic", "klucher", "reindl", "perez")},
    "circumsolar": lambda tilt, azimuth, light: light.dhi * beam_ratio(tilt, azimuth, light),
    "temps_coulson": _temps_coulson,
    "willmott": _willmott,
    "le_quere": lambda tilt, azimuth, light: (
        light.dhi * (0.8 * _sky_view(tilt) + 0.2 * beam_ratio(tilt, azimuth, light))
    ),
    "puri": _puri,
    "doe2": _doe2,
}
DEFAULT_MODEL, DEFAULT_ALBEDO = "hay_davies", 0.2


def on_plane(model: str, tilt: Angle, azimuth: Angle, light: Light, albedo: Angle) -> tuple[Floats, Floats, Floats]:
    """Return the beam, the sky's diffuse and the ground-reflected irradiance on a plane, in W/m².

        beam = DNI cos i,  reflected = GHI albedo (1 − cos β) / 2

    `model` is a key of `SKY_MODELS`, or `allen`. Allen's model differs only in how it splits global (see
    `monthly_kd`), and its sky is isotropic. `albedo` is the ground's reflectance, from 0 to 1.
    """
    sky = SKY_MODELS["isotropic" if model == "allen" else model](tilt, azimuth, light)
    return light.dni * cos_incidence(tilt, azimuth, light), sky, light.ghi * albedo * (1 - _sky_view(tilt))


def tracked(tracking: str, light: Light) -> tuple[Floats, Floats]:
    """Return a tracker's tilt and azimuth at each instant of `light`.

    `two-axis` faces the sun. `one-axis` turns up to 60° about a level north–south axis, and does not backtrack.
    """
    if tracking == "two-axis":
        return np.minimum(light.zenith, 90), light.azimuth
    from pvlib.tracking import singleaxis

    turned = singleaxis(light.zenith.ravel(), light.azimuth.ravel(), max_angle=_TRACKER_LIMIT_DEG, backtrack=False)
    tilt, azimuth = (
        np.nan_to_num(turned[name]).reshape(light.zenith.shape) for name in ("surface_tilt", "surface_azimuth")
    )
    return tilt, azimuth


TILTS = np.arange(0.0, 91.0, 5.0)


OnPlane = Callable[[str, Angle, Angle, Light, Angle], tuple[Floats, Floats, Floats]]


def by_tilt(model: str, azimuth: float, light: Light, albedo: float, parts: OnPlane = on_plane) -> tuple[Floats, float]:
    """Return the annual irradiation in kWh/m² at each of `TILTS`, and the best tilt in whole degrees.

    The best tilt is the top of a parabola through the highest of `TILTS` and its neighbours. `light` comes from
    `mean_days`, and `parts` turns it onto a plane.
    """

    def annual_at(tilts: Floats) -> Floats:
        on_planes = np.broadcast_arrays(*parts(model, tilts[:, None, None], azimuth, light, albedo))
        return np.asarray(monthly_kwh_m2(np.sum(on_planes, axis=0)).sum(axis=1))

    annual = annual_at(TILTS)
    if model == "doe2":  # its sky jumps at 45°, which no parabola follows
        return annual, float(annual_at(np.arange(91.0)).argmax())
    at = int(np.clip(annual.argmax(), 1, len(TILTS) - 2))
    degrees = np.arange(TILTS[at - 1], TILTS[at + 1] + 1)
    parabola = np.polyfit(TILTS[at - 1 : at + 2], annual[at - 1 : at + 2], 2)
    return annual, float(degrees[np.polyval(parabola, degrees).argmax()])
