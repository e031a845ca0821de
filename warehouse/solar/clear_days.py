"""Two models of a cloudless day: ASHRAE's, fitted to a station, and Allen's, from the state of the air."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.solar import planes
from solarlake.warehouse.solar.planes import Angle, Light

_TINY = 1e-12  # stands for 0 in a divisor


@dataclass(frozen=True)
class Ashrae:
    """ASHRAE's clear day, as given by Frutos Rayego (1987). Irradiances are in W/m², and θz is the zenith angle.

    DNI = A exp(−B / cos θz),  DHI = C DNI
    """

    a_w_m2: float
    b: float
    c: float

    @classmethod
    def fit(cls, cos_zenith: Floats, dni: Floats, dhi: Floats) -> Self:
        """Fit by least squares: ln DNI against 1 / cos θz for A and B, and DHI against DNI through 0 for C."""
        slope, intercept = np.polyfit(1 / cos_zenith, np.log(dni), 1)
        return cls(float(np.exp(intercept)), float(-slope), float(np.sum(dhi * dni) / np.sum(dni**2)))

    def irradiance(self, cos_zenith: Floats) -> Floats:
        """Return three rows in W/m², with the sun up: global, direct normal and diffuse."""
        dni = self.a_w_m2 * np.exp(-self.b / cos_zenith)
        return np.array([dni * (cos_zenith + self.c), dni, dni * self.c])


def mean_sine(cos_zenith: Floats, cos_incidence: Floats) -> Floats:
    """Return Allen's s: the day's mean sine of the sun's elevation, weighted by the extraterrestrial on a plane.

    The last axis is the time of day, and is kept with length 1. s is 0 for a plane that the sun does not reach.
    """
    weight = cos_incidence * (cos_zenith > 0)
    return np.asarray(_over_day(cos_zenith * weight) / np.maximum(_over_day(weight), _TINY))


def diffuse_index(beam_index: Floats) -> Floats:
    """Return Allen's KD, a clear day's diffuse over its extraterrestrial, both on the horizontal.

    KD = 0.35 − 0.36 KB from KB 0.15;  0.18 + 0.82 KB from 0.065;  0.10 + 2.08 KB below
    """
    return np.select(
        [beam_index >= 0.15, beam_index >= 0.065],
        [0.35 - 0.36 * beam_index, 0.18 + 0.82 * beam_index],
        0.10 + 2.08 * beam_index,
    )


@dataclass(frozen=True)
class Allen:
    """Allen's clear-sky day, as given by Galán et al. (2015). `turbidity` is 1 for clean air and 0.5 for turbid."""

    altitude_m: float = 0.0
    vapour_pressure_kpa: float = 1.2
    turbidity: float = 1.0

    def beam_index(self, sine: Floats) -> Floats:
        """Return KB, the day's beam on a plane over its extraterrestrial, from the plane's `mean_sine`, s.

            KB = 0.98 exp(−0.00146 P / (T s) − 0.075 (W / s)^0.4),  W = 0.14 e P + 2.1

        P is the standard atmosphere's pressure at the altitude and e the vapour pressure, both in kPa. T is the
        turbidity, and W the precipitable water in mm.
        """
        from pvlib.atmosphere import alt2pres

        pressure_kpa, sine = alt2pres(self.altitude_m) / 1000, np.maximum(sine, _TINY)
        water_mm = 0.14 * self.vapour_pressure_kpa * pressure_kpa + 2.1
        depth = 0.00146 * pressure_kpa / (self.turbidity * sine) + 0.075 * (water_mm / sine) ** 0.4
        return np.asarray(0.98 * np.exp(-depth))

    def mean_days(self, latitude: float) -> Light:
        """Return a clear mean day of each month, at the instants of `planes.mean_days`.

        The model gives only a day's totals. Within the day, the diffuse follows the extraterrestrial, and the direct
        follows `beam_index` at the sun's height of the moment, so that a low sun counts for little in shade.
        """
        dark = planes.mean_days(latitude, np.zeros(12), np.zeros(12))
        lit = planes.cos_incidence(0, 0, dark)
        dni = dark.normal * self.beam_index(lit)
        dni = dni * self._to_daily_total(dni * lit, lit, dark)
        dhi = diffuse_index(self.beam_index(mean_sine(lit, lit))) * dark.normal * lit
        return replace(dark, ghi=dni * lit + dhi, dhi=dhi, dni=dni)

    def on_plane(
        self, model: str, tilt: Angle, azimuth: Angle, light: Light, albedo: Angle
    ) -> tuple[Floats, Floats, Floats]:
        """As `planes.on_plane` for the light of `mean_days`, with each day's beam from the plane's own KB."""
        beam, diffuse, reflected = planes.on_plane(model, tilt, azimuth, light, albedo)
        return beam * self._to_daily_total(beam, planes.cos_incidence(tilt, azimuth, light), light), diffuse, reflected

    def _to_daily_total(self, beam: Floats, cos_incidence: Floats, light: Light) -> Floats:
        """Return, for each day, the factor that brings `beam` on a plane to KB times the plane's extraterrestrial."""
        cos_zenith = np.cos(np.radians(light.zenith))
        extraterrestrial = _over_day(light.normal * cos_incidence * (cos_zenith > 0))
        total = self.beam_index(mean_sine(cos_zenith, cos_incidence)) * extraterrestrial
        return np.asarray(total / np.maximum(_over_day(beam), _TINY))


def _over_day(values: Floats) -> Floats:
    return np.asarray(values.sum(axis=-1, keepdims=True))
